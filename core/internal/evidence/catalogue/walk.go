package catalogue

import (
	"context"
	"errors"
	"slices"

	"tsdesk/core/store"
)

// patience is the number of entries that a search reads from their bytes before it says that there are more.
const patience = 5000

// walk takes a search through the archive, from the highest bag id down.
type walk struct {
	archive *store.Archive
	period  store.Period // visit may narrow it
	budget  int          // entries that may still be read from their bytes
	// wants says whether a stored volume can hold a hit. It may be nil.
	wants func(store.Volume) bool
	// visit searches a volume. After an error it must have changed nothing.
	visit func(*volume) error

	unread bool // bags in the period were left out
}

// run visits every volume that reaches into the period, and volumes made on the spot for the bags that have none.
func (w *walk) run(ctx context.Context) error {
	shelf := store.CatalogueOf(w.archive)
	all, err := stretches(ctx, shelf)
	if err != nil {
		return err
	}
	for _, s := range slices.Backward(all) {
		if s.volume != nil {
			err = w.stored(ctx, shelf, *s.volume)
		}
		if s.volume == nil || errors.Is(err, errDamaged) {
			err = w.fromBytes(ctx, shelf, s.BagRange)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (w *walk) stored(ctx context.Context, shelf store.Catalogue, row store.Volume) error {
	outside := row.Newest.Before(w.period.Start) || !w.period.End.IsZero() && !row.Oldest.Before(w.period.End)
	if outside || w.wants != nil && !w.wants(row) {
		return nil
	}
	v, err := openVolume(ctx, row, shelf.EachPage)
	if err != nil {
		return err
	}
	return w.visit(v)
}

func (w *walk) fromBytes(ctx context.Context, shelf store.Catalogue, r store.BagRange) error {
	for more := true; more; {
		bags, err := shelf.Bags(ctx, r, w.period, bagsAtOnce)
		if err != nil || len(bags) == 0 {
			return err
		}
		if w.budget <= 0 {
			w.unread = true
			return nil
		}
		d, bags, err := draftOf(ctx, w.archive, firstEntries(bags, min(w.budget, volumeEntries)))
		if err != nil {
			return err
		}
		v, err := d.open(ctx)
		if err == nil {
			err = w.visit(v)
		}
		if err != nil {
			return err
		}
		w.budget -= len(d.entries)
		r, more = below(r, bags)
	}
	return nil
}

// firstEntries gives the first of some bags, until they hold a number of entries.
func firstEntries(bags []store.Summary, entries int) []store.Summary {
	for i, b := range bags {
		if entries -= b.Entries; entries <= 0 {
			return bags[:i+1]
		}
	}
	return bags
}

// below gives what is left of a range under some bags, which are in descending order, and whether anything is.
func below(r store.BagRange, bags []store.Summary) (store.BagRange, bool) {
	lowest := bags[len(bags)-1].Bag
	return store.BagRange{First: r.First, Last: lowest - 1}, lowest > r.First
}
