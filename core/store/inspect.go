package store

import (
	"cmp"
	"context"

	"tsdesk/core/internal/base/sqldb"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// Inspection is what stands between a database and tsdesk's work.
type Inspection = sqldb.Inspection

// Inspect holds the buffer's tables and the account's rights against what tsdesk needs. It changes nothing.
func (b *Buffer) Inspect(ctx context.Context) (Inspection, error) {
	return inspect(ctx, b.db, "buffer")
}

// Inspect holds the archive's tables and the account's rights against what tsdesk needs. It changes nothing.
func (a *Archive) Inspect(ctx context.Context) (Inspection, error) {
	return inspect(ctx, a.db, "archive")
}

func inspect(ctx context.Context, db *sqldb.DB, part string) (Inspection, error) {
	refusal, err := db.Session().Moving(ctx, part)
	if err != nil {
		return Inspection{}, err
	}
	if !refusal.IsZero() { // also for a reader, who would see nothing that is stamped from now on
		return Inspection{CannotRead: []say.Text{refusal}}, nil
	}
	return db.Inspect(ctx, db.Session())
}

// ClosedByMove says why two stores take nothing new, when that is because of a move. Otherwise it gives nothing.
func ClosedByMove(ctx context.Context, b *Buffer, a *Archive) (say.Text, error) {
	if refusal, err := a.db.Session().Moving(ctx, "archive"); err != nil || !refusal.IsZero() {
		return refusal, err
	}
	return b.db.Session().Moving(ctx, "buffer")
}

// ReadOnly reports whether the settings or the account's rights rule out writing to the archive.
func (a *Archive) ReadOnly() bool { return a.db.ReadOnly() }

// Unfit says why no bag can be added, or gives nil. A signer asks first, so that it has nothing stamped in vain.
func (a *Archive) Unfit(ctx context.Context) error {
	if err := a.db.Refresh(ctx); err != nil {
		return err
	}
	if a.ReadOnly() {
		return fault.Usage(say.Errorf("the archive is read-only here, by the settings or by this account's rights; sign from the machine and account that are set up for it"))
	}
	return cmp.Or(a.db.Table(bagTable).Unfit, a.db.Table(entryTable).Unfit)
}
