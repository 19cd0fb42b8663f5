package store

import (
	"context"
	"database/sql"
	"maps"
	"slices"
	"time"

	"tsdesk/core/internal/base/search"
	"tsdesk/core/internal/base/sqldb"
)

// Summary is a bag as timelines and searches see it. Like all that is derived it is no evidence; verify holds it
// against the bytes.
type Summary struct {
	Bag        int64
	Stamped    time.Time // the token's time
	Created    time.Time
	Entries    int // tsdesk's own included
	Own        int // incidents, sign-offs and audit heads
	FirstEntry int64
	LastEntry  int64
}

// Derived is all that is worked out from one bag's bytes.
type Derived struct {
	Summary Summary
	Fields  search.Fields
}

// Derive works out a bag's summary from its entries, in order of id, and from their search fields.
func Derive(b Bag, entries []Entry, fields search.Fields) Derived {
	s := Summary{Bag: b.ID, Stamped: b.Stamped, Created: b.Created}
	for _, e := range entries {
		s.Count(e)
	}
	return Derived{s, fields}
}

// Count adds the next entry, in order of id.
func (s *Summary) Count(e Entry) {
	if s.Entries++; s.Entries == 1 {
		s.FirstEntry = e.ID
	}
	s.LastEntry = e.ID
	if IsOwn(e.Type) {
		s.Own++
	}
}

// SetDerived replaces what is derived from some bags.
func (a *Archive) SetDerived(ctx context.Context, all ...Derived) error {
	return a.db.Transact(ctx, func(tx sqldb.Session) error { return writeDerived(ctx, tx, all...) })
}

func writeDerived(ctx context.Context, tx sqldb.Session, all ...Derived) error {
	type row struct {
		bag int64
		search.Mention
	}
	var rows []row
	terms := map[search.Key][]string{}
	for _, d := range all {
		if err := startOver(ctx, tx, d.Summary); err != nil {
			return err
		}
		for _, m := range d.Fields.Mentions {
			rows = append(rows, row{d.Summary.Bag, m})
		}
		maps.Copy(terms, d.Fields.Terms)
	}
	if len(all) > 1 { // so that each page of the index on Subject is visited once
		slices.SortStableFunc(rows, func(a, b row) int { return a.Subject.Compare(b.Subject) })
	}
	if err := tx.ExecEach(ctx, `INSERT INTO TSDESK_MENTION (BagId, EntryId, Subject) VALUES (?, ?, ?)`, len(rows), func(i int) []any {
		return []any{rows[i].bag, rows[i].Entry, rows[i].Subject[:]}
	}); err != nil {
		return err
	}
	return writeTerms(ctx, tx, terms)
}

// startOver removes all that was derived from a bag, and writes its new summary.
func startOver(ctx context.Context, tx sqldb.Session, s Summary) error {
	if err := uncatalogue(ctx, tx, s.Bag); err != nil {
		return err
	}
	for _, table := range []string{"TSDESK_SUMMARY", "TSDESK_MENTION"} {
		if _, err := tx.Exec(ctx, `DELETE FROM `+table+` WHERE BagId = ?`, s.Bag); err != nil {
			return err
		}
	}
	_, err := tx.Exec(ctx, `INSERT INTO TSDESK_SUMMARY (`+summaryColumns+`) VALUES (?, ?, ?, ?, ?, ?, ?)`,
		s.Bag, s.Stamped.UnixMilli(), s.Created.UnixMilli(), s.Entries, s.Own, s.FirstEntry, s.LastEntry)
	return err
}

// writeTerms adds the subjects that are new, and mends those whose terms were changed.
func writeTerms(ctx context.Context, tx sqldb.Session, subjects map[search.Key][]string) error {
	keys := slices.SortedFunc(maps.Keys(subjects), search.Key.Compare)
	stored, err := readTerms(ctx, tx, keys)
	if err != nil {
		return err
	}
	var rows [][]any
	for _, key := range keys {
		if slices.Equal(stored[key], subjects[key]) {
			continue
		}
		if stored[key] != nil {
			if _, err := tx.Exec(ctx, `DELETE FROM TSDESK_TERM WHERE Subject = ?`, key[:]); err != nil {
				return err
			}
		}
		for _, term := range subjects[key] {
			rows = append(rows, []any{key[:], term})
		}
	}
	return tx.ExecEach(ctx, `INSERT INTO TSDESK_TERM (Subject, Term) VALUES (?, ?)`, len(rows), func(i int) []any { return rows[i] })
}

