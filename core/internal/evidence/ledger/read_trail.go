package ledger

import (
	"context"
	"slices"

	"tsdesk/core/bag"
	"tsdesk/core/internal/base/memo"
	"tsdesk/core/store"
)

// kept is the trail's copy of a record.
type kept struct {
	link  bag.Link
	id    ID
	hash  bag.Hash
	early *store.Entry // the copy itself, if it is one that prepare looks at
}

func (r *reading) inTrail(id ID) bool {
	return slices.ContainsFunc(r.kept, func(k kept) bool { return k.id == id })
}

// waits reports whether the buffer holds a record as its writer put it there.
func (r *reading) waits(k kept) bool {
	return slices.ContainsFunc(r.queue, func(one found) bool { return one.hash == k.hash })
}

// listKept notes which records the trail has, and gives those that may open the ledger or list keys.
func (r *reading) listKept(ctx context.Context, trail Trail) (early []found, err error) {
	held, err := trail.EachKept(ctx, r.base.Kept, func(link bag.Link, e store.Entry) error {
		k := kept{link: link, id: claimedID(e), hash: bag.Sum(e.Content)}
		if e.Type == store.TypeLedger {
			k.early, early = &e, append(early, decodeFound(e, unqueued))
		}
		r.kept = append(r.kept, k)
		return nil
	})
	if err == nil && !held {
		r.base.Kept, r.base.Mirrored, r.base.hasChanged = bag.Link{}, 0, true
	}
	return early, err
}

var claimed memo.Of[ID]

// claimedID gives a record's id without checking its signature.
func claimedID(e store.Entry) ID {
	return claimed.Get(e.Content, func() ID {
		if place := placeIn(e.Content); place != nil {
			return place.ID
		}
		return IDOf(e.Content)
	})
}

// fetchKept gives the trail's copies of the records that no store holds as an entry.
func (r *reading) fetchKept(ctx context.Context, f *fold) (entries []store.Entry, err error) {
	wanted, from := map[bag.Link]bool{}, r.base.Kept
	for _, k := range r.kept {
		if !f.state.Seen.has(k.id) && !r.waits(k) {
			if wanted[k.link] = true; k.early != nil {
				entries = append(entries, *k.early)
			}
		} else if len(wanted) == 0 {
			from = k.link
		}
	}
	if len(wanted) == len(entries) {
		return entries, nil
	}
	entries = nil
	_, err = f.trail().EachKept(ctx, from, func(link bag.Link, e store.Entry) error {
		if wanted[link] {
			entries = append(entries, e)
		}
		return nil
	})
	return entries, err
}

// TrailCovers reports whether the trail is known to have a copy of any hold in a bag, so that damage to that bag can
// hide none. That is so when the trail still holds the record that the bag's seal names.
func (l *Ledger) TrailCovers(ctx context.Context, archive *store.Archive, state *State, bagID int64) (bool, error) {
	if state.Start == nil || bagID <= state.Start.LastBag {
		return false, nil
	}
	row, err := archive.Bag(ctx, bagID)
	seal := bag.SealOf(row.Content)
	if err != nil || seal == nil || isDamaged(row) {
		return false, unlessAbsent(err)
	}
	return l.trail().Holds(ctx, seal.Trail)
}
