package ledger

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"tsdesk/core/store"
)

// Read gives the state of the ledger. It starts from the checkpoint, so its cost follows the records that are new.
func (l *Ledger) Read(ctx context.Context, s Stores) (*State, error) {
	r, err := l.read(ctx, s, false)
	return r.state, err
}

// ReadAll is Read from the bytes of every record. Where it may, it stores a new checkpoint in place of the old.
func (l *Ledger) ReadAll(ctx context.Context, s Stores) (*State, error) {
	r, err := l.read(ctx, s, true)
	if err == nil && r.state.Start != nil {
		_ = l.save(ctx, s.Archive) // a reader may lack the right
	}
	return r.state, err
}

// reading is a state, with what the writer has to know of where its records are.
type reading struct {
	state *State

	from   *checkpoint // where the reading began
	gained store.Gained
	base   *checkpoint // of the archive's records alone

	bagPending bool
	queue      []found // the records that wait in the buffer
	outbox     []store.Entry

	kept   []kept        // the trail's copies after those that the checkpoint covers
	absent []store.Entry // the records that count and are no entry yet, oldest first
}

func (l *Ledger) read(ctx context.Context, s Stores, all bool) (r reading, err error) {
	// A record goes from the buffer to the archive, stays in the trail, and the witness hears last of it. In this order
	// none is missed, and none is expected too early.
	var expected []ID
	if l.options.Witness != nil {
		expected = l.options.Witness.Newest()
	}
	if err := r.readBuffer(ctx, s.Buffer); err != nil {
		return r, err
	}
	r.from, r.gained, err = l.sinceCheckpoint(ctx, s.Archive)
	if err == nil && all && r.from.Through != fromTheStart {
		r.from = r.from.startOver()
		r.gained, err = askSince(ctx, s.Archive, r.from)
	}
	if err != nil {
		return r, err
	}
	r.base, r.outbox = new(*r.from), readOutbox(r.gained.Shelf[1])
	r.base.State = r.from.State.clone()
	copies, trailErr := r.listKept(ctx, l.trail())

	f := &fold{Ledger: l, Stores: s, state: r.base.State, keys: l.keyring(r.from.State.Keys), inTrail: r.inTrail}
	if err := f.prepare(ctx, r.gained, slices.Concat(r.queue, copies, decodeAll(r.outbox))); err != nil {
		return r, err
	}
	strays, err := f.takeArchived(ctx, r.gained)
	if err != nil {
		return r, err
	}
	f.state.expect(r.base.expected)
	r.base.expected = nil

	f.state = f.state.clone() // what follows has no stamp yet, and stays out of the checkpoint
	for _, one := range slices.Concat(strays, r.queue) {
		if _, err := f.take(ctx, one); err != nil {
			return r, err
		}
	}
	unqueued, fetchErr := r.fetchKept(ctx, f)
	if err := r.takeUnqueued(ctx, f, append(unqueued, r.outbox...)); err != nil {
		return r, err
	}
	r.state, f.state.TrailErr = f.state, cmp.Or(trailErr, fetchErr)
	r.state.expect(expected)

	// While a bag is pending, a later one can be archived before it.
	inOrder := s.Buffer != nil && !r.bagPending
	if r.advance(l.options.Now()) && inOrder && !f.unsure && ctx.Err() == nil {
		l.remember(r.base)
	}
	return r, ctx.Err()
}

func (r *reading) readBuffer(ctx context.Context, buffer *store.Buffer) (err error) {
	if buffer == nil {
		return nil
	}
	byID := map[int64]found{}
	r.bagPending, err = store.EachStagedOfTypes(ctx, buffer, types, func(e store.Entry) error {
		if slices.Contains(types, e.Type) { // a server may match other letter cases too
			byID[e.ID] = decodeFound(e, waiting)
		}
		return nil
	})
	r.queue = slices.SortedFunc(maps.Values(byID), func(a, b found) int { return cmp.Compare(a.entry, b.entry) })
	return err
}

func decodeAll(entries []store.Entry) (all []found) {
	for _, e := range entries {
		all = append(all, decodeFound(e, unqueued))
	}
	return all
}

// prepare works out what has to be known before the first record is judged: the keys, and which unsigned records count.
func (f *fold) prepare(ctx context.Context, gained store.Gained, unstamped []found) error {
	var early []found
	rows := slices.DeleteFunc(slices.Clone(gained.Rows), func(row store.TypedRow) bool { return row.Type != store.TypeLedger })
	err := eachEntry(ctx, f.Archive, rows, func(e store.Entry) error {
		if r := decodeFound(e, archived); r.Place != nil {
			early = append(early, r)
		}
		return nil
	})
	if err == nil {
		err = f.open(ctx, append(early, unstamped...))
	}
	if f.released = gained.Newest > 0; err != nil || f.state.Start != nil || f.released || f.Buffer == nil {
		return err
	}
	last, err := f.Buffer.LastBag(ctx)
	f.released = last.ID > 0
	return err
}

// advance moves the checkpoint up to what has been folded, and reports whether it could.
func (r *reading) advance(now time.Time) bool {
	c := r.base
	if r.gained.NewestSerial == "" && len(r.gained.Rows) > 0 { // nothing would show later that these are the same bags
		return false
	}
	if r.gained.NewestSerial != "" {
		c.Through, c.Serial = r.gained.Newest, r.gained.NewestSerial
	}
	c.Made, c.Recoveries = now, r.gained.Recoveries
	c.hasChanged = c.hasChanged || len(r.gained.Rows) > 0 || c.State.Opening != r.from.State.Opening
	for c.Mirrored < len(c.State.Lasting) && r.inTrail(c.State.Lasting[c.Mirrored].ID) {
		c.Mirrored++
	}
	if c.Mirrored < len(c.State.Lasting) || r.state.TrailErr != nil {
		return true
	}
	for _, k := range r.kept {
		refused := !r.state.Seen.has(k.id) && !r.waits(k) && len(r.absent) == 0
		if !c.State.Seen.has(k.id) && !refused {
			break
		}
		c.Kept = k.link
	}
	return true
}

func (r *reading) takeUnqueued(ctx context.Context, f *fold, entries []store.Entry) error {
	for _, e := range entries {
		counts, err := f.take(ctx, decodeFound(e, unqueued))
		if err != nil {
			return err
		}
		if counts {
			r.absent = append(r.absent, e)
		}
	}
	return nil
}
