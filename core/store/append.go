package store

import (
	"context"
	"fmt"
	"time"

	"tsdesk/core/internal/base/sqldb"
)

// Addition is a stamped bag, with all that goes to the archive beside it.
type Addition struct {
	Bag     Bag
	Entries []Entry
	Derived Derived
}

// Append adds a bag with its entries and what is derived from them, all or nothing. When the archive has a bag with
// that id already it adds nothing, and reports so: false for the same content, ErrConflict for other content.
func (a *Archive) Append(ctx context.Context, b Bag, entries []Entry, derived Derived) (added bool, err error) {
	all, err := AppendAll(ctx, a, []Addition{{b, entries, derived}})
	return err == nil && all[0], err
}

// AppendAll is Append for several bags, oldest first, in one transaction. They share the writing of the search
// indexes, which is most of the work in a large archive.
func AppendAll(ctx context.Context, a *Archive, all []Addition) (added []bool, err error) {
	added = make([]bool, len(all))
	return added, a.db.Transact(ctx, func(tx sqldb.Session) error {
		var derived []Derived
		for i, one := range all {
			held, same, err := holdsBag(ctx, tx, one.Bag)
			if added[i] = !held; err != nil {
				return err
			} else if held && !same {
				return fmt.Errorf("bag %d: %w", one.Bag.ID, ErrConflict)
			} else if held {
				continue
			}
			if err := insertBag(ctx, tx, one.Bag); err != nil {
				return err
			}
			if err := insertEntries(ctx, tx, one.Bag.ID, one.Entries); err != nil {
				return err
			}
			derived = append(derived, one.Derived)
		}
		if len(derived) == 0 {
			return nil
		}
		if err := writeDerived(ctx, tx, derived...); err != nil {
			return err
		}
		return advanceIndexed(ctx, tx, all[len(all)-1].Bag.ID)
	})
}

func insertBag(ctx context.Context, tx sqldb.Session, b Bag) error {
	t := tx.Table(bagTable)
	date := func(column string, at time.Time) any { return tx.Date(bagTable, column, at) }
	err := tx.InsertWithIDs(ctx, bagTable, `(Id, Content, DateCreated, DateSent, Response, TimestampId, TimestampDate) VALUES (?, `+
		t.Content.Write("?")+`, ?, ?, ?, ?, ?)`, 1, func(int) []any {
		return []any{b.ID, t.Content.Value(b.Content), date("DateCreated", b.Created), date("DateSent", b.Sent),
			responseValue(t.Response, b.Response), b.Serial, date("TimestampDate", b.Stamped)}
	})
	if err != nil {
		return err
	}
	return checkBag(ctx, tx, b)
}

func insertEntries(ctx context.Context, tx sqldb.Session, bagID int64, entries []Entry) error {
	form := tx.Table(entryTable).Content
	err := tx.InsertWithIDs(ctx, entryTable, `(Id, BagId, Type, Content) VALUES (?, ?, ?, `+form.Write("?")+`)`, len(entries), func(i int) []any {
		return []any{entries[i].ID, bagID, entries[i].Type, form.Value(entries[i].Content)}
	})
	if err != nil {
		return err
	}
	return checkEntries(ctx, tx, entries)
}
