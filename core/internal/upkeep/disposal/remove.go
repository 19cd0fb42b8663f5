package disposal

import (
	"context"
	"errors"
	"strconv"

	"tsdesk/core/entry"
	"tsdesk/core/internal/evidence/judge"
	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/internal/evidence/loss"
	"tsdesk/core/store"
)

// batch is what a few bags still hold of an order.
type batch struct {
	through  int64 // the last of those bags
	byBag    map[int64][]int64
	going    loss.IDs
	held     loss.IDs
	patients []entry.Person // of those that go, if any lines of lists are kept
}

// step deals with the next few bags of an order. Whenever it learns something new of the ledger it does nothing, and
// is called again.
func (c *Carrier) step(ctx context.Context, p *progress, d ledger.Decided, first int64) (removed int, err error) {
	book, holds := ledger.Of(c.Archive), c.State.Holds().Name()
	lines := book.Lines(ctx, c.Buffer)
	b, err := c.gather(ctx, d, first, len(lines) > 0)
	if err != nil {
		return 0, err
	}
	if len(b.going) > 0 {
		if err := c.wait(ctx); err != nil {
			return 0, err
		}
		if !c.Verified {
			return 0, c.verify(ctx, p)
		}
		if err := store.ArchiveEraser(c.Archive).Able(ctx); err != nil {
			return 0, err
		}
	}
	if err := c.record(ctx, d, b); err != nil {
		return 0, err
	}
	if len(b.going) > 0 {
		// The last look: a hold counts from the moment that it is placed.
		if c.State, err = book.Read(ctx, c.Stores); err != nil || c.State.Holds().Name() != holds {
			return 0, err
		}
		if err := c.wait(ctx); err != nil {
			return 0, err
		}
		if err := c.remove(ctx, p, b); err != nil {
			return 0, err
		}
	}
	p.Orders[strconv.FormatInt(d.Entry, 10)] = done{b.through, holds}
	return int(b.going.Count()), nil
}

// wait gives errInDoubt when nothing may be erased.
func (c *Carrier) wait(ctx context.Context) error {
	why, _, err := c.Doubt(ctx, c.Archive)
	if err == nil && !why.IsZero() {
		return errInDoubt
	}
	return err
}

// verify replaces what is known by what the bytes of the whole archive say.
func (c *Carrier) verify(ctx context.Context, p *progress) error {
	findings, err := c.Verify(ctx)
	var state *ledger.State
	if err == nil {
		state, err = ledger.Of(c.Archive).ReadAll(ctx, c.Stores)
	}
	if err != nil {
		p.Tried = c.Now()
		return err
	}
	c.State, c.Findings, c.Verified = state, findings, true
	return nil
}

// record brings the ledger in line with a batch.
func (c *Carrier) record(ctx context.Context, d ledger.Decided, b batch) error {
	erased := c.State.ErasedBy(d.ID)
	e := &ledger.Erasure{Erased: ledger.Erased{Decision: d.ID, Entries: b.going.Without(erased)}, Kept: b.held.Where(erased.Has)}
	if len(e.Entries)+len(e.Kept) == 0 {
		return nil
	}
	_, err := ledger.Of(c.Archive).Append(ctx, c.Stores, e)
	return err
}

func (c *Carrier) remove(ctx context.Context, p *progress, b batch) error {
	p.Unclean = true // before the removal, so that no crash comes between the two
	if err := c.save(ctx, *p); err != nil {
		return err
	}
	if err := ledger.Of(c.Archive).ForgetLinesAbout(ctx, c.Buffer, b.patients); err != nil {
		return err
	}
	return store.ArchiveEraser(c.Archive).Remove(ctx, b.byBag)
}

func (c *Carrier) gather(ctx context.Context, d ledger.Decided, first int64, withPatients bool) (b batch, err error) {
	const bagsAtOnce = 200
	b = batch{through: first, byBag: map[int64][]int64{}}
	seen := 0
	for _, span := range d.Order.Bags {
		for id := max(span.First, first); id <= span.Last && seen < bagsAtOnce; id, seen = id+1, seen+1 {
			if err := c.gatherBag(ctx, &b, d, id, withPatients); err != nil {
				return b, err
			}
			b.through = id
		}
	}
	return b, nil
}

func (c *Carrier) gatherBag(ctx context.Context, b *batch, d ledger.Decided, id int64, withPatients bool) error {
	row, err := c.Archive.Bag(ctx, id)
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return err
	}
	ruling, holds := judge.Bag(row, c.Checker), c.State.Holds()
	return c.Archive.EachEntry(ctx, id, id, func(e store.Entry) error {
		if !isMeant(d, e, ruling) {
			return nil
		}
		if _, held := holds.On(e, ruling.Token.Time); held {
			b.held.Add(e.ID)
			return nil
		}
		b.byBag[id] = append(b.byBag[id], e.ID)
		if b.going.Add(e.ID); withPatients {
			b.patients = append(b.patients, entry.Summarise(e.Content).Patients...)
		}
		return nil
	})
}

// isMeant reports whether an entry is the very one that the custodians decided on. After the worst of accidents another
// may have got its id, and removing one that is damaged would hide the damage.
func isMeant(d ledger.Decided, e store.Entry, ruling judge.Ruling) bool {
	if !d.Order.Entries.Has(e.ID) || store.IsOwn(e.Type) || !ruling.Proves(e) {
		return false
	}
	if _, byID := d.Order.Hashes[e.ID]; byID {
		return d.Order.Covers(e)
	}
	return !ruling.Token.Time.After(d.Proposed.Add(ledger.ClockSlack))
}
