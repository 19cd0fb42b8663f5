package store

import (
	"context"
	"database/sql"
)

// Survey reads across the buffer and the archive, to tell what the hospital system has handed in. An entry moves
// from the buffer to the archive, so whoever reads the buffer first cannot miss one, but may see it twice.
type Survey struct {
	Buffer  *Buffer
	Archive *Archive
}

// EachWaiting visits the hospital's entries in the buffer, leaving out those that are too large ever to be stamped.
// A row of the deprecated table JOURNAL has no entry id yet, and is given with 0.
func (s Survey) EachWaiting(ctx context.Context, visit func(Entry) error) error {
	db := s.Buffer.db
	scan := func(rows *sql.Rows) error {
		e, err := scanEntry(rows)
		if err != nil || IsOwn(e.Type) {
			return err
		}
		return visit(e)
	}
	deprecated, err := db.HasTable(ctx, db.Pool, journalTable)
	if err == nil && deprecated {
		err = db.Session().Each(ctx, scan, `SELECT 0, NULL, Type, `+db.Table(journalTable).Content.Read("BYTES")+
			` FROM JOURNAL WHERE COALESCE(`+db.Size("BYTES")+`, 0) <= ? ORDER BY Id`, MaxEntrySize)
	}
	if err != nil {
		return err
	}
	return db.Session().Each(ctx, scan, selectEntries(db, stagingTable)+` WHERE COALESCE(`+db.Size("Content")+`, 0) <= ? ORDER BY Id`, MaxEntrySize)
}
