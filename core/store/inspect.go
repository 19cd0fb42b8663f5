package store

import (
	"context"

	"tsdesk/core/internal/sqldb"
)

// Inspection is what stands between a database and tsdesk's work.
type Inspection = sqldb.Inspection

// Inspect holds the buffer's tables and the account's rights against what tsdesk needs. It changes nothing.
func (b *Buffer) Inspect(ctx context.Context) (Inspection, error) {
	return b.db.Inspect(ctx, b.db.Session())
}

// Inspect holds the archive's tables and the account's rights against what tsdesk needs. It changes nothing.
func (a *Archive) Inspect(ctx context.Context) (Inspection, error) {
	return a.db.Inspect(ctx, a.db.Session())
}

// ReadOnly reports whether the settings or the account's rights rule out writing to the archive.
func (a *Archive) ReadOnly() bool { return a.db.ReadOnly }

// Unfit says why no bag can be added to tables that another program made, or gives nil. A signer asks before it has
// anything stamped.
func (a *Archive) Unfit() error {
	if err := a.db.Table(bagTable).Unfit; err != nil {
		return err
	}
	return a.db.Table(entryTable).Unfit
}
