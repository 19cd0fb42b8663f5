package ledger

import (
	"context"
	"slices"

	"tsdesk/core/internal/evidence/loss"
)

// These write the records that nobody asks for, but that follow from the trail and the state.

// catchUp writes the records that are due: the opening, decisions, and a change of custody.
func (w *writer) catchUp(ctx context.Context, mustOpen bool) error {
	agreed := Agreed{Custody: Custody{Was: w.state.Offices, Now: w.state.Offices}}
	if w.state.TrailErr == nil { // Today reports a trail that fails, and this is done once it works
		if fromTrail, err := w.trail().Agreed(ctx, w.state, w.insists); err == nil {
			agreed = fromTrail
		}
	}
	if !w.state.Opened() {
		hasUnsigned := len(w.state.Unsigned) > 0 || w.state.Strangers.LookReleased
		if !mustOpen && agreed.Custody.Now.Nobody() && !hasUnsigned {
			return nil // a site that has recorded nothing takes no entry id for it
		}
		opening, err := w.opening(ctx, agreed.Custody.Now)
		if err != nil {
			return err
		}
		if err := w.putAndRead(ctx, opening); err != nil {
			return err
		}
	}
	if err := w.mirror(ctx); err != nil {
		return err
	}
	// A decision may be from before the change of custody, or from after it.
	if err := w.putDecisions(ctx, agreed.Decisions); err != nil {
		return err
	}
	if err := w.putCustody(ctx, agreed.Custody); err != nil {
		return err
	}
	return w.putDecisions(ctx, agreed.Decisions)
}

func (w *writer) putDecisions(ctx context.Context, all []*Decision) error {
	for _, d := range all {
		if w.state.Decided(d.Terms.ID) || !w.state.Offices.Decide(d.Terms.ProposedBy.Account, d.Terms.AcknowledgedBy.Account) {
			continue
		}
		if err := w.putAndRead(ctx, d); err != nil {
			return err
		}
	}
	return nil
}

func (w *writer) putCustody(ctx context.Context, c Custody) error {
	keys := w.keyring(nil)
	if w.state.Offices.Same(c.Now) && slices.Contains(w.state.Keys, keys.known[0]) {
		return nil
	}
	c.Was, c.Keys = w.state.Offices, union(w.state.Keys, keys.all(ctx))
	return w.putAndRead(ctx, &c)
}

func (w *writer) opening(ctx context.Context, offices Offices) (*Opening, error) {
	keys := w.keyring(nil)
	start, err := w.start(ctx)
	o := &Opening{Offices: offices, Keys: keys.all(ctx), Start: Start{start.LastBag, slices.Concat(start.Unsigned, w.state.Unsigned)}}
	for _, d := range w.state.Decisions {
		if d.Order == nil || !d.Unsigned {
			continue
		}
		var kept loss.IDs
		if err == nil {
			kept, err = w.neverErased(ctx, d.Order)
		}
		o.Erased = append(o.Erased, Erased{d.ID, w.state.ErasedBy(d.ID).Without(kept)})
	}
	return o, err
}

// neverErased gives the entries of an unsigned order that are still there. Where a hold may have kept some, it adds those
// that still have their search fields: they were lost, since erasing takes those along.
func (w *writer) neverErased(ctx context.Context, order *Order) (kept loss.IDs, err error) {
	for _, span := range order.Entries {
		if err := w.Archive.EachEntryID(ctx, span.First, span.Last, kept.Add); err != nil {
			return nil, err
		}
	}
	if len(w.state.Placed) == 0 {
		return kept, nil
	}
	for id := range order.Bags.All() {
		mentions, err := w.Archive.Mentions(ctx, id, id)
		if err != nil {
			return nil, err
		}
		for _, m := range mentions[id] {
			kept.Add(m.Entry)
		}
	}
	return kept, nil
}

// start gives where unsigned records end: as that was noted, or else here.
func (w *writer) start(ctx context.Context) (Start, error) {
	if w.state.Start != nil {
		return *w.state.Start, nil
	}
	last, err := w.Buffer.LastBag(ctx)
	return Start{LastBag: max(last.ID, w.gained.Newest)}, err
}

// noteStart has the checkpoint say that no unsigned record counts from here on, for a ledger that has no opening yet.
func (w *writer) noteStart(ctx context.Context) error {
	start, err := w.start(ctx)
	if err != nil {
		return err
	}
	c := *w.from
	c.State, c.hasChanged = c.State.clone(), true
	c.State.Start = &start
	w.remember(&c)
	return nil
}
