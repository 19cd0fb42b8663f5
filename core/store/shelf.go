package store

import (
	"context"

	"tsdesk/core/internal/base/sqldb"
)

// Shelf holds small named values in the buffer or the archive. They go wherever their database goes, also into a
// backup and back out of it, and are no evidence.
type Shelf struct{ db *sqldb.DB }

// BufferShelf gives the buffer's shelf.
func BufferShelf(b *Buffer) Shelf { return Shelf{b.db} }

// ArchiveShelf gives the archive's shelf.
func ArchiveShelf(a *Archive) Shelf { return Shelf{a.db} }

// Get gives a value, or "" when there is none.
func (s Shelf) Get(ctx context.Context, name string) (string, error) {
	return s.db.Session().Meta(ctx, name)
}

// Update replaces a value while nobody else can. After a transient error, change is called again.
func (s Shelf) Update(ctx context.Context, name string, change func(old string) (string, error)) error {
	return s.db.Transact(ctx, func(tx sqldb.Session) error {
		old, err := tx.Meta(ctx, name)
		if err != nil {
			return err
		}
		value, err := change(old)
		if err != nil || value == old {
			return err
		}
		return tx.SetMeta(ctx, name, value)
	})
}
