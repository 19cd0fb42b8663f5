package store

import (
	"context"
	"sync"

	"tsdesk/core/internal/base/sqldb"
)

// SQLite works in this program's memory. During a sweep it holds a row twice, and each worker of a verification has a sweep.
// So a sweep gives a number in place of large content, which is then fetched by itself, one row at a time.
const smallContent = `CASE WHEN octet_length(Content) > 1048576 THEN 0 ELSE Content END`

var fetchingLarge sync.Mutex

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
func (a *Archive) largeContent(ctx context.Context, e Entry) ([]byte, error) {
	fetchingLarge.Lock()
	defer fetchingLarge.Unlock()
	return sqldb.Value[[]byte](ctx, a.db.Session(), `SELECT Content FROM `+entryTable+` WHERE Id = ? AND BagId = ?`, e.ID, e.Bag)
}
