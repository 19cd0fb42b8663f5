package store

import (
	"context"
	"database/sql"

	"tsdesk/core/bag"
	"tsdesk/core/internal/base/sqldb"
)

// LastBag names the newest bag that was made from this buffer, whether or not it is still pending.
func (b *Buffer) LastBag(ctx context.Context) (bag.Link, error) {
	text, err := b.db.Session().Meta(ctx, lastBagKey)
	link, _ := bag.ParseLink(text)
	return link, err
}

// ReserveBags keeps the old client, which numbers its bags by the identity of its table "bag" (guide §7.1.2.4), away
// from the ids up to and including last. It gives the highest id that either program may have used: a new bag needs
// a higher one, since a bag that the old client left pending may have been stamped. Ids that went with a
// lost buffer count as used.
func (b *Buffer) ReserveBags(ctx context.Context, last int64) (used int64, err error) {
	err = b.db.Transact(ctx, func(tx sqldb.Session) (err error) {
		spent, err := spentBags(ctx, tx)
		if err != nil {
			return err
		}
		last = max(last, spent)
		used, err = tx.ReserveBags(ctx, tx, last)
		return err
	})
	return max(used, last), err
}

// Pack stores a new bag's ID, Content and Created, and marks its entries, all or nothing.
func (b *Buffer) Pack(ctx context.Context, pending Bag, entries []int64) error {
	if err := b.db.Confirm(ctx); err != nil {
		return err
	}
	return b.db.Transact(ctx, func(tx sqldb.Session) error {
		if _, err := tx.Exec(ctx, `INSERT INTO TSDESK_BAG (Id, Content, Created) VALUES (?, ?, ?)`,
			pending.ID, pending.Content, pending.Created.UnixMilli()); err != nil {
			return err
		}
		text, err := tx.Meta(ctx, lastBagKey)
		if err != nil {
			return err
		}
		if err := execIn(ctx, tx, `UPDATE `+unlocked(tx)+` SET BAGID = ?, DATEBAGGED = ? WHERE BAGID IS NULL AND Id IN`,
			entries, pending.ID, tx.Date(stagingTable, "DATEBAGGED", pending.Created)); err != nil {
			return err
		}
		// The count that an UPDATE gives takes in the rows that the table's triggers change.
		marked, err := sqldb.Value[int](ctx, tx, `SELECT COUNT(*) FROM `+unlocked(tx)+` WHERE BAGID = ?`, pending.ID)
		if err != nil {
			return err
		}
		if last, _ := bag.ParseLink(text); last.ID >= pending.ID || marked != len(entries) {
			return errOvertaken
		}
		if _, err := tx.ReserveBags(ctx, tx, pending.ID); err != nil {
			return err
		}
		return tx.SetMeta(ctx, lastBagKey, bag.Link{ID: pending.ID, Hash: bag.Sum(pending.Content)}.String())
	})
}

// NextPending gives the oldest bag with an id above after that is not archived yet, or ErrNotFound.
func (b *Buffer) NextPending(ctx context.Context, after int64) (Bag, error) {
	next, err := only(sqldb.All(ctx, b.db.Session(), func(rows *sql.Rows) (p Bag, err error) {
		err = rows.Scan(&p.ID, &p.Content, millisColumn{&p.Created})
		return p, err
	}, b.db.First(1, `SELECT Id, Content, Created FROM TSDESK_BAG WHERE Id > ? ORDER BY Id`), after))
	if err == nil { // a signer is about to send it
		err = b.db.Confirm(ctx)
	}
	return next, err
}

// Pending gives a bag that is not archived yet, or ErrNotFound.
func (b *Buffer) Pending(ctx context.Context, id int64) (Bag, error) {
	pending, err := b.NextPending(ctx, id-1)
	if err == nil && pending.ID != id {
		return Bag{}, ErrNotFound
	}
	return pending, err
}

// Packed gives the entries that are marked with a bag, in order of id.
func (b *Buffer) Packed(ctx context.Context, bagID int64) (entries []Entry, err error) {
	const ofBag = ` WHERE BAGID = ? ORDER BY Id`
	var marked int
	err = b.db.Session().Together(ctx, func() []sqldb.Question {
		return []sqldb.Question{
			sqldb.IntoAll(&entries, scanEntry, selectEntries(b.db, stagingTable)+b.db.Past(sqldb.SkipLocked)+ofBag, bagID),
			sqldb.Into(&marked, `SELECT COUNT(*) FROM `+uncommitted(b.db)+` WHERE BAGID = ?`, bagID),
		}
	})
	if err != nil || marked == len(entries) {
		return entries, err
	}
	// One of the bag's own rows is locked. That is worth waiting for, or the bag would be archived without it.
	return sqldb.All(ctx, b.db.Session(), scanEntry, selectEntries(b.db, stagingTable)+ofBag, bagID)
}

// Settle forgets a bag that the archive now holds, and removes the entries named in archived. Any other entry that
// is marked with the bag waits for a new one. A row that is locked stays, and a later run deals with it.
func (b *Buffer) Settle(ctx context.Context, bagID int64, archived []int64) error {
	return b.db.Transact(ctx, func(tx sqldb.Session) error {
		if err := execIn(ctx, tx, `DELETE FROM `+unlocked(tx)+` WHERE Id IN`, archived); err != nil {
			return err
		}
		if _, err := tx.Exec(ctx, `UPDATE `+unlocked(tx)+` SET BAGID = NULL, DATEBAGGED = NULL WHERE BAGID = ?`, bagID); err != nil {
			return err
		}
		_, err := tx.Exec(ctx, `DELETE FROM TSDESK_BAG WHERE Id = ?`, bagID)
		return err
	})
}
