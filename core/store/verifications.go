package store

import (
	"context"
	"database/sql"
	"time"

	"tsdesk/core/internal/base/sqldb"
)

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

func scanVerification(rows *sql.Rows) (v Verification, err error) {
	err = rows.Scan(&v.ID, millisColumn{&v.Finished}, millisColumn{&v.Period.Start}, millisColumn{&v.Period.End}, &v.Verdict, &v.Report)
	return v, err
}

const selectVerifications = `SELECT Id, Finished, PeriodStart, PeriodEnd, Verdict, Report FROM TSDESK_VERIFICATION`
