package index

import (
	"bytes"
	"context"
	"errors"
	"math"

	"tsdesk/core/bag"
	"tsdesk/core/internal/evidence/catalogue"
	"tsdesk/core/store"
	"tsdesk/core/token"
)

// batch is the number of bags in one transaction, and so the most work that an interruption undoes.
const batch = 50

// CatchUp indexes the bags that another client program archived. It can be stopped at any time, and goes on from
// there. After each batch it tells progress how many bags it has done.
func CatchUp(ctx context.Context, archive *store.Archive, progress func(bags int)) (int, error) {
	done := 0
	for {
		// Read first: a bag that is archived after this has a higher id, or comes with its own summary.
		newest, err := archive.BagBefore(ctx, math.MaxInt64)
		if errors.Is(err, store.ErrNotFound) {
			return done, nil
		} else if err != nil {
			return done, err
		}
		ids, err := archive.Unindexed(ctx, batch)
		if err != nil {
			return done, err
		}
		if len(ids) == 0 {
			return done, markThrough(ctx, archive, newest.ID)
		}
		var bags []store.Bag
		for _, id := range ids {
			b, err := archive.Bag(ctx, id)
			if err != nil {
				return done, err
			}
			bags = append(bags, b)
		}
		if err := errors.Join(rebuild(ctx, archive, bags), ctx.Err()); err != nil {
			return done, err
		}
		if err := markThrough(ctx, archive, ids[len(ids)-1]); err != nil {
			return done, err
		}
		done += len(ids)
		progress(done)
	}
}

func markThrough(ctx context.Context, archive *store.Archive, id int64) error {
	if through, err := archive.IndexedThrough(ctx); err != nil || through >= id {
		return err
	}
	return archive.SetIndexedThrough(ctx, id)
}

// Rebuild derives everything anew from the bytes of every bag.
func Rebuild(ctx context.Context, archive *store.Archive, progress func(bags int)) (int, error) {
	done, err := rebuildAll(ctx, archive, progress)
	if err == nil { // storing a bag's fields has dropped its volume of the catalogue
		_, err = catalogue.Update(ctx, archive, func(int) { progress(done) })
	}
	return done, err
}

func rebuildAll(ctx context.Context, archive *store.Archive, progress func(bags int)) (int, error) {
	done := 0
	for next := int64(math.MinInt64); ; {
		bags, err := archive.Bags(ctx, next, math.MaxInt64, batch)
		if err != nil || len(bags) == 0 {
			return done, err
		}
		if err := rebuild(ctx, archive, bags); err != nil {
			return done, err
		}
		done += len(bags)
		progress(done)
		last := bags[len(bags)-1].ID
		if last == math.MaxInt64 {
			return done, nil
		}
		next = last + 1
	}
}

func rebuild(ctx context.Context, archive *store.Archive, bags []store.Bag) error {
	var all []store.Derived
	subjects := 0
	for _, b := range bags {
		if subjects > MostSubjects {
			if err := archive.SetDerived(ctx, all...); err != nil {
				return err
			}
			all, subjects = nil, 0
		}
		entries, err := Entries(ctx, archive, b.ID)
		if err != nil {
			return err
		}
		if t, err := token.Parse(b.Response); err == nil {
			b.Created, b.Stamped = t.Time.Add(b.Created.Sub(b.Stamped)), t.Time // the columns may be in local time
		}
		if parsed, err := bag.Parse(b.Content); err == nil && parsed.Seal != nil {
			b.Created = parsed.Seal.Created
		}
		fields := Fields(entries)
		all, subjects = append(all, store.Derive(b, entries, fields)), subjects+len(fields.Terms)
	}
	return archive.SetDerived(ctx, all...)
}

// Entries gives the entries that the archive holds under a bag, in order of id.
func Entries(ctx context.Context, archive *store.Archive, bagID int64) (entries []store.Entry, err error) {
	err = archive.EachEntry(ctx, bagID, bagID, func(e store.Entry) error {
		e.Content = bytes.Clone(e.Content)
		entries = append(entries, e)
		return nil
	})
	return entries, err
}
