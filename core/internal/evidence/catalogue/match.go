package catalogue

import (
	"context"
	"slices"
	"strings"

	"tsdesk/core/entry"
	"tsdesk/core/internal/base/search"
	"tsdesk/core/store"
)

// matcher works out which entries of one volume fit a query. Its sets are sorted postings; in a set of entries every
// slot is 0. After an error it gives empty sets, and keeps the error.
type matcher struct {
	lookUp func(start, roles string) ([]posting, error)
	known  map[[2]string][]posting
	err    error
}

// match gives the places of the entries that pass every filter of a query, but for its period.
func (v *volume) match(ctx context.Context, q store.Query) ([]posting, error) {
	m := &matcher{known: map[[2]string][]posting{}, lookUp: func(start, roles string) ([]posting, error) { return v.starting(ctx, start, roles) }}
	var found []posting
	filtered := false
	for _, filter := range []struct {
		text    string
		entries func(string) []posting
	}{
		{q.Patient, func(text string) []posting { return m.person(text, search.Patient) }},
		{q.Text, m.anybody},
		{q.Medicine, m.medicine},
		{q.Words, m.words},
		{q.Any, m.anything},
		{q.Author, func(text string) []posting { return m.person(text, search.Author) }},
		{q.Type, func(text string) []posting { return m.starting(typeTerm(text), "") }},
	} {
		switch {
		case strings.TrimSpace(filter.text) == "":
		case !filtered:
			found, filtered = filter.entries(filter.text), true
		case len(found) > 0:
			found = both(found, filter.entries(filter.text))
		}
	}
	return found, m.err
}

// lacks gives, by place, the entries that were not read in full.
func (v *volume) lacks(ctx context.Context) (map[int]lack, error) {
	postings, err := v.starting(ctx, partTerm, "")
	lacks := make(map[int]lack, len(postings))
	for _, p := range postings {
		lacks[p.place()] = lack(p.slot())
	}
	return lacks, err
}

// mayMiss gives the places of the entries that were not read in full, unless what was read rules them out.
func (v *volume) mayMiss(ctx context.Context, q store.Query) (places []posting, err error) {
	lacks, err := v.lacks(ctx)
	if err != nil || len(lacks) == 0 {
		return nil, err
	}
	known := map[lack]store.Query{lacksAnything: {Type: q.Type}}
	if q.AboutContent() {
		known[lacksWords] = store.Query{Type: q.Type, Text: q.Text, Patient: q.Patient, Author: q.Author}
	}
	for kind, rest := range known {
		fitting, err := v.match(ctx, rest)
		if err != nil {
			return nil, err
		}
		unfiltered := strings.TrimSpace(rest.Type+rest.Text+rest.Patient+rest.Author) == ""
		for place, lacking := range lacks {
			if _, fits := slices.BinarySearch(fitting, postingOf(place, 0)); lacking == kind && (fits || unfiltered) {
				places = append(places, postingOf(place, 0))
			}
		}
	}
	return places, nil
}

// Fits reports whether a record passes a query's filters on people and content, of which there must be one.
func Fits(q store.Query, s entry.Summary) bool {
	var r reading
	r.addSummary(s)
	d := newDraft()
	d.add(store.Entry{}, q.Period.Start, r)
	q.Type = ""
	// A volume in memory neither waits nor fails.
	v, _ := d.open(context.Background())
	found, _ := v.match(context.Background(), q)
	return len(found) > 0
}

func (m *matcher) starting(start, roles string) []posting {
	key := [2]string{start, roles}
	found, known := m.known[key]
	if !known && m.err == nil {
		found, m.err = m.lookUp(start, roles)
		m.known[key] = found
	}
	return found
}

// person matches as the sealed search fields do.
func (m *matcher) person(text string, role search.Role) (found []posting) {
	for _, prefixes := range search.Want(text, role) {
		found = either(found, all(prefixes, func(prefix string) []posting { return m.starting(prefix[len(role):], string(role)) }))
	}
	return entriesOf(found)
}

