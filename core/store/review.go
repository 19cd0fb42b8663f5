package store

import (
	"context"
	"database/sql"
	"time"

	"tsdesk/core/internal/search"
	"tsdesk/core/internal/sqldb"
)

// These are the questions of the daily review. Each walks an index from the moment that it asks about, so none gets
// slower as the archive grows.

func (b *Buffer) firstRun(ctx context.Context, rest string, args ...any) (Run, error) {
	return only(sqldb.All(ctx, b.db.Session(), scanRun, b.db.First(1, selectRuns+rest), args...))
}

// GoodRunBefore gives the last run without an incident that started before t, or ErrNotFound.
func (b *Buffer) GoodRunBefore(ctx context.Context, t time.Time) (Run, error) {
	return b.firstRun(ctx, ` WHERE Started < ? AND Code = '' ORDER BY Started DESC, Id DESC`, t.UnixMilli())
}

// GoodRunAfter gives the first run without an incident that follows a failed one, or ErrNotFound.
func (b *Buffer) GoodRunAfter(ctx context.Context, failed Run) (Run, error) {
	at := failed.Started.UnixMilli()
	return b.firstRun(ctx, ` WHERE Started >= ? AND Code = ''
		AND (Started > ? OR Id > (SELECT MAX(f.Id) FROM TSDESK_RUN f WHERE f.Started = ? AND f.Code <> '')) ORDER BY Started, Id`, at, at, at)
}

// FailedRunIn gives the first run of a period that had an incident, or ErrNotFound.
func (b *Buffer) FailedRunIn(ctx context.Context, p Period) (Run, error) {
	start, end := p.millis()
	return b.firstRun(ctx, ` WHERE Started >= ? AND Started < ? AND Code <> '' ORDER BY Started, Id`, start, end)
}

// StampingRunIn gives the last run of a period that archived a bag, or ErrNotFound.
func (b *Buffer) StampingRunIn(ctx context.Context, p Period) (Run, error) {
	start, end := p.millis()
	return b.firstRun(ctx, ` WHERE Started >= ? AND Started < ? AND Bags > 0 ORDER BY Started DESC, Id DESC`, start, end)
}

// EachVerification visits the verifications with an id above after whose period overlaps p, newest first, for as long
// as visit says to go on.
func (b *Buffer) EachVerification(ctx context.Context, p Period, after int64, visit func(Verification) (more bool)) error {
	start, end := p.millis()
	return b.db.Session().Each(ctx, func(rows *sql.Rows) error {
		v, err := scanVerification(rows)
		if err == nil && !visit(v) {
			return sqldb.Stop
		}
		return err
	}, selectVerifications+` WHERE Id > ? AND PeriodEnd > ? AND PeriodStart < ? ORDER BY Id DESC`, after, start, end)
}

// VerificationsWith gives the verifications with a verdict, newest first, without their reports.
func (b *Buffer) VerificationsWith(ctx context.Context, verdict string) ([]Verification, error) {
	return sqldb.All(ctx, b.db.Session(), scanVerification,
		`SELECT Id, Finished, PeriodStart, PeriodEnd, Verdict, NULL FROM TSDESK_VERIFICATION WHERE Verdict = ? ORDER BY Id DESC`, verdict)
}

// Verification gives one verification, or ErrNotFound.
func (b *Buffer) Verification(ctx context.Context, id int64) (Verification, error) {
	return only(sqldb.All(ctx, b.db.Session(), scanVerification, selectVerifications+` WHERE Id = ?`, id))
}

const selectVerifications = `SELECT Id, Finished, PeriodStart, PeriodEnd, Verdict, Report FROM TSDESK_VERIFICATION`

func scanVerification(rows *sql.Rows) (v Verification, err error) {
	err = rows.Scan(&v.ID, millisColumn{&v.Finished}, millisColumn{&v.Period.Start}, millisColumn{&v.Period.End}, &v.Verdict, &v.Report)
	return v, err
}

// StagedIDs gives the ids from first to last, both included, that are in the buffer, in order.
func (b *Buffer) StagedIDs(ctx context.Context, first, last int64) ([]int64, error) {
	return sqldb.Column[int64](ctx, b.db.Session(), `SELECT Id FROM JOURNAL_STAGING WHERE Id >= ? AND Id <= ? ORDER BY Id`, first, last)
}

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
