package store

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"slices"
	"strings"
	"time"

	"tsdesk/core/internal/base/search"
	"tsdesk/core/internal/base/sqldb"
)

// Query selects entries. Every field that is set has to match. Names and numbers match from the start of a word,
// whatever their case, accents, dots and dashes.
type Query struct {
	Text    string // a patient or an author
	Patient string
	Author  string
	Type    string
	Period  Period // of the stamp
	After   *Hit   // the last hit of the page before
	Limit   int

	// The fields below are for desk.Find. Archive.Find knows only the fields that seals fix, and refuses a query
	// that is about content.
	Medicine string // a name, a substance or a CNK code
	Words    string // in the entry's free text or its medicines
	Any      string // as in the window's box: a person, a medicine or words, or a person beside one of those
	// Whole says that Patient and Author are someone's whole name or number. Whoever shows the hits leaves out the
	// others.
	Whole bool
	// Exhaustive has every entry read that the catalogue does not cover yet, however long that takes.
	Exhaustive bool
}

// AboutContent reports whether the query asks what entries say, and not only whom they name.
func (q Query) AboutContent() bool { return strings.TrimSpace(q.Medicine+q.Words+q.Any) != "" }

// Hit is an entry that a query found.
type Hit struct {
	ID, Bag int64
	Stamped time.Time
}

// Find gives the entries that match, newest first.
func (a *Archive) Find(ctx context.Context, q Query) ([]Hit, error) {
	if q.AboutContent() {
		return nil, errors.New("a search by medicine or words goes through desk.Find")
	}
	some, err := a.hasSubstitutes(ctx)
	if err != nil {
		return nil, err
	}
	if strings.TrimSpace(q.Text+q.Patient+q.Author) == "" && !IsOwn(strings.ToUpper(q.Type)) {
		return a.findLatest(ctx, q, some)
	}
	return a.findIn(ctx, q, some)
}

// findLatest is Find for a query that no search field narrows. Joining the whole archive and then taking the first
// rows would leave it to the database not to sort it all. So it goes back through the summaries, a few bags at first.
func (a *Archive) findLatest(ctx context.Context, q Query, substitutes bool) (hits []Hit, err error) {
	limit, rest := max(q.Limit, 1), q.Period
	if q.After != nil && (rest.End.IsZero() || q.After.Stamped.Before(rest.End)) {
		rest.End = q.After.Stamped.Add(time.Millisecond)
	}
	for bags := 16; ; bags = min(bags*8, 1<<16) {
		start, end := rest.millis()
		var counted int
		q.Period, q.Limit = rest, limit-len(hits)
		if err := a.db.Session().Each(ctx, func(rows *sql.Rows) error { return rows.Scan(&counted, millisColumn{&rest.End}) },
			`SELECT COUNT(*), MIN(Stamped) FROM (`+a.db.First(bags, `SELECT Stamped FROM TSDESK_SUMMARY WHERE Stamped >= ? AND Stamped < ? ORDER BY Stamped DESC`)+`) x`,
			start, end); err != nil {
			return nil, err
		}
		last := counted < bags || rest.End.UnixMilli() >= end // or else a damaged summary would keep it here
		if !last {
			q.Period.Start = rest.End
		}
		found, err := a.findIn(ctx, q, substitutes)
		if hits = append(hits, found...); err != nil || last || len(hits) == limit {
			return hits, err
		}
	}
}

// findIn does the query at once. Substitutes says whether any entry has been recovered in place of its row.
func (a *Archive) findIn(ctx context.Context, q Query, substitutes bool) ([]Hit, error) {
	if !substitutes {
		return a.findAmong(ctx, entryTable, q)
	}
	rows, err := a.findAmong(ctx, rowsInForce, q)
	if err != nil {
		return nil, err
	}
	recovered, err := a.findAmong(ctx, substitutesInForce, q)
	hits := slices.Concat(rows, recovered)
	slices.SortFunc(hits, func(a, b Hit) int { return cmp.Or(b.Stamped.Compare(a.Stamped), cmp.Compare(b.ID, a.ID)) })
	hits = slices.Compact(hits) // a query that needs only search fields gives the same twice
	return hits[:min(len(hits), max(q.Limit, 1))], err
}

