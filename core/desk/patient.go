package desk

import (
	"cmp"
	"context"
	"slices"

	"tsdesk/core/entry"
	"tsdesk/core/internal/search"
	"tsdesk/core/store"
)

// PatientFile is what may be shown to someone who asked about one patient. It holds nothing about any other.
type PatientFile struct {
	Entries   []EntryView // newest first; each Record is cut down to the patient, who is its only one
	Ambiguous bool        // the text fits several patients, so none is given
	Cut       bool        // older entries were not looked at; a shorter period reaches them
	Unindexed bool        // as in Found
}

// maxPatientHits bounds the entries that one question about a patient reads.
const maxPatientHits = 2000

// Patient gives the entries of the patient whose whole name or whole number is text. Unlike Find it takes no part of
// a name, which could bring up somebody else.
func (d *Desk) Patient(ctx context.Context, text string, period store.Period) (PatientFile, error) {
	q := Search{Patient: text, Period: period, Limit: maxPatientHits}
	file, err := d.patient(ctx, q)
	if err == nil && len(file.Entries) > 0 {
		// The number also finds the entries that spell the name in another way.
		if p := file.Entries[0].Record.Patients[0]; p.ID != "" && search.Plain(p.ID) != search.Plain(text) {
			var wider PatientFile
			if wider, err = d.patient(ctx, Search{Patient: p.ID, Period: period, Limit: q.Limit}); len(wider.Entries) >= len(file.Entries) {
				file = wider
			}
		}
	}
	seen := access{action: searched, query: &q, err: err}
	seen.shows(file.Entries...)
	if err := cmp.Or(err, d.record(ctx, seen)); err != nil {
		return PatientFile{}, err
	}
	return file, nil
}

func (d *Desk) patient(ctx context.Context, q Search) (PatientFile, error) {
	if search.Plain(q.Patient) == "" {
		return PatientFile{}, nil
	}
	found, err := d.find(ctx, q)
	file, who := PatientFile{Cut: found.Next != nil, Unindexed: found.Unindexed}, ""
	for _, view := range found.Entries {
		meant := slices.DeleteFunc(slices.Clone(view.Record.Patients), func(p entry.Person) bool {
			return !search.IsExactly(q.Patient, p.Name, p.ID, p.OtherID)
		})
		for _, p := range meant {
			if who = cmp.Or(who, identityOf(p)); who != identityOf(p) {
				return PatientFile{Ambiguous: true}, err
			}
		}
		if len(meant) > 0 {
			view.Record = view.Record.About(meant[0])
			file.Entries = append(file.Entries, view)
		}
	}
	return file, err
}

// identityOf tells patients apart. Where it cannot be sure that two are the same, it takes them for two.
func identityOf(p entry.Person) string {
	return cmp.Or(search.Plain(p.ID), search.Plain(p.OtherID), search.Plain(p.Name+p.Born))
}
