package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"time"

	"tsdesk/core/internal/base/sqldb"
	"tsdesk/internal/ground/say"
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
	return b.db.Alone(ctx, func(s sqldb.Session, repeated bool) error {
		if repeated {
			if logged, err := sqldb.Value[int](ctx, s, `SELECT COUNT(*) FROM TSDESK_RUN WHERE Started = ? AND Finished = ? AND Code = ?`,
				r.Started.UnixMilli(), r.Finished.UnixMilli(), r.Code); logged > 0 || err != nil {
				return err
			}
		}
		_, err := s.Exec(ctx, `INSERT INTO TSDESK_RUN (Started, Finished, Bags, Entries, Waiting, Code, Cause) VALUES (?, ?, ?, ?, ?, ?, ?)`,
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