// findAmong is Find with the table that gives each entry's bag and type.
func (a *Archive) findAmong(ctx context.Context, entries string, q Query) ([]Hit, error) {
	start, end := q.Period.millis()
	where, args := []string{`s.Stamped >= ?`, `s.Stamped < ?`}, []any{start, end}
	and := func(condition string, values ...any) { where, args = append(where, condition), append(args, values...) }

	var wanted []search.Wanted
	for _, field := range []struct {
		text  string
		roles []search.Role
	}{{q.Patient, []search.Role{search.Patient}}, {q.Text, []search.Role{search.Patient, search.Author}}, {q.Author, []search.Role{search.Author}}} {
		if strings.TrimSpace(field.text) != "" {
			wanted = append(wanted, search.Want(field.text, field.roles...))
		}
	}
	entryType := strings.ToUpper(q.Type)
	if IsOwn(entryType) {
		wanted = append(wanted, search.Want(entryType, search.Kind))
	}

	from, id := `TSDESK_SUMMARY s JOIN `+entries+` m ON m.BagId = s.BagId`, `m.Id`
	for i, w := range wanted {
		if len(w) == 0 {
			return nil, nil // only punctuation, which no name or number matches
		}
		subjects, values := selectSubjects(w)
		if i == 0 {
			from, id = `TSDESK_MENTION m CROSS JOIN TSDESK_SUMMARY s`, `m.EntryId`
			and(`s.BagId = m.BagId AND m.Subject IN (`+subjects+`)`, values...)
		} else {
			and(`EXISTS (SELECT 1 FROM TSDESK_MENTION o WHERE o.BagId = m.BagId AND o.EntryId = m.EntryId AND o.Subject IN (`+subjects+`))`, values...)
		}
	}
	if entryType != "" && !IsOwn(entryType) {
		and(`EXISTS (SELECT 1 FROM `+entries+` j WHERE j.Id = `+id+` AND UPPER(RTRIM(j.Type)) = UPPER(?))`, q.Type)
	}
	if q.After != nil {
		at := q.After.Stamped.UnixMilli()
		and(`s.Stamped <= ? AND (s.Stamped < ? OR `+id+` < ?)`, at, at, q.After.ID)
	}
	columns, group := id+`, s.BagId, s.Stamped`, ``
	if len(wanted) > 0 {
		group = ` GROUP BY ` + columns // two people in one entry can match
	}
	return sqldb.All(ctx, a.db.Session(), func(rows *sql.Rows) (h Hit, err error) {
		err = rows.Scan(idColumn{&h.ID}, idColumn{&h.Bag}, millisColumn{&h.Stamped})
		return h, err
	}, a.db.First(max(q.Limit, 1), `SELECT `+columns+` FROM `+from+` WHERE `+strings.Join(where, ` AND `)+group+
		` ORDER BY s.Stamped DESC, `+id+` DESC`), args...)
}

// selectSubjects writes the query for the subjects that have a term for each prefix of any one alternative.
func selectSubjects(w search.Wanted) (string, []any) {
	var alternatives []string
	var args []any
	for _, prefixes := range w {
		query := `SELECT t.Subject FROM TSDESK_TERM t WHERE t.Term >= ? AND t.Term < ?` + strings.Repeat(
			` AND EXISTS (SELECT 1 FROM TSDESK_TERM u WHERE u.Subject = t.Subject AND u.Term >= ? AND u.Term < ?)`, len(prefixes)-1)
		alternatives = append(alternatives, query)
		for _, prefix := range prefixes {
			args = append(args, prefix, prefix+"\ufffd")
		}
	}
	return strings.Join(alternatives, ` UNION ALL `), args
}
