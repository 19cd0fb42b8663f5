package desk

import (
	"cmp"
	"context"
	"slices"

	"tsdesk/core/entry"
	"tsdesk/core/internal/base/search"
	"tsdesk/core/store"
)

// PatientFile is what may be shown to someone who asked about one patient. It holds nothing about any other.
type PatientFile struct {
	Entries   []EntryView // newest first; each Record is cut down to the patient, who is its only one
	Unlinked  int         // entries left out that bear the name, but a pseudonym or no number, so may be a namesake's
	Ambiguous bool        // the text fits several patients, so none is given
	Cut       bool        // older entries were not looked at; a shorter period reaches them
	Unindexed bool        // as in Found
	Unread    bool        // as in Found
	InPart    InPart      // as in Found
}

// maxPatientHits bounds the entries that one question about a patient reads.
const maxPatientHits = 2000

// Patient gives the entries of the patient whose whole name or whole number is text. Unlike Find it takes no part of
// a name, which could bring up somebody else.
func (d *Desk) Patient(ctx context.Context, text string, period store.Period) (PatientFile, error) {
	_, file, err := d.identify(ctx, asPatient, text, Search{Period: period})
	if err := cmp.Or(err, d.recordSearch(ctx, Search{Patient: text, Period: period}, file.Entries, err)); err != nil {
		return PatientFile{}, err
	}
	return file, nil
}

// capacity is what someone is to an entry: its patient or its author.
type capacity struct {
	search func(text string) Search
	people func(entry.Record) []entry.Person
	about  func(entry.Record, entry.Person) entry.Record
}

var (
	asPatient = capacity{
		search: func(text string) Search { return Search{Patient: text} },
		people: func(r entry.Record) []entry.Person { return r.Patients },
		about:  entry.Record.About,
	}
	asAuthor = capacity{
		search: func(text string) Search { return Search{Author: text} },
		people: func(r entry.Record) []entry.Person { return r.Authors },
		about:  func(r entry.Record, _ entry.Person) entry.Record { return r },
	}
)

// sighting is an entry with one person whom it names.
type sighting struct {
	EntryView
	who entry.Person
}

// identify gives the one person whose whole name or number is text, and their entries. Within gives the period, and
// how far to look.
func (d *Desk) identify(ctx context.Context, as capacity, text string, within Search) (who entry.Person, file PatientFile, err error) {
	seen, err := d.sightings(ctx, as, text, within, &file)
	if err != nil || len(seen) == 0 {
		return who, file, err
	}
	who, sure := onePerson(seen)
	if !sure {
		return entry.Person{}, PatientFile{Ambiguous: true}, nil
	}
	// The number also finds the entries that spell the name in another way, and the name those without the number.
	for _, also := range []string{who.ID, who.Name} {
		if search.Plain(also) != search.Plain(text) {
			more, err := d.sightings(ctx, as, also, within, &file)
			if err != nil {
				return entry.Person{}, PatientFile{}, err
			}
			seen = append(seen, more...)
		}
	}
	slices.SortStableFunc(seen, func(a, b sighting) int { return cmp.Or(b.Stamped.Compare(a.Stamped), cmp.Compare(b.ID, a.ID)) })
	for _, s := range slices.CompactFunc(seen, func(a, b sighting) bool { return a.ID == b.ID && a.who == b.who }) {
		if identityOf(s.who) != identityOf(who) {
			if !isNumbered(s.who) {
				file.Unlinked++
			}
		} else if n := len(file.Entries); n == 0 || file.Entries[n-1].ID != s.ID {
			file.Entries = append(file.Entries, s.EntryView)
		}
	}
	return who, file, nil
}

// sightings gives an entry for each person whom text names exactly. It notes in file what it could not see.
func (d *Desk) sightings(ctx context.Context, as capacity, text string, within Search, file *PatientFile) (seen []sighting, err error) {
	if search.Plain(text) == "" {
		return nil, nil
	}
	q := as.search(text)
	q.Period, q.Exhaustive, q.Limit = within.Period, within.Exhaustive, maxPatientHits
	found, err := d.find(ctx, q)
	file.Cut, file.Unindexed, file.Unread = file.Cut || found.Next != nil, found.Unindexed, file.Unread || found.Unread
	file.InPart = file.InPart.With(found.InPart)
	for _, whole := range found.Entries {
		for _, p := range as.people(whole.Record) {
			if view := whole; search.IsExactly(text, p.Name, p.ID, p.OtherID) {
				view.Record = as.about(whole.Record, p)
				seen = append(seen, sighting{view, p})
			}
		}
	}
	return seen, err
}

// onePerson gives the only person with a real number or, if none has one, the only person.
func onePerson(seen []sighting) (who entry.Person, sure bool) {
	people := make([]entry.Person, len(seen))
	for i, s := range seen {
		people[i] = s.who
	}
	if slices.ContainsFunc(people, isNumbered) {
		people = slices.DeleteFunc(people, func(p entry.Person) bool { return !isNumbered(p) })
	}
	return people[0], !slices.ContainsFunc(people, func(p entry.Person) bool { return identityOf(p) != identityOf(people[0]) })
}

func isNumbered(p entry.Person) bool { return !p.Pseudonym && search.Plain(p.ID) != "" }

// identityOf tells people apart. Where it cannot be sure that two are the same, it takes them for two.
func identityOf(p entry.Person) string {
	if p.Pseudonym {
		return "pseudonym " + p.ID
	}
	if isNumbered(p) {
		return search.Plain(p.ID)
	}
	return search.Plain(p.OtherID) + " " + search.Plain(p.Name) + " " + search.Plain(p.Born)
}
