package audit

import (
	"context"
	"errors"
	"math"

	"tsdesk/core/bag"
	"tsdesk/core/internal/evidence/judge"
	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/store"
)

// checkStamps holds the trail against the head in every seal and every store.TypeAudit entry.
func (v *verifier) checkStamps(ctx context.Context) error {
	period := store.Period{Start: v.scope.Since}
	totals, err := v.archive.Totals(ctx, period)
	if err != nil {
		return err
	}
	next := int64(math.MinInt64)
	if !v.scope.Since.IsZero() {
		if next = totals.FirstBag; totals.Bags == 0 {
			return nil
		}
	}
	for done := int64(0); ; {
		bags, err := v.archive.Bags(ctx, next, math.MaxInt64-1, 50)
		if err != nil {
			return err
		} else if len(bags) == 0 {
			return v.checkHeadEntries(ctx, period)
		}
		for _, stored := range bags {
			if b, err := bag.Parse(stored.Content); err == nil && b.Seal != nil && b.Seal.Trail.ID != 0 {
				if err := v.checkStamp(ctx, stored, b.Seal.Trail); err != nil {
					return err
				}
			}
		}
		next, done = bags[len(bags)-1].ID+1, done+int64(len(bags))
		v.scope.tell(0, 0.3, done, int64(totals.Bags))
	}
}

func (v *verifier) checkHeadEntries(ctx context.Context, period store.Period) error {
	state, err := ledger.Of(v.archive).Read(ctx, ledger.Stores{Archive: v.archive})
	if err != nil {
		return err
	}
	for query := (store.Query{Type: store.TypeAudit, Period: period, Limit: page}); ; {
		hits, err := v.archive.Find(ctx, query)
		if len(hits) == 0 {
			return err
		}
		for _, hit := range hits {
			if state.Strangers.All.Has(hit.ID) {
				continue
			}
			if err := v.checkHeadEntry(ctx, hit); err != nil {
				return err
			}
		}
		query.After = &hits[len(hits)-1]
	}
}

func (v *verifier) checkHeadEntry(ctx context.Context, hit store.Hit) error {
	e, err := v.archive.Entry(ctx, hit.ID)
	var stored store.Bag
	if err == nil {
		stored, err = v.archive.Bag(ctx, hit.Bag)
	}
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return err
	}
	if !judge.Bag(stored, v.checker).Proves(e) {
		v.found(BadToken, hit.Bag, hit.Bag)
		return nil
	}
	r, ok := ledger.Decode(e)
	if named, isHead := r.Body.(*ledger.TrailHead); ok && isHead {
		return v.checkStamp(ctx, stored, named.Link())
	}
	return nil
}

func (v *verifier) checkStamp(ctx context.Context, stored store.Bag, link bag.Link) error {
	ruling := judge.Bag(stored, v.checker)
	if !ruling.Proven() {
		v.found(BadToken, stored.ID, stored.ID)
		return nil
	}
	if v.firstStamped == 0 || link.ID < v.firstStamped {
		v.firstStamped = link.ID
	}
	have, err := linkAt(ctx, v.trail, link.ID)
	switch {
	case err != nil:
	case have != link && !ruling.Token.Time.After(v.damageSeen):
		// The custodians know. Later stamps fix all that the trail has held since, so this hides no new change.
		v.CutBefore = v.damageSeen
	case have.ID == 0:
		v.found(Cut, link.ID, link.ID)
	case have != link:
		v.found(Rewritten, link.ID, link.ID)
	case link.ID > v.Stamped.Record:
		v.Stamped = Stamp{link.ID, stored.ID, ruling.Token.Time}
	}
	return err
}