func (m *matcher) anybody(text string) []posting {
	return either(m.person(text, search.Patient), m.person(text, search.Author))
}

// medicine gives the entries in which one medicine has all the words.
func (m *matcher) medicine(text string) []posting {
	return entriesOf(phrase(text, func(word string) []posting { return m.word(word, medicineRole) }))
}

// words gives the entries that have all the words, anywhere in their medicines and free text.
func (m *matcher) words(text string) []posting {
	return phrase(text, func(word string) []posting { return entriesOf(m.word(word, medicineRole+textRole)) })
}

// anything reads the search box: a person, some words, an own id, or a person before or after some words.
func (m *matcher) anything(text string) []posting {
	found := either(m.anybody(text), m.words(text))
	if strings.ContainsAny(text, "0123456789") {
		found = either(found, m.starting(idTerm(text), ""))
	}
	parts := strings.Fields(text)
	for cut := 1; cut < len(parts); cut++ {
		left, right := strings.Join(parts[:cut], " "), strings.Join(parts[cut:], " ")
		for _, pair := range [][2]string{{left, right}, {right, left}} {
			// In "morphine 10", the number is no patient who was born in 2010.
			if who := search.Plain(pair[0]); isNumber(who) && len(who) < shortestNumber {
				continue
			}
			if what := m.words(pair[1]); len(what) > 0 {
				found = either(found, both(what, m.anybody(pair[0])))
			}
		}
	}
	return found
}

// shortestNumber is the number of digits from which part of the search box can be someone's number.
const shortestNumber = 6

// phrase gives what has every word of a text, or all of them run together, as a code with a dash in it has.
func phrase(text string, having func(word string) []posting) []posting {
	words := slices.Collect(search.Words(text))
	found := all(words, having)
	if len(words) > 1 {
		found = either(found, having(strings.Join(words, "")))
	}
	return found
}

// word matches a number whole, since 10 mg is not 100 mg, and any other word by its start.
func (m *matcher) word(word, roles string) []posting {
	if isNumber(word) {
		return m.starting(spelling(word)+"\x00", roles)
	}
	var found []posting
	for _, spelt := range spellings(word) {
		found = either(found, m.starting(spelling(spelt), roles))
	}
	if parts := quantityParts(word); parts != nil && isNumber(parts[0]) {
		found = either(found, all(parts, func(part string) []posting { return m.word(part, roles) }))
	}
	return found
}

// spellings gives a word as typed and as the other language may write it: morphine and morfine are one substance.
func spellings(word string) []string {
	const shortest = 5
	if len(word) < shortest {
		return []string{word}
	}
	return []string{word, strings.ReplaceAll(word, "ph", "f"), strings.ReplaceAll(word, "f", "ph")}
}

// all gives the postings that every word has, or none when there are no words.
func all(words []string, having func(word string) []posting) (found []posting) {
	for i, word := range words {
		if i == 0 {
			found = having(word)
		} else if len(found) > 0 {
			found = both(found, having(word))
		}
	}
	return found
}

func both(a, b []posting) (common []posting) {
	for len(a) > 0 && len(b) > 0 {
		switch {
		case a[0] < b[0]:
			a = a[1:]
		case a[0] > b[0]:
			b = b[1:]
		default:
			common, a, b = append(common, a[0]), a[1:], b[1:]
		}
	}
	return common
}

func either(a, b []posting) []posting {
	if len(a) == 0 {
		return b
	}
	if len(b) == 0 || &a[0] == &b[0] {
		return a
	}
	joined := slices.Concat(a, b)
	slices.Sort(joined)
	return slices.Compact(joined)
}

func entriesOf(postings []posting) []posting {
	entries := make([]posting, len(postings))
	for i, p := range postings {
		entries[i] = postingOf(p.place(), 0)
	}
	return slices.Compact(entries)
}
