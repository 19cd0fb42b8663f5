package store

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"slices"
	"strings"
	"time"

	"tsdesk/core/internal/search"
	"tsdesk/core/internal/sqldb"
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
	if some, err := a.hasSubstitutes(ctx); err != nil {
		return nil, err
	} else if !some {
		return a.findAmong(ctx, entryTable, q)
	}
	rows, err := a.findAmong(ctx, rowsInForce, q)
	if err != nil {
		return nil, err
	}
	substitutes, err := a.findAmong(ctx, substitutesInForce, q)
	hits := slices.Concat(rows, substitutes)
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
