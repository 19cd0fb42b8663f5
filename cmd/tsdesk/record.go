package main

import (
	"fmt"
	"io"
	"strings"
	"time"

	"tsdesk/core/entry"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// printRecord shows an entry of any format.
func printRecord(w io.Writer, r entry.Record, zone *time.Location) {
	r = entry.WithText(r)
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
		line("  ", "Patient: ", describePerson(p))
	}
	for _, p := range r.Authors {
		line("  ", "Author: ", describePerson(p))
	}
	for i, file := range r.Files {
		line("  ", fmt.Sprintf("Document %d: ", i+1), fmt.Sprintf("%s; save it with --document %d > FILE%s", file.Describe(), i+1, entry.Extension(file)))
	}
	line("  ", "", r.Caveat().String())
	for _, m := range r.Medicines {
		part("Medicine: "+m.Label().String(), m.Unsigned, append([]entry.Field{{Label: say.Verbatim("Dosage"), Value: m.Dosage}}, m.Details...))
		if len(r.Patients) > 1 {
			line("  ", "For: ", m.Patient.Label().String())
		}
		if len(r.Authors) > 1 {
			line("  ", "By: ", m.Author.Label().String())
		}
	}
	for _, s := range r.Sections {
		part(s.Title.String(), s.Unsigned, s.Fields)
		if len(r.Patients) > 1 {
			line("  ", "About: ", s.Patient.Label().String())
		}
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

func describePerson(p entry.Person) string {
	text := p.Label().String()
	if p.OtherID != "" {
		text += ", also " + p.OtherID
	}
	if p.Born != "" {
		text += ", born " + p.Born
	}
	return text
}

const documentUsage = "write the PDF or other document with this `number`, from 1, that the record is or holds"

// writeDocument writes one of a record's files, counted from 1.
func writeDocument(w io.Writer, r entry.Record, number int) error {
	if number < 1 || number > len(r.Files) {
		return fault.Usage(fmt.Errorf("there is no document %d: the record holds %s. Without --document they are listed",
			number, count(len(r.Files), "document", "documents")))
	}
	_, err := w.Write(r.Files[number-1].Content)
	return err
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
