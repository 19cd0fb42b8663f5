// Package record is what every format reads an entry into, and the interface that a format implements.
package record

import (
	"slices"
	"strings"
	"time"

	"tsdesk/internal/say"
)

// Record is an entry as people read it. All its strings come from the entry: show them as plain text.
type Record struct {
	Format    string
	Title     say.Text  // the kind of record, without patient data
	Time      time.Time // when the record says that it was made; zero if it does not
	DateOnly  bool      // Time has no time of day
	Patients  []Person
	Authors   []Person
	Medicines []Medicine
	Sections  []Section
	Signature Signature // the record's own signature, which has nothing to do with its timestamp
	Notes     []Note
}

// Person is a patient or an author. Any field may be empty.
type Person struct {
	ID        string // as written: a patient's national number, an author's RIZIV/INAMI number, or what the format has instead
	OtherID   string // a second number to search by, such as the hospital's own
	Name      string
	Born      string // as written
	Pseudonym bool   // ID is a pseudonym, exactly as stored; never present it as a national number
}

// Label gives the name and number for one line of a list. A pseudonym is called one, and is shortened.
func (p Person) Label() say.Text {
	id := say.Verbatim(p.ID)
	if p.Pseudonym {
		id = say.T("pseudonym %s", Shorten(p.ID, 48))
	}
	if p.Name == "" || id.IsZero() {
		return say.Join("", say.Verbatim(p.Name), id)
	}
	return say.Join("", say.Verbatim(p.Name+" ("), id, say.Verbatim(")"))
}

// Medicine is one prescribed medicine.
type Medicine struct {
	Name     string
	Dosage   say.Text // one line for each dose; empty if the record gives none
	Details  []Field  // code, quantity, route, period, instructions
	Patient  Person
	Author   Person
	Unsigned bool // the record has a signature, and this lies outside it
}

// Section is a titled part of a record: labelled values, then running text.
type Section struct {
	Title    say.Text
	Fields   []Field
	Text     string // may have several lines
	Patient  Person // whom it is about; zero if it is about the whole record
	Unsigned bool   // the record has a signature, and this lies outside it; it must be shown marked
}

// Field is a labelled value.
type Field struct{ Label, Value say.Text }

// Fields is a list of fields under construction.
type Fields []Field

// Add appends a value from the entry, unless it is empty.
func (f *Fields) Add(label say.Text, value string) { f.AddText(label, say.Verbatim(value)) }

// AddText appends a value in our own words, unless it is empty.
func (f *Fields) AddText(label, value say.Text) {
	if !value.IsZero() {
		*f = append(*f, Field{label, value})
	}
}

// Level is the weight of a note.
type Level string

// The levels of a note.
const (
	Info       Level = "info"
	CannotTell Level = "cannot-tell" // a rule that could not be checked
	Problem    Level = "problem"     // a rule that is broken
)

// Note is a remark on a record's content. No note ever stops an entry from being stamped.
type Note struct {
	Level   Level
	Code    string // stable, for scripts
	Text    say.Text
	Patient Person // whom it is about; zero if it is about the whole record
}

// Note appends a note about the whole record.
func (r *Record) Note(level Level, code string, text say.Text) {
	r.Notes = append(r.Notes, Note{Level: level, Code: code, Text: text})
}

// About gives the record without what concerns other patients. The entry's source still holds them all, so it must
// not be shown beside the result when the record has several patients.
func (r Record) About(patient Person) Record {
	other := func(p Person) bool { return p != Person{} && p != patient }
	r.Patients = slices.DeleteFunc(slices.Clone(r.Patients), other)
	r.Medicines = slices.DeleteFunc(slices.Clone(r.Medicines), func(m Medicine) bool { return other(m.Patient) })
	r.Sections = slices.DeleteFunc(slices.Clone(r.Sections), func(s Section) bool { return other(s.Patient) })
	r.Notes = slices.DeleteFunc(slices.Clone(r.Notes), func(n Note) bool { return other(n.Patient) })
	return r
}

// Distinct drops empty and repeated people, and keeps the order. It reuses the slice.
func Distinct(people []Person) []Person {
	if len(people) == 1 && people[0] != (Person{}) {
		return people
	}
	seen := map[Person]bool{{}: true}
	people = slices.DeleteFunc(people, func(p Person) bool {
		repeated := seen[p]
		seen[p] = true
		return repeated
	})
	if len(people) == 0 {
		return nil
	}
	return people
}

// Words joins the parts of a name or phrase with single spaces.
func Words(parts ...string) string {
	return strings.Join(strings.Fields(strings.Join(parts, " ")), " ")
}

// Shorten cuts s to a number of characters, and marks the cut.
func Shorten(s string, most int) string {
	for i := range s {
		if most--; most < 0 {
			return s[:i] + "…"
		}
	}
	return s
}
