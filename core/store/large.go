package store

import (
	"context"

	"tsdesk/core/internal/base/sqldb"
	"tsdesk/internal/ground/wary"
)

// SQLite works in this program's memory. During a sweep it holds a row twice, and each worker of a verification has a sweep.
// So a sweep gives a number in place of large content, which is then fetched by itself, while no large entry is being read.
const smallContent = `CASE WHEN octet_length(Content) > 1048576 THEN 0 ELSE Content END`

// selectSwept is selectEntries for sweptColumn.
func (a *Archive) selectSwept() string {
	if _, embedded := a.db.Dialect.(sqldb.Sweeper); !embedded {
		return selectEntries(a.db, entryTable)
	}
	return `SELECT Id, BagId, Type, ` + smallContent + ` FROM ` + entryTable
}

// sweptColumn reads content that may have been left out.
type sweptColumn struct {
	reusedColumn
	leftOut *bool
}

func (c sweptColumn) Scan(value any) error {
	if _, *c.leftOut = value.(int64); *c.leftOut {
		return nil
	}
	return c.reusedColumn.Scan(value)
}

// largeContent gives what a sweep has left out, or nothing when the row has gone since.
func (a *Archive) largeContent(ctx context.Context, e Entry) (content []byte, err error) {
	wary.Apart(func() { // a reader of a database with a write-ahead log waits for no writer
		content, err = sqldb.Value[[]byte](ctx, a.db.Session(), `SELECT Content FROM `+entryTable+` WHERE Id = ? AND BagId = ?`, e.ID, e.Bag)
	})
	return content, err
}
