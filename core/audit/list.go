package audit

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"tsdesk/core/entry"
	"tsdesk/core/internal/base/account"
	"tsdesk/core/internal/base/search"
	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
)

// Filter selects records. Every field that is set has to match.
type Filter struct {
	Patient  string // a name or number, matched as in a search; also finds searches for it that had no result
	Account  string
	Entry    int64
	Period   store.Period
	Evidence bool  // include the evidence of exchanges with the authority
	Before   int64 // the last record of the page before
}

// List gives at most limit records, newest first. The trail names patients, so reading it is itself recorded.
func (t *Trail) List(ctx context.Context, f Filter, limit int) ([]Record, error) {
	var records []Record
	err := t.each(ctx, f, min(limit, page), func(r Record) (bool, error) {
		records = append(records, r)
		return len(records) < limit, nil
	})
	if unrecorded := t.Record(ctx, f.event(TrailRead, say.Text{}, err)); unrecorded != nil {
		return nil, unrecorded
	}
	return records, err
}

func (f Filter) event(kind Kind, what say.Text, err error) Event {
	e := Event{Kind: kind, Detail: what, Query: f.Patient, Err: err}
	if f.Account != "" {
		e.Detail = say.Join(", ", what, say.T("account %s", clean(f.Account)))
	}
	if f.Entry != 0 {
		e.Entries = []int64{f.Entry}
	}
	return e
}

const page = 200

// each visits the records that match, newest first, for as long as visit asks for more.
func (t *Trail) each(ctx context.Context, f Filter, size int, visit func(Record) (bool, error)) error {
	db, err := t.storage.open(ctx)
	if err != nil {
		return err
	}
	wanted := search.Want(f.Patient, search.Patient)
	if len(wanted) == 0 && strings.TrimSpace(f.Patient) != "" {
		return nil // only punctuation, which no name or number matches
	}
	for {
		where, args := f.where(wanted)
		stored, err := rows(ctx, db.Session(), max(size, 1), `WHERE `+where+` ORDER BY a.Id DESC`, args...)
		if err != nil || len(stored) == 0 {
			return err
		}
		for _, r := range readAll(stored) {
			// The index does not keep a record's patients apart. A damaged record is shown, whatever it now says.
			if len(wanted) > 0 && r.Damage.IsZero() && !slices.ContainsFunc(peopleOf(r), func(p entry.Person) bool { return matches(wanted, p) }) {
				continue
			}
			if more, err := visit(r); !more || err != nil {
				return err
			}
		}
		f.Before = stored[len(stored)-1].id
	}
}

func (f Filter) where(wanted search.Wanted) (string, []any) {
	conditions, args := []string{`a.Id > 0`}, []any{}
	and := func(condition string, values ...any) {
		conditions, args = append(conditions, condition), append(args, values...)
	}
	const hasTerm = `a.Id IN (SELECT RecordId FROM TSDESK_AUDIT_TERM WHERE `
	if f.Before != 0 {
		and(`a.Id < ?`, f.Before)
	}
	if !f.Period.Start.IsZero() {
		and(`a.Happened >= ?`, f.Period.Start.UnixMilli())
	}
	if !f.Period.End.IsZero() {
		and(`a.Happened < ?`, f.Period.End.UnixMilli())
	}
	if !f.Evidence {
		and(`a.Kind NOT IN (?, ?)`, string(Submission), string(Receipt))
	}
	if account := strings.TrimSpace(f.Account); account != "" {
		and(hasTerm+`Term = ?)`, accountTerm(account))
	}
	if f.Entry != 0 {
		and(hasTerm+`Term = ?)`, entryTerm(f.Entry))
	}
	if len(wanted) > 0 {
		var bounds []any
		for _, prefixes := range wanted {
			bounds = append(bounds, prefixes[0], prefixes[0]+"\ufffd")
		}
		and(hasTerm+strings.Join(slices.Repeat([]string{`(Term >= ? AND Term < ?)`}, len(wanted)), ` OR `)+`)`, bounds...)
	}
	return strings.Join(conditions, ` AND `), args
}

// termsOf gives what a record is found by, in order.
func termsOf(r Record) []string {
	var terms []string
	if r.Account != "" {
		terms = append(terms, accountTerm(r.Account), accountTerm(account.WithoutDomain(r.Account)))
	}
	for _, id := range r.Entries {
		terms = append(terms, entryTerm(id))
	}
	for _, p := range peopleOf(r) {
		terms = append(terms, personTerms(p)...)
	}
	slices.Sort(terms)
	return slices.Compact(terms)
}

// peopleOf gives a record's patients, and whoever was searched for.
func peopleOf(r Record) []entry.Person {
	return append(slices.Clip(r.Patients), entry.Person{Name: r.Query})
}

func personTerms(p entry.Person) (terms []string) {
	var fields search.Fields
	fields.Add(0, search.Patient, p.Name, p.ID, p.OtherID)
	for _, some := range fields.Terms {
		terms = append(terms, some...)
	}
	return terms
}

func matches(wanted search.Wanted, p entry.Person) bool {
	terms := personTerms(p)
	lacks := func(prefix string) bool {
		return !slices.ContainsFunc(terms, func(term string) bool { return strings.HasPrefix(term, prefix) })
	}
	return slices.ContainsFunc(wanted, func(prefixes []string) bool { return !slices.ContainsFunc(prefixes, lacks) })
}

func accountTerm(account string) string {
	letters := []rune(strings.ToLower(account))
	return "u" + string(letters[:min(len(letters), 60)])
}

func entryTerm(id int64) string { return "e" + strconv.FormatInt(id, 10) }
