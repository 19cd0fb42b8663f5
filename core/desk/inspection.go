package desk

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"unicode/utf8"

	"tsdesk/core/audit"
	"tsdesk/core/entry"
	"tsdesk/core/internal/base/search"
	"tsdesk/core/store"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// ScopeKind is what an inspection is about.
type ScopeKind int

// The kinds of scope.
const (
	PatientScope ScopeKind = iota
	PrescriberScope
	MedicineScope
)

// Scope is what an inspector may see.
type Scope struct {
	Kind   ScopeKind
	Text   string // someone's whole name or whole number, or a medicine as in Search.Medicine
	Period store.Period
}

// Inspection is an inspection that has begun.
type Inspection struct {
	Scope
	Who entry.Person // the patient or the prescriber
	// Search lists all that is in the scope, and nothing else. Find and a dossier take it.
	Search Search
	// Unlinked counts the entries left out that bear the name, but a pseudonym or no number, so may be a namesake's.
	Unlinked int

	desk *Desk
}

// shortestMedicine keeps a scope from opening most of the archive with a letter or two.
const shortestMedicine = 3

// Inspect begins an inspection, and records its scope in the audit trail. It refuses a name that fits nobody, or more
// than one person.
func (d *Desk) Inspect(ctx context.Context, scope Scope) (*Inspection, error) {
	if err := checkPeriod(scope.Period); err != nil {
		return nil, err
	}
	scope.Text = strings.TrimSpace(scope.Text)
	i := &Inspection{Scope: scope, Search: Search{Period: scope.Period, Whole: true}, desk: d}
	var err error
	switch scope.Kind {
	case PatientScope:
		i.Search.Patient, err = i.settleOn(ctx, asPatient)
	case PrescriberScope:
		i.Search.Author, err = i.settleOn(ctx, asAuthor)
	default:
		if i.Search.Medicine = scope.Text; utf8.RuneCountInString(search.Plain(scope.Text)) < shortestMedicine {
			err = fault.Usage(say.Errorf("Give at least %d letters of the medicine's name, or its CNK code.", shortestMedicine))
		}
	}
	if err := cmp.Or(err, i.record(ctx, say.T("Start of an inspection"), err)); err != nil {
		return nil, err
	}
	return i, nil
}

// settleOn finds the one person whom the scope names, and gives the text by which their entries are found.
func (i *Inspection) settleOn(ctx context.Context, as capacity) (string, error) {
	who, file, err := i.desk.identify(ctx, as, i.Text, Search{Period: i.Period})
	if err == nil && file.Unread && len(file.Entries) == 0 {
		who, file, err = i.desk.identify(ctx, as, i.Text, Search{Period: i.Period, Exhaustive: true})
	}
	switch {
	case err != nil:
		return "", err
	case file.Ambiguous:
		return "", fault.Usage(say.Errorf("That fits more than one person. Give the national number or the RIZIV/INAMI number instead."))
	case len(file.Entries) == 0 && file.Unindexed:
		return "", fault.Usage(say.Errorf("Nobody of that name or number was found, but some older bags cannot be searched yet. Try again when the service has indexed them."))
	case len(file.Entries) == 0:
		return "", fault.Usage(say.Errorf("No entries for this person in this period. Give the first name and the surname in full, or the whole number."))
	}
	if i.Who, i.Unlinked = who, file.Unlinked; isNumbered(who) {
		return who.ID, nil
	}
	return i.Text, nil
}

// RecordWrongPIN writes to the audit trail that somebody tried to leave the inspection with a wrong PIN.
func (i *Inspection) RecordWrongPIN(ctx context.Context) error {
	return i.record(ctx, say.T("Wrong PIN in an inspection"), errors.New("wrong PIN"))
}

// RecordEnd writes the inspection's end to the audit trail.
func (i *Inspection) RecordEnd(ctx context.Context) error {
	return i.record(ctx, say.T("End of an inspection"), nil)
}

func (i *Inspection) record(ctx context.Context, what say.Text, err error) error {
	e := audit.Event{Kind: audit.Inspection, Err: err}
	var about say.Text
	switch i.Kind {
	case PatientScope:
		if about, e.Query = say.T("patient"), i.Text; i.Who != (entry.Person{}) {
			e.Patients = []entry.Person{i.Who}
		}
	case PrescriberScope:
		about = labelled(say.T("prescriber"), cmp.Or(i.Who.Label().String(), i.Text))
	default:
		about = labelled(say.T("medicine"), i.Text)
	}
	e.Detail = say.Join(", ", what, about, i.desk.during(i.Period))
	return i.desk.Record(ctx, e)
}
