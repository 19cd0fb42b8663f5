package sign

import (
	"cmp"
	"context"
	"errors"
	"math"

	"tsdesk/core/internal/link/authority"
	"tsdesk/core/store"
)

// patience is the number of bags that may fail in a row, once the authority has shown that it is up.
const patience = 10

type run struct {
	*Signer
	result   Result
	failures []error
	tried    map[int64]bool // the bags that failed in this run
	misses   int            // failures in a row that may be the authority's own

	unknownSigner bool // has answered in this run
}

// work does the run. It gives the error that ended it early; a bag that was not stamped is only noted.
func (r *run) work(ctx context.Context) error {
	lastArchived, err := r.Archive.LastEntry(ctx)
	if err != nil {
		return archiveError(err)
	}
	if err := r.Buffer.Prepare(ctx, lastArchived); err != nil {
		return bufferError(err)
	}
	if err := r.sendPending(ctx, 1); err != nil {
		return err
	}
	interrupted := r.misses > 0

	if err := r.sendWaiting(ctx); err != nil {
		return err
	}
	if interrupted && r.misses == 0 {
		if err := r.sendPending(ctx, patience); err != nil {
			return err
		}
	}
	return r.noteOversized(ctx)
}

// sendWaiting packs all that waits, and sends each new bag while the authority is up. The first is sent even after a
// failure: it tells an authority that is down from one bad bag.
func (r *run) sendWaiting(ctx context.Context) (err error) {
	next, stamped := r.readAhead(ctx), convoy{run: r}
	defer func() {
		_, _ = next() // no read outlives the run
		err = cmp.Or(stamped.finish(ctx), err)
	}()
	for first := true; ; first = false {
		waiting, err := next()
		if err == nil {
			waiting, err = r.sift(ctx, waiting)
		}
		if err != nil {
			return err
		}
		p, err := r.pack(ctx, waiting)
		if err != nil {
			return err
		}
		large := sizeOf(waiting.entries, waiting.fields) >= maxLoadBytes // nothing is held beside such a bag
		if waiting.more && !large {
			next = r.readAhead(ctx)
		}
		if p != nil && (first || r.misses == 0) {
			if r.tryStamp(ctx, p) {
				err = stamped.add(ctx, p)
			} else {
				err = cmp.Or(ctx.Err(), stamped.finish(ctx))
			}
		}
		if err != nil || !waiting.more {
			return err
		}
		if large {
			if err := stamped.finish(ctx); err != nil {
				return err
			}
			next = r.readAhead(ctx)
		}
	}
}

// sendPending sends the bags of earlier runs, oldest first, until too many fail in a row.
func (r *run) sendPending(ctx context.Context, giveUpAfter int) error {
	for after := int64(math.MinInt64); r.misses < giveUpAfter; {
		pending, err := r.Buffer.NextPending(ctx, after)
		if errors.Is(err, store.ErrNotFound) {
			return nil
		} else if err != nil {
			return bufferError(err)
		}
		if after = pending.ID; r.tried[pending.ID] {
			continue
		}
		p, err := r.reopen(ctx, pending)
		if err == nil && p != nil {
			err = r.deliver(ctx, p)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// deliver has a bag stamped and moves it to the archive.
func (r *run) deliver(ctx context.Context, p *parcel) error {
	if !r.tryStamp(ctx, p) {
		return ctx.Err()
	}
	return r.count(r.archive(ctx, []*parcel{p}))
}

// tryStamp reports whether a bag got its token, and notes why not.
func (r *run) tryStamp(ctx context.Context, p *parcel) bool {
	err := r.stamp(ctx, p)
	if err == nil {
		r.misses = 0
	} else if ctx.Err() == nil {
		r.note(err)
		r.tried[p.bag.ID] = true
		refusal, ok := errors.AsType[*authority.Error](err)
		if code, _ := classify(err); code != codeUntrusted && (!ok || !refusal.Refused) {
			r.misses++
		}
	}
	return err == nil
}

func ids(entries []store.Entry) []int64 {
	all := make([]int64, len(entries))
	for i, e := range entries {
		all[i] = e.ID
	}
	return all
}
