// Package held finds entries by the hash of their bytes, where their id is not known.
package held

import (
	"context"
	"errors"

	"tsdesk/core/bag"
	"tsdesk/core/store"
)

// Wanted counts how many entries are still looked for with each hash.
type Wanted map[bag.Hash]int

// Take counts one off, and reports whether one was wanted.
func (w Wanted) Take(h bag.Hash) bool {
	n := w[h]
	if n > 1 {
		w[h]--
	} else {
		delete(w, h)
	}
	return n > 0
}

// InArchive visits the intact entries with a wanted hash in the bags with ids from first to last, until none is wanted
// any more. It reads the bags' lists, and only those entries that they lead to.
func InArchive(ctx context.Context, archive *store.Archive, first, last int64, wanted Wanted, visit func(store.Bag, store.Entry)) error {
	return Listed(ctx, archive, first, last, wanted, func(row store.Bag, item bag.Item) error {
		e, err := archive.Entry(ctx, item.ID)
		if errors.Is(err, store.ErrNotFound) {
			return nil
		} else if err == nil && bag.Sum(e.Content) == item.Hash {
			visit(row, e)
		}
		return err
	})
}

// Listed is InArchive for what the bags list, whether or not the archive holds it.
func Listed(ctx context.Context, archive *store.Archive, first, last int64, wanted Wanted, visit func(store.Bag, bag.Item) error) error {
	for len(wanted) > 0 {
		rows, err := archive.Bags(ctx, first, last, 50)
		if err != nil || len(rows) == 0 {
			return err
		}
		for _, row := range rows {
			if err := inBag(row, wanted, visit); err != nil {
				return err
			}
		}
		if first = rows[len(rows)-1].ID; first == last {
			break
		}
		first++
	}
	return nil
}

func inBag(row store.Bag, wanted Wanted, visit func(store.Bag, bag.Item) error) (err error) {
	listed, _ := bag.Parse(row.Content) // what is no bag lists no entry
	for i := 0; err == nil && i < len(listed.Items); i++ {
		if item := listed.Items[i]; wanted[item.Hash] > 0 {
			err = visit(row, item)
		}
	}
	return err
}

// InBuffer visits the entries with a wanted hash that wait in a buffer, until none is wanted any more.
func InBuffer(ctx context.Context, buffer *store.Buffer, wanted Wanted, visit func(store.Entry)) error {
	if len(wanted) == 0 {
		return nil
	}
	var ids []int64
	err := store.NumberingOf(buffer).EachRow(ctx, func(r store.Row) {
		if !r.Oversized {
			ids = append(ids, r.ID)
		}
	})
	for i := 0; err == nil && i < len(ids) && len(wanted) > 0; i++ {
		var e store.Entry
		if e, err = buffer.Staged(ctx, ids[i]); errors.Is(err, store.ErrNotFound) {
			err = nil // it has been archived meanwhile
		} else if err == nil && wanted[bag.Sum(e.Content)] > 0 {
			visit(e)
		}
	}
	return err
}
