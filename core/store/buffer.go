package store

import (
	"context"
	"database/sql"
	"errors"
	"slices"

	"tsdesk/core/internal/base/sqldb"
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
	const orphaned = ` WHERE BAGID IS NOT NULL AND BAGID NOT IN (SELECT Id FROM TSDESK_BAG)`
	var orphan, deprecated bool
	hasJournal, err := b.db.HasTable(ctx, b.db.Pool, journalTable)
	if err != nil {
		return err
	}
	// Nearly every run finds neither, and then needs no transaction.
	err = b.db.Session().Together(ctx, func() []sqldb.Question {
		questions := []sqldb.Question{sqldb.Into(&orphan, b.db.First(1, `SELECT 1 FROM `+unlocked(b.db)+orphaned))}
		if hasJournal {
			questions = append(questions, sqldb.Into(&deprecated, b.db.First(1, `SELECT 1 FROM JOURNAL`+b.db.Past(sqldb.SkipLocked))))
		}
		return questions
	})
	if err == nil && deprecated {
		err = b.drainJournal(ctx)
	}
	if err != nil || !orphan {
		return err
	}
	return b.db.Transact(ctx, func(tx sqldb.Session) error {
		_, err := tx.Exec(ctx, `UPDATE `+unlocked(tx)+` SET BAGID = NULL, DATEBAGGED = NULL`+orphaned)
		return err
	})
}

// Waiting gives the oldest entries that have no bag yet: at most limit, and no more than fit in MaxEntrySize
// together. More reports whether it stopped at one of those bounds.
func (b *Buffer) Waiting(ctx context.Context, limit int) (entries []Entry, more bool, err error) {
	size := 0
	err = b.db.Session().Each(ctx, func(rows *sql.Rows) error {
		e, err := scanEntry(rows)
		if size += len(e.Content); size <= MaxEntrySize || len(entries) == 0 {
			entries = append(entries, e)
		}
		if more = len(entries) == limit || size >= MaxEntrySize; more && err == nil {
			return sqldb.Stop
		}
		return err
	}, b.db.First(limit, selectEntries(b.db, stagingTable)+b.db.Past(sqldb.SkipLocked)+`
		WHERE BAGID IS NULL AND COALESCE(`+b.db.Size("Content")+`, 0) <= ? ORDER BY Id`), MaxEntrySize)
	return entries, more, err
}

// Oversized gives the ids of entries that are too large to be stamped. Today asks this too, so it waits for no lock.
func (b *Buffer) Oversized(ctx context.Context) ([]int64, error) {
	return sqldb.Column[int64](ctx, b.db.Session(),
		`SELECT Id FROM `+uncommitted(b.db)+` WHERE BAGID IS NULL AND `+b.db.Size("Content")+` > ? ORDER BY Id`, MaxEntrySize)
}

// Staged gives an entry that is still in the buffer, or ErrNotFound.
func (b *Buffer) Staged(ctx context.Context, id int64) (Entry, error) {
	return only(sqldb.All(ctx, b.db.Session(), scanEntry, selectEntries(b.db, stagingTable)+` WHERE Id = ?`, id))
}

// Drop removes entries that have no bag. The caller has seen that the archive holds them.
func (b *Buffer) Drop(ctx context.Context, ids []int64) error {
	return b.db.Transact(ctx, func(tx sqldb.Session) error {
		return execIn(ctx, tx, `DELETE FROM `+unlocked(tx)+` WHERE BAGID IS NULL AND Id IN`, ids)
	})
}

const lastBagKey = "buffer.last-bag"

var errOvertaken = errors.New("another signer is packing the same buffer")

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

// ReserveEntries makes sure that no later entry gets an id up to and including last.
func (b *Buffer) ReserveEntries(ctx context.Context, last int64) error {
	return b.db.Reserve(ctx, b.db.Pool, last)
}

// Note gives a small value that was kept with SetNote, or "".
func (b *Buffer) Note(ctx context.Context, name string) (string, error) {
	return b.db.Session().Meta(ctx, "note."+name)
}

// SetNote keeps a small value between runs, such as how far a background job has come.
func (b *Buffer) SetNote(ctx context.Context, name, value string) error {
	return b.db.Transact(ctx, func(tx sqldb.Session) error { return tx.SetMeta(ctx, "note."+name, value) })
}
