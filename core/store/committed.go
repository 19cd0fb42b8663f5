package store

import (
	"context"
	"database/sql"
	"slices"

	"tsdesk/core/internal/base/sqldb"
)

// SQL Server keeps a large value on pages of its own. Read without locks, it can come back half written, or end the
// session with error 7105. So only ids are read that way, and the content under a lock.

// eachStaged visits those of some entries that are still in the buffer. Rows that are locked come last: it asks for
// each of them by id, and waits.
func (b *Buffer) eachStaged(ctx context.Context, ids []int64, first sqldb.Passing, visit func(Entry) error) error {
	for part := range slices.Chunk(ids, 500) {
		seen := make(map[int64]bool, len(part))
		stopped := false
		scan := func(rows *sql.Rows) error {
			e, err := scanEntry(rows)
			if seen[e.ID] = true; err == nil {
				err = visit(e)
			}
			stopped = err != nil
			return err
		}
		entries := selectEntries(b.db, stagingTable)
		err := b.db.Session().Each(ctx, scan, entries+b.db.Past(first)+` WHERE Id IN (`+sqldb.Numbers(part)+`) ORDER BY Id`)
		for _, id := range part {
			if err == nil && !stopped && !seen[id] {
				err = b.db.Session().Each(ctx, scan, entries+` WHERE Id = ?`, id)
			}
		}
		if err != nil || stopped {
			return err
		}
	}
	return nil
}
