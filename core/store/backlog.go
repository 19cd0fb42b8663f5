package store

import (
	"context"
	"database/sql"
	"time"

	"tsdesk/core/internal/sqldb"
)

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
	own := make([]any, len(ownTypes))
	for i, name := range ownTypes {
		own[i] = name
	}
	err := s.Each(ctx, func(rows *sql.Rows) error {
		return rows.Scan(&backlog.Entries, &backlog.Own, &backlog.Bags, millisColumn{&backlog.OldestBag})
	}, `SELECT (SELECT COUNT(*) FROM JOURNAL_STAGING), (SELECT COUNT(*) FROM JOURNAL_STAGING WHERE Type IN (`+sqldb.Marks(len(own))+`)),
		COUNT(*), MIN(Created) FROM TSDESK_BAG`, own...)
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

// StagedIDs gives the ids from first to last, both included, that are in the buffer, in order.
func (b *Buffer) StagedIDs(ctx context.Context, first, last int64) ([]int64, error) {
	return sqldb.Column[int64](ctx, b.db.Session(), `SELECT Id FROM JOURNAL_STAGING WHERE Id >= ? AND Id <= ? ORDER BY Id`, first, last)
}
