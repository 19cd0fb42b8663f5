package store

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/internal/sqldb"
)

// Buffer holds entries until they are archived, and bags until they are stamped. It also holds the run log and the
// verification history, which are no evidence and have to be writable for someone who can only read the archive.
type Buffer struct{ db *sqldb.DB }

// NewBuffer is for the packages that open a database.
func NewBuffer(db *sqldb.DB) *Buffer { return &Buffer{db} }

// Close closes the database.
func (b *Buffer) Close() error { return b.db.Close() }

// Lock makes the caller the only signer of this buffer, or gives ErrLocked.
func (b *Buffer) Lock(ctx context.Context) (release func(), err error) {
	return b.db.Lock(ctx, b.db.Pool, "sign")
}

// Add puts entries in the buffer, all or none, and gives their ids. It uses only their Type and Content.
func (b *Buffer) Add(ctx context.Context, entries ...Entry) ([]int64, error) {
	ids := make([]int64, len(entries))
	err := b.db.Transact(ctx, func(tx sqldb.Session) (err error) {
		for i, e := range entries {
			if ids[i], err = stage(ctx, tx, e); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return ids, nil
}

func stage(ctx context.Context, tx sqldb.Session, e Entry) (int64, error) {
	form := tx.Table(stagingTable).Content
	id, err := sqldb.Value[int64](ctx, tx, tx.WithID(`INSERT INTO JOURNAL_STAGING (Content, Type) VALUES (`+form.Write("?")+`, ?)`),
		form.Value(e.Content), e.Type)
	if err != nil {
		return 0, err
	}
	return id, checkStaged(ctx, tx, id, e.Content)
}

// Prepare readies the buffer for a run. Later entries get ids above lastArchived; rows of the deprecated JOURNAL
// move to JOURNAL_STAGING; and entries that name a bag which is not pending wait for a new one.
func (b *Buffer) Prepare(ctx context.Context, lastArchived int64) error {
	if err := b.db.Refresh(ctx); err != nil {
		return err
	}
	if err := b.db.Table(stagingTable).Unfit; err != nil {
		return err
	}
	if err := b.db.Reserve(ctx, b.db.Pool, lastArchived); err != nil {
		return err
	}
	if err := b.drainJournal(ctx); err != nil {
		return err
	}
	return b.db.Transact(ctx, func(tx sqldb.Session) error {
		_, err := tx.Exec(ctx, `UPDATE JOURNAL_STAGING SET BAGID = NULL, DATEBAGGED = NULL
			WHERE BAGID IS NOT NULL AND BAGID NOT IN (SELECT Id FROM TSDESK_BAG)`)
		return err
	})
}

func (b *Buffer) drainJournal(ctx context.Context) error {
	more, err := b.db.HasTable(ctx, b.db.Pool, "JOURNAL")
	for more && err == nil {
		err = b.db.Transact(ctx, func(tx sqldb.Session) error {
			ids, err := sqldb.Column[int64](ctx, tx, tx.First(sqldb.ListSize, `SELECT Id FROM JOURNAL ORDER BY Id`))
			if more = len(ids) == sqldb.ListSize; err != nil || len(ids) == 0 {
				return err
			}
			if err := copyJournal(ctx, tx, ids); err != nil {
				return err
			}
			return execIn(ctx, tx, `DELETE FROM JOURNAL WHERE Id IN`, ids)
		})
	}
	return err
}

func copyJournal(ctx context.Context, tx sqldb.Session, ids []int64) error {
	from := tx.Table(journalTable).Content
	if from == sqldb.Binary && tx.Table(stagingTable).Content == sqldb.Binary {
		_, err := tx.Exec(ctx, `INSERT INTO JOURNAL_STAGING (Content, Type) SELECT BYTES, Type FROM JOURNAL WHERE Id IN (`+sqldb.Numbers(ids)+`) ORDER BY Id`)
		return err
	}
	// The server would convert between text and bytes in a way of its own.
	for _, id := range ids {
		e, err := only(sqldb.All(ctx, tx, scanEntry, `SELECT Id, NULL, Type, `+from.Read("BYTES")+` FROM JOURNAL WHERE Id = ?`, id))
		if err != nil {
			return err
		}
		if _, err := stage(ctx, tx, e); err != nil {
			return err
		}
	}
	return nil
}

// Waiting gives the oldest entries that have no bag yet: at most limit, and fewer once they fill MaxEntrySize
// together. More reports whether it stopped at one of those bounds.
func (b *Buffer) Waiting(ctx context.Context, limit int) (entries []Entry, more bool, err error) {
	size := 0
	err = b.db.Session().Each(ctx, func(rows *sql.Rows) error {
		e, err := scanEntry(rows)
		entries, size = append(entries, e), size+len(e.Content)
		if more = len(entries) == limit || size >= MaxEntrySize; more && err == nil {
			return sqldb.Stop
		}
		return err
	}, b.db.First(limit, selectEntries(b.db, stagingTable)+`
		WHERE BAGID IS NULL AND COALESCE(`+b.db.Size("Content")+`, 0) <= ? ORDER BY Id`), MaxEntrySize)
	return entries, more, err
}

// Oversized gives the ids of entries that are too large to be stamped.
func (b *Buffer) Oversized(ctx context.Context) ([]int64, error) {
	return sqldb.Column[int64](ctx, b.db.Session(),
		`SELECT Id FROM JOURNAL_STAGING WHERE BAGID IS NULL AND `+b.db.Size("Content")+` > ? ORDER BY Id`, MaxEntrySize)
}

// Staged gives an entry that is still in the buffer, or ErrNotFound.
func (b *Buffer) Staged(ctx context.Context, id int64) (Entry, error) {
	return only(sqldb.All(ctx, b.db.Session(), scanEntry, selectEntries(b.db, stagingTable)+` WHERE Id = ?`, id))
}

// Drop removes entries that have no bag. The caller has seen that the archive holds them.
func (b *Buffer) Drop(ctx context.Context, ids []int64) error {
	return b.db.Transact(ctx, func(tx sqldb.Session) error {
		return execIn(ctx, tx, `DELETE FROM JOURNAL_STAGING WHERE BAGID IS NULL AND Id IN`, ids)
	})
}

const lastBagKey = "buffer.last-bag"

// LastBag names the newest bag that was made from this buffer, whether or not it is still pending.
func (b *Buffer) LastBag(ctx context.Context) (bag.Link, error) {
	text, err := b.db.Session().Meta(ctx, lastBagKey)
	link, _ := bag.ParseLink(text)
	return link, err
}

// ReserveBags keeps the old client, which numbers its bags by the identity of its table "bag" (guide §7.1.2.4), away
// from the ids up to and including last. It gives the highest id that either program may have used: a new bag needs
// a higher one, since a bag that the old client left pending may have been stamped.
func (b *Buffer) ReserveBags(ctx context.Context, last int64) (used int64, err error) {
	err = b.db.Transact(ctx, func(tx sqldb.Session) (err error) {
		used, err = tx.ReserveBags(ctx, tx, last)
		return err
	})
	return max(used, last), err
}

var errOvertaken = errors.New("another signer is packing the same buffer")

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
		if err := execIn(ctx, tx, `UPDATE JOURNAL_STAGING SET BAGID = ?, DATEBAGGED = ? WHERE BAGID IS NULL AND Id IN`,
			entries, pending.ID, tx.Date(stagingTable, "DATEBAGGED", pending.Created)); err != nil {
			return err
		}
		// The count that an UPDATE gives takes in the rows that the table's triggers change.
		marked, err := sqldb.Value[int](ctx, tx, `SELECT COUNT(*) FROM JOURNAL_STAGING WHERE BAGID = ?`, pending.ID)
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
	if err := b.db.Confirm(ctx); err != nil {
		return Bag{}, err
	}
	return only(sqldb.All(ctx, b.db.Session(), func(rows *sql.Rows) (p Bag, err error) {
		err = rows.Scan(&p.ID, &p.Content, millisColumn{&p.Created})
		return p, err
	}, b.db.First(1, `SELECT Id, Content, Created FROM TSDESK_BAG WHERE Id > ? ORDER BY Id`), after))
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
func (b *Buffer) Packed(ctx context.Context, bagID int64) ([]Entry, error) {
	return sqldb.All(ctx, b.db.Session(), scanEntry, selectEntries(b.db, stagingTable)+` WHERE BAGID = ? ORDER BY Id`, bagID)
}

// Settle forgets a bag that the archive now holds, and removes the entries named in archived. Any other entry that
// is marked with the bag waits for a new one.
func (b *Buffer) Settle(ctx context.Context, bagID int64, archived []int64) error {
	return b.db.Transact(ctx, func(tx sqldb.Session) error {
		if err := execIn(ctx, tx, `DELETE FROM JOURNAL_STAGING WHERE Id IN`, archived); err != nil {
			return err
		}
		if _, err := tx.Exec(ctx, `UPDATE JOURNAL_STAGING SET BAGID = NULL, DATEBAGGED = NULL WHERE BAGID = ?`, bagID); err != nil {
			return err
		}
		_, err := tx.Exec(ctx, `DELETE FROM TSDESK_BAG WHERE Id = ?`, bagID)
		return err
	})
}

// Backlog is what has not reached the archive yet.
type Backlog struct {
	Entries   int // in JOURNAL_STAGING and JOURNAL, tsdesk's own included
	Own       int
	Bags      int
	OldestBag time.Time // when the oldest pending bag was made; the buffer does not say when an entry arrived
}

// Backlog counts what is waiting.
func (b *Buffer) Backlog(ctx context.Context) (Backlog, error) {
	var backlog Backlog
	s := b.db.Session()
	err := s.Each(ctx, func(rows *sql.Rows) error {
		return rows.Scan(&backlog.Entries, &backlog.Own, &backlog.Bags, millisColumn{&backlog.OldestBag})
	}, `SELECT (SELECT COUNT(*) FROM JOURNAL_STAGING), (SELECT COUNT(*) FROM JOURNAL_STAGING WHERE Type IN (?, ?, ?)),
		COUNT(*), MIN(Created) FROM TSDESK_BAG`, TypeIncident, TypeSignOff, TypeAudit)
	if backlog.Bags == 0 {
		backlog.OldestBag = time.Time{}
	}
	if err != nil {
		return backlog, err
	}
	if exists, err := b.db.HasTable(ctx, b.db.Pool, "JOURNAL"); !exists {
		return backlog, err
	}
	deprecated, err := sqldb.Value[int](ctx, s, `SELECT COUNT(*) FROM JOURNAL`)
	backlog.Entries += deprecated
	return backlog, err
}

// WaitingOfType gives the entries of one type that are still in the buffer, such as incidents and sign-offs.
func (b *Buffer) WaitingOfType(ctx context.Context, entryType string, limit int) ([]Entry, error) {
	return sqldb.All(ctx, b.db.Session(), scanEntry,
		b.db.First(limit, selectEntries(b.db, stagingTable)+` WHERE Type = ? ORDER BY Id`), entryType)
}

// execIn runs a statement that ends in IN for each part of a list of ids.
func execIn(ctx context.Context, tx sqldb.Session, statement string, ids []int64, args ...any) error {
	for part := range slices.Chunk(ids, sqldb.ListSize) {
		if _, err := tx.Exec(ctx, statement+` (`+sqldb.Numbers(part)+`)`, args...); err != nil {
			return err
		}
	}
	return nil
}

func only[T any](rows []T, err error) (row T, _ error) {
	if err != nil {
		return row, err
	}
	if len(rows) == 0 {
		return row, ErrNotFound
	}
	return rows[0], nil
}
