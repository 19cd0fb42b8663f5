package intake

import (
	"context"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/internal/evidence/held"
	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/store"
)

// checkDisposed gives ErrDisposed when the bytes of a receipt were erased. It goes by their hash: after an accident
// they may have had another id, and another entry may have had theirs.
func (r receipt) checkDisposed(ctx context.Context, stores ledger.Stores, now time.Time) error {
	state, err := ledger.Of(stores.Archive).Read(ctx, stores)
	if err != nil {
		return err
	}
	erased := state.ErasedHash(r.sum)
	if !erased && state.ErasedForAge(r.current) { // then only its bag has the hash
		bags, err := stores.Archive.Totals(ctx, store.Period{Start: now.Add(-2 * Memory)})
		if err == nil {
			err = held.Listed(ctx, stores.Archive, bags.FirstBag, bags.LastBag, held.Wanted{r.sum: 1}, func(_ store.Bag, item bag.Item) error {
				erased = erased || item.ID == r.current
				return nil
			})
		}
		if err != nil {
			return err
		}
	}
	if erased {
		return ErrDisposed
	}
	return nil
}
