package store

import (
	"context"
	"database/sql"
	"time"

	"tsdesk/core/internal/base/search"
	"tsdesk/core/internal/base/sqldb"
)

// These are the questions of the daily review. Each walks an index from the moment that it asks about, so none gets
// slower as the archive grows.

// EachEntryID visits the ids from first to last, both included, that the archive holds, in order.
func (a *Archive) EachEntryID(ctx context.Context, first, last int64, visit func(int64)) error {
	var id int64
	return a.db.Session().Each(ctx, func(rows *sql.Rows) error {
		err := rows.Scan(idColumn{&id})
		visit(id)
		return err
	}, `SELECT Id FROM JOURNAL_ARCHIVE WHERE Id >= ? AND Id <= ? ORDER BY Id`, first, last)
}

// EntryRange gives the lowest and highest id of the entries that were stamped in a period, or zeros.
func (a *Archive) EntryRange(ctx context.Context, p Period) (first, last int64, err error) {
	start, end := p.millis()
	err = a.db.Session().Each(ctx, func(rows *sql.Rows) error { return rows.Scan(idColumn{&first}, idColumn{&last}) },
		`SELECT MIN(FirstEntry), MAX(LastEntry) FROM TSDESK_SUMMARY WHERE Stamped >= ? AND Stamped < ? AND Entries > 0`, start, end)
	return first, last, err
}

// SummaryBefore gives the last bag that was stamped before t, or ErrNotFound.
func (a *Archive) SummaryBefore(ctx context.Context, t time.Time) (Summary, error) {
	return only(sqldb.All(ctx, a.db.Session(), scanSummary,
		a.db.First(1, selectSummaries+` WHERE Stamped < ? ORDER BY Stamped DESC, BagId DESC`), t.UnixMilli()))
}

// Newest gives the last entries, at most limit, of one of tsdesk's own types.
func (a *Archive) Newest(ctx context.Context, ownType string, limit int) ([]Entry, error) {
	var kind search.Fields
	kind.Add(0, search.Kind, ownType)
	ids, err := sqldb.Column[int64](ctx, a.db.Session(),
		a.db.First(limit, `SELECT EntryId FROM TSDESK_MENTION WHERE Subject = ? ORDER BY BagId DESC, EntryId DESC`), kind.Mentions[0].Subject[:])
	if err != nil {
		return nil, err
	}
	return a.Entries(ctx, ids)
}
