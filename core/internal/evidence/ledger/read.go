package ledger

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/internal/base/memo"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/core/trust"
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

// takeArchived takes the archive's new records in the order of their bags. It gives those that lie past the newest bag.
func (f *fold) takeArchived(ctx context.Context, gained store.Gained) (strays []found, err error) {
	err = eachEntry(ctx, f.Archive, gained.Rows, func(e store.Entry) (err error) {
		if r := decodeFound(e, archived); e.Bag > gained.Newest {
			strays = append(strays, r)
		} else {
			_, err = f.take(ctx, r)
		}
		return err
	})
	return strays, err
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

func (f *fold) checker() *token.Checker {
	if f.trusted == nil {
		var err error
		if f.trusted, err = f.options.Checker(); err != nil { // nothing is proven then, and Today reports the trust store
			f.trusted, f.unsure = token.NewChecker(trust.New()), true
		}
	}
	return f.trusted
}

// eachEntry visits archived entries of the ledger's types in order of bag and id, reading a few at a time.
func eachEntry(ctx context.Context, archive *store.Archive, rows []store.TypedRow, visit func(store.Entry) error) error {
	const mostRows, mostBytes = 200, 4 << 20
	rows = slices.Clone(rows)
	slices.SortFunc(rows, func(a, b store.TypedRow) int { return cmp.Or(cmp.Compare(a.Bag, b.Bag), cmp.Compare(a.ID, b.ID)) })
	rows = slices.CompactFunc(rows, func(a, b store.TypedRow) bool { return a.ID == b.ID })
	for len(rows) > 0 {
		var ids []int64
		for size := int64(0); len(rows) > 0 && len(ids) < mostRows && size < mostBytes; rows = rows[1:] {
			ids, size = append(ids, rows[0].ID), size+rows[0].Size
		}
		entries, err := archive.Entries(ctx, ids)
		if err != nil {
			return err
		}
		slices.SortFunc(entries, func(a, b store.Entry) int { return cmp.Or(cmp.Compare(a.Bag, b.Bag), cmp.Compare(a.ID, b.ID)) })
		for _, e := range entries {
			if !slices.Contains(types, e.Type) {
				continue
			}
			if err := visit(e); err != nil {
				return err
			}
		}
	}
	return nil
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
