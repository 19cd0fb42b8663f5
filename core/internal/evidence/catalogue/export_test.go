package catalogue

import (
	"context"
	"slices"
	"strings"

	"tsdesk/core/store"
)

// Forge does what an administrator could who knows the layout: it takes an entry out of the terms with some start,
// and mends every checksum.
func Forge(ctx context.Context, archive *store.Archive, entryID int64, start string) error {
	shelf := store.CatalogueOf(archive)
	rows, err := shelf.Volumes(ctx)
	for _, row := range rows {
		d := newDraft()
		v, err := openVolume(ctx, row, shelf.EachPage)
		if err != nil {
			return err
		}
		if err := d.absorb(ctx, v); err != nil {
			return err
		}
		for term, list := range d.terms {
			*list = slices.DeleteFunc(*list, func(p posting) bool { return strings.HasPrefix(term, start) && d.entries[p.place()] == entryID })
		}
		basis, err := shelf.Basis(ctx, row.BagRange)
		if err != nil {
			return err
		}
		row, pages := d.bind(row.BagRange)
		if _, err := shelf.Put(ctx, row, pages, basis); err != nil {
			return err
		}
	}
	return err
}
