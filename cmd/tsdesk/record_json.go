package main

import (
	"time"

	"tsdesk/core/entry"
)

// contentJSON is all that a record shows, for scripts. Labels and values are the English of the text form.
type contentJSON struct {
	Title          string        `json:"title"`
	Made           string        `json:"made,omitempty"` // a date, or a time with its zone
	Patients       []whoJSON     `json:"patients"`
	Authors        []whoJSON     `json:"authors"`
	Sections       []sectionJSON `json:"sections"`
	NotInterpreted []sectionJSON `json:"notInterpreted"`
	Technical      []sectionJSON `json:"technical"`
	Documents      []string      `json:"documents"`
	Partial        bool          `json:"partial,omitempty"` // the entry holds more than was read
}

type whoJSON struct {
	personJSON
	OtherID string `json:"otherId,omitempty"`
	Born    string `json:"born,omitempty"`
}

type medicineJSON struct {
	Name     string      `json:"name"`
	Dosage   string      `json:"dosage"`
	Role     string      `json:"role,omitempty"`    // absent for a prescription
	Warning  string      `json:"warning,omitempty"` // absent for an order that is simply to be carried out
	Details  []fieldJSON `json:"details"`
	Unsigned bool        `json:"outsideSignature,omitempty"`
	Doubtful bool        `json:"dosageInDoubt,omitempty"` // a part of the dosage was not understood
}

type sectionJSON struct {
	Title    string      `json:"title"`
	Fields   []fieldJSON `json:"fields"`
	Text     string      `json:"text,omitempty"`
	Unsigned bool        `json:"outsideSignature,omitempty"`
}

type fieldJSON struct {
	Label string `json:"label"`
	Value string `json:"value"`
}

func medicineAsJSON(m entry.Medicine) medicineJSON {
	return medicineJSON{m.Name, m.Dosage.String(), m.Role.String(), m.Warning.String(), fieldsAsJSON(m.Details), m.Unsigned, m.Doubtful}
}

func fieldsAsJSON(fields []entry.Field) []fieldJSON {
	out := []fieldJSON{}
	for _, f := range fields {
		out = append(out, fieldJSON{f.Label.String(), f.Value.String()})
	}
	return out
}

func contentAsJSON(r entry.Record, zone *time.Location) contentJSON {
	people := func(all []entry.Person) []whoJSON {
		out := []whoJSON{}
		for _, p := range all {
			out = append(out, whoJSON{personAsJSON(p), p.OtherID, p.Born})
		}
		return out
	}
	sections := func(kind entry.SectionKind) []sectionJSON {
		out := []sectionJSON{}
		for _, s := range r.Sections {
			if s.Kind == kind {
				out = append(out, sectionJSON{s.Title.String(), fieldsAsJSON(s.Fields), s.Text, s.Unsigned})
			}
		}
		return out
	}
	out := contentJSON{
		Title: r.Title.String(), Patients: people(r.Patients), Authors: people(r.Authors), Documents: []string{}, Partial: r.Partial,
		Sections: sections(entry.Content), NotInterpreted: sections(entry.Uninterpreted), Technical: sections(entry.Technical),
	}
	if r.DateOnly {
		out.Made = r.Time.Format(time.DateOnly)
	} else if !r.Time.IsZero() {
		out.Made = r.Time.In(zone).Format(time.RFC3339)
	}
	for _, file := range r.Files {
		out.Documents = append(out.Documents, file.Describe())
	}
	return out
}
