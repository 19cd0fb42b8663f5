package store

import (
	"context"

	"tsdesk/core/internal/base/sqldb"
)

// Like NewBuffer, these are for core's own packages: those that keep tables beside the guide's.

// BufferDatabase gives the database that a buffer is in.
func BufferDatabase(b *Buffer) *sqldb.DB { return b.db }

// AddWithin is Buffer.Add as part of a transaction on the BufferDatabase.
func AddWithin(ctx context.Context, tx sqldb.Session, e Entry) (int64, error) {
	return stage(ctx, tx, e)
}

// StagedOfSize gives the ids above after of the buffer's entries that may have some size in bytes.
func StagedOfSize(ctx context.Context, b *Buffer, after int64, size int) ([]int64, error) {
	return idsOfSize(ctx, b.db, stagingTable, b.db.Past(sqldb.ReadLocked)+` WHERE `+handedIn(b.db)+` AND`, after, size)
}

// ArchivedOfSize is StagedOfSize for the archive.
func ArchivedOfSize(ctx context.Context, a *Archive, after int64, size int) ([]int64, error) {
	return idsOfSize(ctx, a.db, entryTable, ` WHERE`, after, size)
}

// idsOfSize puts where between the table and its own conditions.
func idsOfSize(ctx context.Context, db *sqldb.DB, table, where string, after int64, size int) ([]int64, error) {
	least, most := size, size
	if db.Table(table).Content != sqldb.Binary { // a text column may spend more bytes on a character, or fewer
		least, most = size/3, size*2
	}
	bytes := db.Size("Content")
	return sqldb.Column[int64](ctx, db.Session(), `SELECT Id FROM `+table+where+` Id > ? AND `+bytes+` >= ? AND `+bytes+` <= ? ORDER BY Id`, after, least, most)
}
