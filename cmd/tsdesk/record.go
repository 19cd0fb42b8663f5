package main

import (
	"fmt"
	"io"
	"strings"
	"time"

	"tsdesk/core/entry"
)

// printRecord shows an entry of any format.
func printRecord(w io.Writer, r entry.Record, zone *time.Location) {
	line := func(indent, label, value string) {
		if value = strings.TrimSpace(plain(value)); value != "" {
			fmt.Fprintf(w, "%s%s%s\n", indent, label, strings.ReplaceAll(value, "\n", "\n"+indent+"  "))
		}
	}
	part := func(title string, unsigned bool, fields []entry.Field) {
		if unsigned {
			title += " [outside the signature]"
		}
		fmt.Fprintf(w, "\n%s\n", oneLine(title))
		for _, f := range fields {
			line("  ", oneLine(f.Label.String())+": ", f.Value.String())
		}
	}
	fmt.Fprintf(w, "%s (%s)\n", oneLine(r.Title.String()), r.Format)
	if r.DateOnly {
		line("  ", "Made: ", r.Time.Format(time.DateOnly))
	} else if !r.Time.IsZero() {
		line("  ", "Made: ", moment(r.Time, zone))
	}
	for _, p := range r.Patients {
		line("  ", "Patient: ", p.Label().String())
	}
	for _, p := range r.Authors {
		line("  ", "Author: ", p.Label().String())
	}
	for _, m := range r.Medicines {
		part("Medicine: "+m.Name, m.Unsigned, m.Details)
		line("  ", "Dosage: ", m.Dosage.String())
		if len(r.Patients) > 1 {
			line("  ", "For: ", m.Patient.Label().String())
		}
	}
	for _, s := range r.Sections {
		part(s.Title.String(), s.Unsigned, s.Fields)
		line("  ", "", s.Text)
	}
	fmt.Fprintf(w, "\nThe record's own signature: %s\n", r.Signature.Status)
	line("  ", "", r.Signature.Summary().String())
	line("  ", "", r.Signature.Scope.String())
	line("  ", "Fault code: ", r.Signature.Fault)
	for _, check := range r.Signature.Checks {
		line("  ", check.Result.Word().String()+": ", check.Name.String()+"\n"+check.Detail.String())
	}
	if len(r.Notes) > 0 {
		fmt.Fprintln(w, "\nNotes")
	}
	for _, note := range r.Notes {
		line("  ", string(note.Level)+": ", note.Text.String())
	}
}

type personJSON struct {
	ID        string `json:"id"`
	Name      string `json:"name"`
	Pseudonym bool   `json:"pseudonym,omitempty"`
}

func personAsJSON(p entry.Person) personJSON { return personJSON{p.ID, p.Name, p.Pseudonym} }

// leading gives the first of a record's patients or authors, or nobody.
func leading(people []entry.Person) entry.Person {
	if len(people) == 0 {
		return entry.Person{}
	}
	return people[0]
}
