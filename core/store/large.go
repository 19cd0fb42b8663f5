package store

import (
	"context"
	"database/sql"
	"maps"
	"slices"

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

// Loads divides the ids that the archive has into lists for Archive.Entries. The rows of one list, with their substitutes,
// fit in MaxEntrySize together, unless it has only one id.
func (s Survey) Loads(ctx context.Context, ids []int64) (loads [][]int64, _ error) {
	db, sizes := s.Archive.db, map[int64]int64{}
	size := `COALESCE(` + db.Size("Content") + `, 0)`
	for part := range slices.Chunk(ids, sqldb.ListSize) {
		listed := sqldb.Numbers(part)
		if err := db.Session().Each(ctx, func(rows *sql.Rows) error {
			var id, bytes int64
			err := rows.Scan(idColumn{&id}, &bytes)
			sizes[id] += bytes
			return err
		}, `SELECT Id, `+size+` FROM `+entryTable+` WHERE Id IN (`+listed+`)
			UNION ALL SELECT EntryId, `+size+` FROM TSDESK_RECOVERED WHERE EntryId IN (`+listed+`)`); err != nil {
			return nil, err
		}
	}
	var taken int64
	for _, id := range slices.Sorted(maps.Keys(sizes)) {
		if taken += sizes[id]; loads == nil || taken > MaxEntrySize {
			loads, taken = append(loads, nil), sizes[id]
		}
		loads[len(loads)-1] = append(loads[len(loads)-1], id)
	}
	return loads, nil
}
