package sign

import (
	"bytes"
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/internal/base/aside"
	"tsdesk/core/internal/base/search"
	"tsdesk/core/internal/evidence/index"
	"tsdesk/core/store"
)

// parcel is a bag that is durable in the buffer, with all that goes to the archive beside it.
type parcel struct {
	bag     store.Bag
	entries []store.Entry
	fields  search.Fields
	aside   []byte // a token that an earlier run could not trust, or nil
}

// batch is waiting entries, with what their bag needs of them.
type batch struct {
	entries []store.Entry
	items   []bag.Item
	fields  search.Fields
	more    bool // others may be waiting
}

func newBatch(entries []store.Entry, more bool) batch {
	items := make([]bag.Item, len(entries))
	for i, e := range entries {
		items[i] = bag.Item{ID: e.ID, Hash: bag.Sum(e.Content)}
	}
	return batch{entries, items, index.FieldsToStamp(entries), more}
}

// readAhead starts reading the oldest waiting entries, and gives the function that waits for them. It writes
// nothing, so it can go on while the bag before is stamped and archived.
func (r *run) readAhead(ctx context.Context) func() (batch, error) {
	read := sync.OnceValues(func() (batch, error) {
		entries, more, err := r.Buffer.Waiting(ctx, r.MaxEntries)
		return newBatch(entries, more), bufferError(err)
	})
	go func() { _, _ = read() }() // whoever waits gets the results
	return read
}

// sift takes out of a batch what must not be stamped under its id, which happens after the buffer was put back:
// entries that the archive holds already leave the buffer, and those with a used id go to the back of the queue.
func (r *run) sift(ctx context.Context, waiting batch) (batch, error) {
	sorted, err := r.sortOut(ctx, waiting.entries)
	if err != nil || len(sorted.held)+len(sorted.taken)+len(sorted.spent) == 0 {
		return waiting, err
	}
	if len(sorted.taken) > 0 && r.Numbers == nil {
		return waiting, entryConflict(sorted.taken[0])
	}
	err = r.Buffer.Drop(ctx, sorted.held)
	again := slices.Sorted(slices.Values(append(sorted.taken, sorted.spent...)))
	if err == nil && len(again) > 0 {
		err = r.Numbers.Renumber(ctx, again)
	}
	return newBatch(sorted.fresh, waiting.more || len(again) > 0), bufferError(err)
}

// pack makes a bag of a batch, or gives nil when it has nothing to archive.
func (r *run) pack(ctx context.Context, waiting batch) (*parcel, error) {
	entries := waiting.entries
	if len(entries) == 0 {
		return nil, nil
	}
	previous, err := r.previous(ctx)
	if err != nil {
		return nil, err
	}
	used, err := r.Buffer.ReserveBags(ctx, previous.ID)
	if err != nil {
		return nil, bufferError(err)
	}

	p := &parcel{entries: entries, fields: waiting.fields}
	p.bag = store.Bag{ID: used + 1, Created: r.Now().Truncate(time.Millisecond)}
	b := bag.Bag{ID: p.bag.ID, ClientID: r.ClientID, Items: waiting.items}
	if r.Seal {
		salt := index.SaltOf(entries[0].Content)
		b.Seal = &bag.Seal{Created: p.bag.Created, Previous: previous, Types: salt.Types(entries), Fields: salt.Fields(p.fields.Mentions)}
		if r.Trail != nil {
			b.Seal.Trail = r.Trail(ctx)
		}
	}
	p.bag.Content = b.Bytes()
	return p, bufferError(r.Buffer.Pack(ctx, p.bag, ids(entries)))
}

// previous names the newest bag. The archive's is newer than the buffer's when the buffer is new or was put back, or
// when another client program has signed in between.
func (r *run) previous(ctx context.Context) (bag.Link, error) {
	link, err := r.Buffer.LastBag(ctx)
	if err != nil {
		return link, bufferError(err)
	}
	last, err := r.Archive.BagBefore(ctx, math.MaxInt64)
	if errors.Is(err, store.ErrNotFound) {
		return link, nil
	}
	if last.ID > link.ID {
		link = bag.Link{ID: last.ID, Hash: bag.Sum(last.Content)}
	}
	return link, archiveError(err)
}

// sorted is entries by what the archive knows of their ids.
type sorted struct {
	fresh []store.Entry
	held  []int64 // the archive has them, byte for byte, or had them until they were disposed of
	taken []int64 // it has the id, with other content
	spent []int64 // it lacks the id, which may have been stamped all the same
}

func (r *run) sortOut(ctx context.Context, entries []store.Entry) (s sorted, err error) {
	archived, err := r.archivedHashes(ctx, ids(entries))
	if err != nil {
		return s, archiveError(err)
	}
	for _, e := range entries {
		switch theirs, taken := archived[e.ID]; {
		case taken && theirs == bag.Sum(e.Content), r.Disposed != nil && r.Disposed(e):
			s.held = append(s.held, e.ID)
		case taken:
			s.taken = append(s.taken, e.ID)
		case r.Numbers != nil && r.Numbers.Spent(e.ID):
			s.spent = append(s.spent, e.ID)
		default:
			s.fresh = append(s.fresh, e)
		}
	}
	return s, nil
}

// archivedHashes gives the hashes of what the archive has under some ids. Those entries may be far larger than the waiting
// ones, so they are loaded a few at a time from an archive that can tell their sizes.
func (r *run) archivedHashes(ctx context.Context, wanted []int64) (_ map[int64]bag.Hash, err error) {
	loads := [][]int64{wanted}
	if archive, ok := r.Archive.(*store.Archive); ok {
		if loads, err = (store.Survey{Archive: archive}).Loads(ctx, wanted); err != nil {
			return nil, err
		}
	}
	hashes := map[int64]bag.Hash{}
	for _, load := range loads {
		archived, err := r.Archive.Entries(ctx, load)
		if err != nil {
			return nil, err
		}
		for _, e := range archived {
			hashes[e.ID] = bag.Sum(e.Content)
		}
	}
	return hashes, nil
}

// reopen gathers a pending bag's entries again. It gives nil for a bag that needs no sending.
func (r *run) reopen(ctx context.Context, pending store.Bag) (*parcel, error) {
	entries, err := r.Buffer.Packed(ctx, pending.ID)
	if err != nil {
		return nil, bufferError(err)
	}
	switch archived, err := r.Archive.Bag(ctx, pending.ID); {
	case err == nil && bytes.Equal(archived.Content, pending.Content):
		return nil, r.settleArchived(ctx, pending.ID, entries)
	case err == nil:
		return nil, bagConflict(pending.ID)
	case !errors.Is(err, store.ErrNotFound):
		return nil, archiveError(err)
	}

	// What no longer matches the bag stays in the buffer, and gets a bag and a stamp of its own.
	b, err := bag.Parse(pending.Content)
	if err != nil || b.ID != pending.ID {
		r.note(changedInBuffer(pending.ID))
		return nil, bufferError(r.Buffer.Settle(ctx, pending.ID, nil))
	}
	listed := make(map[int64]bag.Hash, len(b.Items))
	for _, item := range b.Items {
		listed[item.ID] = item.Hash
	}
	entries = slices.DeleteFunc(entries, func(e store.Entry) bool { return listed[e.ID] != bag.Sum(e.Content) })
	if len(entries) != len(b.Items) {
		r.note(changedInBuffer(pending.ID))
	}
	kept, err := aside.Token(ctx, r.Buffer, pending.ID)
	return &parcel{pending, entries, index.FieldsToStamp(entries), kept}, bufferError(err)
}
