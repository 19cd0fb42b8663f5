package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"time"

	"tsdesk/core/internal/sqldb"
	"tsdesk/internal/say"
)

// Run is the record that every sign run leaves, also one with nothing to stamp.
type Run struct {
	Started, Finished time.Time
	Bags, Entries     int      // archived in this run
	Waiting           int      // entries left in the buffer
	Code              string   // the incident's code; empty when the run went well
	Cause             say.Text // the incident's message
}

// LogRun adds to the run log.
func (b *Buffer) LogRun(ctx context.Context, r Run) error {
	var cause []byte
	if !r.Cause.IsZero() {
		var err error
		if cause, err = json.Marshal(r.Cause); err != nil {
			return err
		}
	}
	return b.db.Transact(ctx, func(tx sqldb.Session) error {
		_, err := tx.Exec(ctx, `INSERT INTO TSDESK_RUN (Started, Finished, Bags, Entries, Waiting, Code, Cause) VALUES (?, ?, ?, ?, ?, ?, ?)`,
			r.Started.UnixMilli(), r.Finished.UnixMilli(), r.Bags, r.Entries, r.Waiting, r.Code, string(cause))
		return err
	})
}

const selectRuns = `SELECT Started, Finished, Bags, Entries, Waiting, Code, Cause FROM TSDESK_RUN`

func scanRun(rows *sql.Rows) (r Run, err error) {
	var cause []byte
	err = rows.Scan(millisColumn{&r.Started}, millisColumn{&r.Finished}, &r.Bags, &r.Entries, &r.Waiting, &r.Code, &cause)
	if len(cause) > 0 && json.Unmarshal(cause, &r.Cause) != nil {
		r.Cause = say.Verbatim(string(cause))
	}
	return r, err
}

// Runs gives the runs that started in a period, oldest first.
func (b *Buffer) Runs(ctx context.Context, p Period) ([]Run, error) {
	start, end := p.millis()
	return sqldb.All(ctx, b.db.Session(), scanRun, selectRuns+` WHERE Started >= ? AND Started < ? ORDER BY Started, Id`, start, end)
}

// RunBefore gives the last run that started before t, or ErrNotFound.
func (b *Buffer) RunBefore(ctx context.Context, t time.Time) (Run, error) {
	return only(sqldb.All(ctx, b.db.Session(), scanRun,
		b.db.First(1, selectRuns+` WHERE Started < ? ORDER BY Started DESC, Id DESC`), t.UnixMilli()))
}

// RunFrom gives the first run that started at or after t, or ErrNotFound.
func (b *Buffer) RunFrom(ctx context.Context, t time.Time) (Run, error) {
	return only(sqldb.All(ctx, b.db.Session(), scanRun,
		b.db.First(1, selectRuns+` WHERE Started >= ? ORDER BY Started, Id`), t.UnixMilli()))
}

// Verification is the record of an earlier verification.
type Verification struct {
	ID       int64
	Finished time.Time
	Period   Period // ends no later than the moment at which the verification started
	Verdict  string
	Report   []byte // JSON, written and read by package verify
}

// LogVerification adds to the verification history.
func (b *Buffer) LogVerification(ctx context.Context, v Verification) error {
	start, end := v.Period.millis()
	return b.db.Transact(ctx, func(tx sqldb.Session) error {
		_, err := tx.Exec(ctx, `INSERT INTO TSDESK_VERIFICATION (Finished, PeriodStart, PeriodEnd, Verdict, Report) VALUES (?, ?, ?, ?, ?)`,
			v.Finished.UnixMilli(), start, end, v.Verdict, v.Report)
		return err
	})
}

// Verifications gives the newest verifications whose period overlaps p, at most limit, newest first.
func (b *Buffer) Verifications(ctx context.Context, p Period, limit int) ([]Verification, error) {
	start, end := p.millis()
	return sqldb.All(ctx, b.db.Session(), scanVerification,
		b.db.First(limit, selectVerifications+` WHERE PeriodEnd > ? AND PeriodStart < ? ORDER BY Id DESC`), start, end)
}

// Note gives a small value that was kept with SetNote, or "".
func (b *Buffer) Note(ctx context.Context, name string) (string, error) {
	return b.db.Session().Meta(ctx, "note."+name)
}

// SetNote keeps a small value between runs, such as how far a background job has come.
func (b *Buffer) SetNote(ctx context.Context, name, value string) error {
	return b.db.Transact(ctx, func(tx sqldb.Session) error { return tx.SetMeta(ctx, "note."+name, value) })
}
