package store

import (
	"cmp"
	"context"
	"database/sql"
	"maps"
	"slices"

	"tsdesk/core/internal/base/sqldb"
)

// Every reader of the archive gets what was recovered in place of a damaged row. It earns no trust by that: it is
// verified like any other row, and verification and proofs mention it.

func (a *Archive) substituteBags(ctx context.Context, bags []Bag) error {
	if len(bags) == 0 {
		return nil
	}
	first, last := bags[0].ID, bags[len(bags)-1].ID
	return a.db.Session().Each(ctx, func(rows *sql.Rows) error {
		var b Bag
		err := rows.Scan(idColumn{&b.ID}, &b.Content, &b.Response, millisColumn{&b.Created}, textColumn{&b.Serial}, millisColumn{&b.Stamped})
		if i := slices.IndexFunc(bags, func(row Bag) bool { return row.ID == b.ID }); i >= 0 {
			b.Sent = b.Stamped
			bags[i] = b
		}
		return err
	}, `SELECT BagId, Content, Response, Created, Serial, Stamped FROM TSDESK_RECOVERED
		WHERE BagId >= ? AND BagId <= ? AND EntryId IS NULL AND Content IS NOT NULL ORDER BY Id`, min(first, last), max(first, last))
}

// substitutes gives, by id, the entries that take the place of rows.
func (a *Archive) substitutes(ctx context.Context, ids []int64) (map[int64]Entry, error) {
	byID := map[int64]Entry{}
	for part := range slices.Chunk(ids, sqldb.ListSize) {
		found, err := sqldb.All(ctx, a.db.Session(), scanEntry, `SELECT EntryId, BagId, Type, Content FROM TSDESK_RECOVERED
			WHERE EntryId IN (`+sqldb.Numbers(part)+`) AND Content IS NOT NULL ORDER BY Id`)
		if err != nil {
			return nil, err
		}
		for _, e := range found {
			byID[e.ID] = e
		}
	}
	return byID, nil
}

func (a *Archive) substituteEntries(ctx context.Context, ids []int64, rows []Entry) ([]Entry, error) {
	byID, err := a.substitutes(ctx, ids)
	if len(byID) == 0 {
		return rows, err
	}
	rows = slices.DeleteFunc(rows, func(e Entry) bool { _, replaced := byID[e.ID]; return replaced })
	return slices.AppendSeq(rows, maps.Values(byID)), nil
}

func (a *Archive) hasSubstitutes(ctx context.Context) (bool, error) {
	return sqldb.Value[bool](ctx, a.db.Session(), `SELECT CASE WHEN EXISTS
		(SELECT 1 FROM TSDESK_RECOVERED WHERE EntryId IS NOT NULL AND Content IS NOT NULL) THEN 1 ELSE 0 END`)
}

// substitutedIn gives the ids of the substitutes that are filed under some bags, or whose damaged rows are. It asks
// those rows: by the substitute's own FiledIn, a forgery could be shown in place of a row that verification passes.
func (a *Archive) substitutedIn(ctx context.Context, first, last int64) ([]int64, error) {
	// This is asked for every page of a verification, and hasSubstitutes may have to read the whole table.
	if some, err := sqldb.Value[bool](ctx, a.db.Session(), `SELECT CASE WHEN EXISTS (SELECT 1 FROM TSDESK_RECOVERED) THEN 1 ELSE 0 END`); !some {
		return nil, err
	}
	return sqldb.Column[int64](ctx, a.db.Session(), `SELECT EntryId FROM TSDESK_RECOVERED
		WHERE EntryId IS NOT NULL AND Content IS NOT NULL AND BagId >= ? AND BagId <= ?
		UNION ALL SELECT j.Id FROM JOURNAL_ARCHIVE j WHERE j.BagId >= ? AND j.BagId <= ?
		AND EXISTS (SELECT 1 FROM TSDESK_RECOVERED r WHERE r.EntryId = j.Id AND r.Content IS NOT NULL)`, first, last, first, last)
}

// The Id, BagId and Type of the entries that readers get, in two parts that have no id in common.
const (
	rowsInForce = `(SELECT x.Id, x.BagId, x.Type FROM JOURNAL_ARCHIVE x
		WHERE NOT EXISTS (SELECT 1 FROM TSDESK_RECOVERED r WHERE r.EntryId = x.Id AND r.Content IS NOT NULL))`
	substitutesInForce = `(SELECT x.EntryId AS Id, x.BagId, x.Type FROM TSDESK_RECOVERED x WHERE x.EntryId IS NOT NULL AND x.Content IS NOT NULL
		AND NOT EXISTS (SELECT 1 FROM TSDESK_RECOVERED r WHERE r.EntryId = x.EntryId AND r.Content IS NOT NULL AND r.Id > x.Id))`
)

func byBagAndID(a, b Entry) int { return cmp.Or(cmp.Compare(a.Bag, b.Bag), cmp.Compare(a.ID, b.ID)) }

// EachEntry visits the entries whose BagId is from first to last, in order of bag and id. An entry's Content is
// valid only during the visit.
func (a *Archive) EachEntry(ctx context.Context, first, last int64, visit func(Entry) error) error {
	ids, err := a.substitutedIn(ctx, first, last)
	if err != nil {
		return err
	}
	byID, err := a.substitutes(ctx, ids)
	if err != nil {
		return err
	}
	waiting := slices.DeleteFunc(slices.SortedFunc(maps.Values(byID), byBagAndID), func(e Entry) bool { return e.Bag < first || e.Bag > last })
	err = a.eachRow(ctx, first, last, func(e Entry) error {
		for ; len(waiting) > 0 && byBagAndID(waiting[0], e) <= 0; waiting = waiting[1:] {
			if err := visit(waiting[0]); err != nil {
				return err
			}
		}
		if _, replaced := byID[e.ID]; replaced {
			return nil
		}
		return visit(e)
	})
	for ; err == nil && len(waiting) > 0; waiting = waiting[1:] {
		err = visit(waiting[0])
	}
	return err
}
