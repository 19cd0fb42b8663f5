package ledger

import (
	"context"
	"errors"
	"slices"

	"tsdesk/core/bag"
	"tsdesk/core/store"
)

// authenticate says why a record is not this site's own, or gives nil.
func (f *fold) authenticate(ctx context.Context, r found) (refusal, err error) {
	if !r.readable {
		return errUnreadable, nil
	}
	if _, isRevocation := r.Body.(*Revocation); isRevocation {
		return nil, nil
	}
	if r.Place == nil && !r.Broken && f.isFromBefore(r) {
		return nil, nil
	}
	if r.Place == nil || !f.keys.has(ctx, r.Signer) {
		return errUnsigned, nil
	}
	ours, err := f.isForThisArchive(ctx, r)
	if !ours {
		return errOtherArchive, err
	}
	return nil, err
}

// isFromBefore reports whether an unsigned record was there before this site signed its records.
func (f *fold) isFromBefore(r found) bool {
	start := f.state.Start
	switch {
	case r.Body.entryType() == store.TypeLedger:
		return false
	case start == nil:
		return f.released
	}
	return r.source == archived && r.bag > 0 && r.bag <= start.LastBag || slices.Contains(start.Unsigned, r.ID)
}

// isForThisArchive holds the bag that a record names against the archive. That bag may be lost, but it cannot be
// another, or be younger than the record's own.
func (f *fold) isForThisArchive(ctx context.Context, r found) (bool, error) {
	owner := store.Owner{ClientID: r.Place.Client, Environment: r.Place.Environment}
	if f.options.Owner != (store.Owner{}) && owner != f.options.Owner {
		return false, nil
	}
	named, some := bag.ParseLink(r.Place.Bag)
	if !some || r.source == unqueued {
		return true, nil
	}
	row, err := f.Archive.Bag(ctx, named.ID)
	var fits bool
	switch {
	case errors.Is(err, store.ErrNotFound) && r.source == waiting: // that bag may be pending, or the archive was put back
		last, err := f.Buffer.LastBag(ctx)
		if fits = named.ID <= last.ID; err != nil {
			return false, err
		}
	case errors.Is(err, store.ErrNotFound):
		fits = named.ID < r.bag
	case err != nil:
		return false, err
	default:
		fits = bag.Sum(row.Content) == named.Hash || isDamaged(row)
	}
	return fits || f.inTrail(r.ID), nil
}

// complete reads an unsigned decision, whose two records the hospital's key has to have signed.
func (f *fold) complete(ctx context.Context, r found, d *Decision) (refusal error) {
	signers, err := f.trail().Complete(d)
	if err != nil {
		return err
	}
	listed := f.state.Start != nil && slices.Contains(f.state.Start.Unsigned, r.ID)
	if !listed && slices.ContainsFunc(signers, func(key string) bool { return !f.keys.has(ctx, key) }) {
		return errUnsigned
	}
	return nil
}
