package sign

import (
	"context"
	"errors"

	"tsdesk/core/internal/base/aside"
	"tsdesk/core/store"
)

// archive moves stamped bags to the archive and out of the buffer. It gives the number of entries in each bag that it
// added, also beside an error. It changes nothing in the run, so it can go on while the next bags are stamped.
func (r *run) archive(ctx context.Context, parcels []*parcel) (sizes []int, err error) {
	additions := make([]store.Addition, len(parcels))
	for i, p := range parcels {
		additions[i] = store.Addition{Bag: p.bag, Entries: p.entries, Derived: store.Derive(p.bag, p.entries, p.fields)}
	}
	added := make([]bool, 1)
	if first := additions[0]; len(additions) == 1 {
		added[0], err = r.Archive.Append(ctx, first.Bag, first.Entries, first.Derived)
	} else {
		added, err = r.AppendAll(ctx, additions)
	}
	switch conflict := errors.Is(err, store.ErrConflict); {
	case conflict && len(parcels) == 1:
		return nil, bagConflict(parcels[0].bag.ID)
	case conflict: // one at a time, to archive the bags before it and to name the bag
		if sizes, err = r.archive(ctx, parcels[:1]); err != nil {
			return sizes, err
		}
		more, err := r.archive(ctx, parcels[1:])
		return append(sizes, more...), err
	case err != nil:
		return nil, archiveError(err)
	}
	for i, p := range parcels {
		if added[i] {
			sizes = append(sizes, len(p.entries))
		}
		if err == nil && added[i] {
			err = bufferError(r.Buffer.Settle(ctx, p.bag.ID, ids(p.entries)))
		} else if err == nil {
			err = r.settleArchived(ctx, p.bag.ID, p.entries)
		}
		if err == nil && p.aside != nil {
			err = bufferError(aside.Put(ctx, r.Buffer, p.bag.ID, nil))
		}
	}
	return sizes, err
}

// count adds what archive gave to the run's result.
func (r *run) count(sizes []int, err error) error {
	for _, entries := range sizes {
		r.result.Bags++
		r.result.Entries += entries
		if r.Progress != nil {
			r.Progress(r.result)
		}
	}
	return err
}

// settleArchived clears the buffer of a bag that an earlier run archived.
func (r *run) settleArchived(ctx context.Context, bagID int64, entries []store.Entry) error {
	sorted, err := r.sortOut(ctx, entries)
	if err != nil {
		return err
	}
	return bufferError(r.Buffer.Settle(ctx, bagID, sorted.held))
}
