package store

import (
	"context"
	"database/sql"
	"errors"
	"math"

	"tsdesk/core/internal/base/sqldb"
)

// Like those of within.go, these are for core's own packages. They find entries by the Type of their own rows, which a
// seal fixes, and never through a table that is derived.

// TypedRow is an archived entry without its content.
type TypedRow struct {
	ID, Bag, Size int64
	Type          string
}

// Since asks what an archive has gained after some bag.
type Since struct {
	Bag   int64 // math.MinInt64 for all that it holds
	Types []string
	Shelf [2]string // the names of two values on the archive's shelf
}

// Gained answers a Since.
type Gained struct {
	Rows         []TypedRow // in no order; one that was recovered may come twice
	Serial       string     // of the stamp on the bag that was asked about; empty if the archive lacks it
	Newest       int64      // the id of the newest bag
	NewestSerial string
	Recoveries   int64     // rises with each recovery, which may add to earlier bags
	Shelf        [2]string // the values that were asked for
}

// Ask takes one round trip.
func (q Since) Ask(ctx context.Context, a *Archive) (g Gained, err error) {
	types, args := typeIn(q.Types)
	if q.Bag > math.MinInt64 {
		types, args = types+` AND BagId > ?`, append(args, q.Bag)
	}
	scan := func(rows *sql.Rows) error {
		var r TypedRow
		err := rows.Scan(idColumn{&r.ID}, idColumn{&r.Bag}, idColumn{&r.Size}, textColumn{&r.Type})
		g.Rows = append(g.Rows, r)
		return err
	}
	size := a.db.Size("Content")
	err = a.db.Session().Together(ctx, func() []sqldb.Question {
		g = Gained{}
		return []sqldb.Question{
			sqldb.AskMeta(&g.Shelf[0], q.Shelf[0]),
			sqldb.AskMeta(&g.Shelf[1], q.Shelf[1]),
			sqldb.Into(&g.Recoveries, `SELECT MAX(Id) FROM TSDESK_RECOVERED`),
			{Query: `SELECT TimestampId FROM BAG_ARCHIVE WHERE Id = ?`, Args: []any{q.Bag},
				Row: func(rows *sql.Rows) error { return rows.Scan(textColumn{&g.Serial}) }},
			{Query: a.db.First(1, `SELECT Id, TimestampId FROM BAG_ARCHIVE ORDER BY Id DESC`),
				Row: func(rows *sql.Rows) error { return rows.Scan(idColumn{&g.Newest}, textColumn{&g.NewestSerial}) }},
			{Query: `SELECT Id, BagId, ` + size + `, Type FROM JOURNAL_ARCHIVE WHERE ` + types, Args: args, Row: scan},
			{Query: `SELECT EntryId, BagId, ` + size + `, Type FROM TSDESK_RECOVERED WHERE Content IS NOT NULL AND ` + types, Args: args, Row: scan},
		}
	})
	return g, err
}

// EachStagedOfTypes visits the buffer's entries of some of tsdesk's own types, in no order and perhaps twice. It reports
// whether a bag waits for its stamp. With no such entry it takes one round trip.
func EachStagedOfTypes(ctx context.Context, b *Buffer, types []string, visit func(Entry) error) (pending bool, err error) {
	condition, args := typeIn(types)
	var ids []int64
	scan := func(rows *sql.Rows) (id int64, err error) {
		err = rows.Scan(idColumn{&id})
		return id, err
	}
	err = b.db.Session().Together(ctx, func() []sqldb.Question {
		return []sqldb.Question{
			sqldb.IntoAll(&ids, scan, `SELECT Id FROM `+uncommitted(b.db)+` WHERE `+condition+` AND `+b.db.Size("Content")+` <= ?`,
				append(args, MaxEntrySize)...),
			sqldb.Into(&pending, b.db.First(1, `SELECT 1 FROM TSDESK_BAG`+b.db.Past(sqldb.ReadLocked))),
		}
	})
	if err == nil {
		err = b.eachStaged(ctx, ids, sqldb.SkipOrFail, visit)
	}
	if errors.Is(err, sqldb.ErrBusy) { // Today has to open while the hospital system keeps the table locked
		err = b.eachStaged(ctx, ids, sqldb.ReadLocked, visit)
	}
	return pending, err
}

func typeIn(types []string) (condition string, args []any) {
	for _, name := range types {
		args = append(args, name)
	}
	return `Type IN (` + sqldb.Marks(len(types)) + `)`, args
}