// Terms gives the search terms that are stored for some subjects, each subject's in order.
func (a *Archive) Terms(ctx context.Context, keys []search.Key) (map[search.Key][]string, error) {
	return readTerms(ctx, a.db.Session(), keys)
}

func readTerms(ctx context.Context, s sqldb.Session, keys []search.Key) (map[search.Key][]string, error) {
	stored := make(map[search.Key][]string, len(keys))
	// The driver finds each parameter by a linear search, so short lists are quicker.
	for part := range slices.Chunk(keys, 64) {
		args := make([]any, len(part))
		for i := range part {
			args[i] = part[i][:]
		}
		err := s.Each(ctx, func(rows *sql.Rows) error {
			var key search.Key
			var term string
			err := rows.Scan(&key, termColumn{&term})
			stored[key] = append(stored[key], term)
			return err
		}, `SELECT Subject, Term FROM TSDESK_TERM WHERE Subject IN (`+sqldb.Marks(len(part))+`)`, args...)
		if err != nil {
			return nil, err
		}
	}
	for _, terms := range stored {
		slices.Sort(terms)
	}
	return stored, nil
}

// Mentions gives the stored search fields of the bags with ids from first to last, by bag, each bag's in order.
func (a *Archive) Mentions(ctx context.Context, first, last int64) (map[int64][]search.Mention, error) {
	byBag := map[int64][]search.Mention{}
	var bagID, current int64
	var m search.Mention
	var run []search.Mention // of the current bag; a verification reads millions, so each goes without a look-up
	endRun := func() {
		if len(run) > 0 {
			byBag[current], run = append(byBag[current], run...), run[:0]
		}
	}
	err := a.db.Session().Sweep(ctx, []sql.Scanner{numberColumn{&bagID}, numberColumn{&m.Entry}, &m.Subject}, func() error {
		if bagID != current {
			endRun()
		}
		current, run = bagID, append(run, m)
		return nil
	}, `SELECT BagId, EntryId, Subject FROM TSDESK_MENTION WHERE BagId >= ? AND BagId <= ? ORDER BY BagId, EntryId, Subject`, first, last)
	endRun()
	return byBag, err
}

const (
	summaryColumns  = `BagId, Stamped, Created, Entries, Own, FirstEntry, LastEntry`
	selectSummaries = `SELECT ` + summaryColumns + ` FROM TSDESK_SUMMARY`
)

func scanSummary(rows *sql.Rows) (s Summary, err error) {
	var entries, own int64
	err = rows.Scan(idColumn{&s.Bag}, millisColumn{&s.Stamped}, millisColumn{&s.Created}, idColumn{&entries}, idColumn{&own},
		idColumn{&s.FirstEntry}, idColumn{&s.LastEntry})
	s.Entries, s.Own = int(entries), int(own)
	return s, err
}

// Summaries gives the bags that were stamped in a period, oldest first.
func (a *Archive) Summaries(ctx context.Context, p Period) ([]Summary, error) {
	start, end := p.millis()
	return sqldb.All(ctx, a.db.Session(), scanSummary, selectSummaries+` WHERE Stamped >= ? AND Stamped < ? ORDER BY Stamped, BagId`, start, end)
}

// SummariesOf gives the summaries of the bags with ids from first to last, in order of id.
func (a *Archive) SummariesOf(ctx context.Context, first, last int64) ([]Summary, error) {
	return sqldb.All(ctx, a.db.Session(), scanSummary, selectSummaries+` WHERE BagId >= ? AND BagId <= ? ORDER BY BagId`, first, last)
}

// Totals sums up the bags of a period.
type Totals struct {
	Bags, Entries, Own int
	FirstBag, LastBag  int64 // the lowest and highest id
}

// Totals counts the bags that were stamped in a period.
func (a *Archive) Totals(ctx context.Context, p Period) (t Totals, err error) {
	start, end := p.millis()
	err = a.db.Session().Each(ctx, func(rows *sql.Rows) error {
		var entries, own int64
		err := rows.Scan(&t.Bags, idColumn{&entries}, idColumn{&own}, idColumn{&t.FirstBag}, idColumn{&t.LastBag})
		t.Entries, t.Own = int(entries), int(own)
		return err
	}, `SELECT COUNT(*), SUM(Entries), SUM(Own), MIN(BagId), MAX(BagId) FROM TSDESK_SUMMARY WHERE Stamped >= ? AND Stamped < ?`, start, end)
	return t, err
}
