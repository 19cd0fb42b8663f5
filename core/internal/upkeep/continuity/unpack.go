package continuity

import (
	"bytes"
	"context"
	"errors"
	"math"
	"slices"

	"tsdesk/core/bag"
	"tsdesk/core/store"
)

// unpackStale takes apart the pending bags that would reuse an id, so that their entries wait for a new bag. An id is
// used if the archive has given it to another bag or entry, or if a bag in theirs has it. theirs is what the authority
// has stamped and the archive lacks, and may be nil.
//
// Later pending bags name a stale one in their seals, so they are taken apart too, unless the authority has stamped
// them.
func (s *Site) unpackStale(ctx context.Context, theirs *unknown) error {
	var unpacked, kept bag.Link
	for after := int64(math.MinInt64); ; {
		row, err := s.Buffer.NextPending(ctx, after)
		if errors.Is(err, store.ErrNotFound) {
			break
		} else if err != nil {
			return err
		}
		after = row.ID
		link := bag.Link{ID: row.ID, Hash: bag.Sum(row.Content)}
		stamped, stale, err := s.weigh(ctx, row, theirs)
		if err != nil {
			return err
		}
		if stamped || !stale && unpacked.ID == 0 {
			kept = link
			continue
		}
		if err := s.Buffer.Settle(ctx, row.ID, nil); err != nil {
			return err
		}
		unpacked = link
	}
	if last, err := s.Buffer.LastBag(ctx); err != nil || unpacked.ID == 0 || last != unpacked {
		return err
	}
	newest, err := s.newestArchived(ctx)
	if err != nil {
		return err
	}
	if kept.ID > newest.ID {
		newest = kept
	}
	return store.NumberingOf(s.Buffer).GoOnFrom(ctx, newest, unpacked.ID)
}

// weigh reports whether a pending bag has been stamped as it is, and otherwise whether one of its ids is taken.
func (s *Site) weigh(ctx context.Context, row store.Bag, theirs *unknown) (stamped, stale bool, err error) {
	switch archived, err := s.Archive.Bag(ctx, row.ID); {
	case err == nil:
		same := bytes.Equal(archived.Content, row.Content)
		return same, !same, nil
	case !errors.Is(err, store.ErrNotFound):
		return false, false, err
	}
	pending, _ := bag.Parse(row.Content) // the run deals with one that cannot be read
	if theirs != nil {
		if theirs.pending.Has(row.ID) {
			return true, false, nil
		}
		if theirs.bags.Has(row.ID) || slices.ContainsFunc(pending.Items, func(item bag.Item) bool { return theirs.entries.Has(item.ID) }) {
			return false, true, nil
		}
	}
	for i := 0; err == nil && !stale && i < len(pending.Items); i++ {
		id := pending.Items[i].ID
		err = s.Archive.EachEntryID(ctx, id, id, func(int64) { stale = true })
	}
	return false, stale, err
}
