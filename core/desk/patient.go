package desk

import (
	"cmp"
	"context"
	"slices"

	"tsdesk/core/audit"
	"tsdesk/core/entry"
	"tsdesk/core/internal/search"
	"tsdesk/core/store"
)

// PatientFile is what may be shown to someone who asked about one patient. It holds nothing about any other.
type PatientFile struct {
	Entries   []EntryView // newest first; each Record is cut down to the patient, who is its only one
	Unlinked  int         // entries left out that bear the name, but a pseudonym or no number, so may be a namesake's
	Ambiguous bool        // the text fits several patients, so none is given
	Cut       bool        // older entries were not looked at; a shorter period reaches them
	Unindexed bool        // as in Found
}

// maxPatientHits bounds the entries that one question about a patient reads.
const maxPatientHits = 2000

// Patient gives the entries of the patient whose whole name or whole number is text. Unlike Find it takes no part of
// a name, which could bring up somebody else.
func (d *Desk) Patient(ctx context.Context, text string, period store.Period) (PatientFile, error) {
	file, err := d.patient(ctx, text, period)
	seen := access{action: audit.Search, query: &Search{Patient: text, Period: period}, err: err}
	seen.shows(file.Entries...)
	if err := cmp.Or(err, d.record(ctx, seen)); err != nil {
		return PatientFile{}, err
	}
	return file, nil
}

func (d *Desk) patient(ctx context.Context, text string, period store.Period) (file PatientFile, err error) {
	views, err := d.about(ctx, text, period, &file)
	if err != nil || len(views) == 0 {
		return file, err
	}
	who, sure := onePatient(views)
	if !sure {
		return PatientFile{Ambiguous: true}, nil
	}
	// The number also finds the entries that spell the name in another way, and the name those without the number.
	for _, also := range []string{who.ID, who.Name} {
		if search.Plain(also) != search.Plain(text) {
			more, err := d.about(ctx, also, period, &file)
			if err != nil {
				return PatientFile{}, err
			}
			views = append(views, more...)
		}
	}
	slices.SortStableFunc(views, func(a, b EntryView) int { return cmp.Or(b.Stamped.Compare(a.Stamped), cmp.Compare(b.ID, a.ID)) })
	for _, view := range slices.CompactFunc(views, func(a, b EntryView) bool { return a.ID == b.ID && patientOf(a) == patientOf(b) }) {
		if p := patientOf(view); identityOf(p) != identityOf(who) {
			if !isNumbered(p) {
				file.Unlinked++
			}
		} else if n := len(file.Entries); n == 0 || file.Entries[n-1].ID != view.ID {
			file.Entries = append(file.Entries, view)
		}
	}
	return file, nil
}

// about gives an entry, cut down, for each patient whom text names exactly. It notes in file what it could not see.
func (d *Desk) about(ctx context.Context, text string, period store.Period, file *PatientFile) (views []EntryView, err error) {
	if search.Plain(text) == "" {
		return nil, nil
	}
	found, err := d.find(ctx, Search{Patient: text, Period: period, Limit: maxPatientHits})
	file.Cut, file.Unindexed = file.Cut || found.Next != nil, found.Unindexed
	for _, whole := range found.Entries {
		for _, p := range whole.Record.Patients {
			if view := whole; search.IsExactly(text, p.Name, p.ID, p.OtherID) {
				view.Record = whole.Record.About(p)
				views = append(views, view)
			}
		}
	}
	return views, err
}

// onePatient gives the only patient with a real number or, if none has one, the only patient.
func onePatient(views []EntryView) (who entry.Person, sure bool) {
	people := make([]entry.Person, len(views))
	for i, view := range views {
		people[i] = patientOf(view)
	}
	if slices.ContainsFunc(people, isNumbered) {
		people = slices.DeleteFunc(people, func(p entry.Person) bool { return !isNumbered(p) })
	}
	return people[0], !slices.ContainsFunc(people, func(p entry.Person) bool { return identityOf(p) != identityOf(people[0]) })
}

func patientOf(view EntryView) entry.Person { return view.Record.Patients[0] }

func isNumbered(p entry.Person) bool { return !p.Pseudonym && search.Plain(p.ID) != "" }

// identityOf tells patients apart. Where it cannot be sure that two are the same, it takes them for two.
func identityOf(p entry.Person) string {
	if p.Pseudonym {
		return "pseudonym " + p.ID
	}
	if isNumbered(p) {
		return search.Plain(p.ID)
	}
	return search.Plain(p.OtherID) + " " + search.Plain(p.Name) + " " + search.Plain(p.Born)
}
