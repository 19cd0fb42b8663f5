package store

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"slices"
	"time"

	"tsdesk/core/internal/base/sqldb"
)

// Backlog is what has not reached the archive yet.
type Backlog struct {
	Entries   int // in JOURNAL_STAGING and JOURNAL, tsdesk's own included
	Own       int
	Bags      int
	OldestBag time.Time // when the oldest pending bag was made; the buffer does not say when an entry arrived
}

// Backlog counts what is waiting, with what the hospital system has not committed yet. It waits for no lock of that system.
func (b *Buffer) Backlog(ctx context.Context) (backlog Backlog, err error) {
	own := make([]any, len(ownTypes))
	for i, name := range ownTypes {
		own[i] = name
	}
	deprecated := `0`
	if exists, err := b.db.HasTable(ctx, b.db.Pool, journalTable); err != nil {
		return backlog, err
	} else if exists {
		deprecated = `(SELECT COUNT(*) FROM JOURNAL` + b.db.Past(sqldb.ReadLocked) + `)`
	}
	err = b.db.Session().Each(ctx, func(rows *sql.Rows) error {
		return rows.Scan(&backlog.Entries, &backlog.Own, &backlog.Bags, millisColumn{&backlog.OldestBag})
	}, `SELECT `+deprecated+` + (SELECT COUNT(*) FROM `+uncommitted(b.db)+`), (SELECT COUNT(*) FROM `+uncommitted(b.db)+` WHERE Type IN (`+sqldb.Marks(len(own))+`)),
		COUNT(*), MIN(Created) FROM TSDESK_BAG`+b.db.Past(sqldb.ReadLocked), own...)
	if backlog.Bags == 0 {
		backlog.OldestBag = time.Time{}
	}
	return backlog, err
}

// WaitingOfType gives the entries of one type that are still in the buffer, such as incidents and sign-offs.
func (b *Buffer) WaitingOfType(ctx context.Context, entryType string, limit int) ([]Entry, error) {
	ids, err := sqldb.Column[int64](ctx, b.db.Session(), b.db.First(limit, `SELECT Id FROM `+uncommitted(b.db)+` WHERE Type = ? ORDER BY Id`), entryType)
	if err != nil {
		return nil, err
	}
	var entries []Entry
	keep := func(e Entry) error {
		entries = append(entries, e)
		return nil
	}
	err = b.eachStaged(ctx, ids, sqldb.SkipOrFail, keep)
	// Today has to open while the hospital system keeps the table locked. It writes none of tsdesk's own entries.
	if errors.Is(err, sqldb.ErrBusy) && IsOwn(entryType) {
		entries = nil
		err = b.eachStaged(ctx, ids, sqldb.ReadLocked, keep)
	}
	slices.SortFunc(entries, func(a, b Entry) int { return cmp.Compare(a.ID, b.ID) })
	return entries, err
}

// StagedIDs gives the ids from first to last, both included, that are in the buffer or on their way into it, in order.
func (b *Buffer) StagedIDs(ctx context.Context, first, last int64) ([]int64, error) {
	return sqldb.Column[int64](ctx, b.db.Session(), `SELECT Id FROM `+uncommitted(b.db)+` WHERE Id >= ? AND Id <= ? ORDER BY Id`, first, last)
}
