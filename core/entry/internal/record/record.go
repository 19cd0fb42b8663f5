// Package record is what every format reads an entry into, and the interface that a format implements.
package record

import (
	"slices"
	"strings"
	"time"

	"tsdesk/internal/ground/say"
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
	Files     []File // documents that the entry is or holds, to be saved and opened with another program
	// Partial says that a budget stopped the reading: the entry holds more than is shown. Caveat says so.
	Partial bool
}

// File is a document inside an entry.
type File struct {
	MediaType string
	Content   []byte
	Patient   Person // whom it is about; zero if that is not known
	Unsigned  bool   // the record has a signature, and this lies outside it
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
	p.Name, p.ID = Shorten(p.Name, MaxShown), Shorten(p.ID, MaxShown)
	id := say.Verbatim(p.ID)
	if p.Pseudonym {
		id = say.T("pseudonym %s", Shorten(p.ID, 48))
	}
	if p.Name == "" || id.IsZero() {
		return say.Join("", say.Verbatim(p.Name), id)
	}
	return say.Join("", say.Verbatim(p.Name+" ("), id, say.Verbatim(")"))
}

// Medicine is one medicine that was prescribed, or that a record reports in another Role.
type Medicine struct {
	Name     string
	Dosage   say.Text // one line for each dose; empty if the record gives none
	Details  []Field  // code, quantity, route, period, instructions
	Patient  Person
	Author   Person
	Unsigned bool     // the record has a signature, and this lies outside it
	Recipe   say.Text // Name in each language, where it was put together from ingredients and their amounts
	Product  Product  // what it is found by
	Role     say.Text // such as "dispense"; zero for a prescription
	Warning  say.Text // why it is not simply to be given, such as "discontinued"; it must be shown beside the name
	// Doubtful says that a part of the dosage was not understood. The last line of Dosage then names that part.
	Doubtful bool
}

// Doubt says beside the dosage which of its parts were not understood, if any. Their values are listed elsewhere.
func (m *Medicine) Doubt(parts []string) {
	const most = 6
	var named []string
	for _, part := range parts {
		if part = Shorten(part, 60); len(named) < most && !slices.Contains(named, part) {
			named = append(named, part)
		}
	}
	if m.Doubtful = len(named) > 0; m.Doubtful {
		doubt := say.T("Part of this dosage was not understood (%s). See “Not interpreted”.", strings.Join(named, ", "))
		m.Dosage = say.Join("\n", m.Dosage, doubt)
	}
}

// Title gives the name alone.
func (m Medicine) Title() say.Text {
	switch {
	case !m.Recipe.IsZero():
		return m.Recipe
	case m.Name == "":
		return say.T("Unnamed medicine")
	}
	return say.Verbatim(m.Name)
}

// Label gives the name for one line of a list, with what keeps it from being taken for a live order.
func (m Medicine) Label() say.Text {
	name, remarks := m.Title(), say.Join(", ", m.Role, m.Warning)
	if remarks.IsZero() {
		return name
	}
	return say.Join("", name, say.Verbatim(" ("), remarks, say.Verbatim(")"))
}

// Section is a titled part of a record: labelled values, then running text.
type Section struct {
	Title    say.Text
	Fields   []Field
	Text     string // may have several lines
	Patient  Person // whom it is about; zero if it is about the whole record
	Unsigned bool   // the record has a signature, and this lies outside it; it must be shown marked
	Kind     SectionKind
}

// SectionKind says how far a section was understood. A record has its sections in this order.
type SectionKind int

// The kinds of section.
const (
	Content       SectionKind = iota
	Uninterpreted             // values as written, which may bear on the prescription
	Technical                 // versions of code tables, sequence numbers and the like
)

// Caveat says that the record was read in part, or holds values that were not interpreted. It is empty otherwise.
func (r Record) Caveat() say.Text {
	switch {
	case r.Partial:
		return say.T("This entry is more than tsdesk can read whole. What is shown and searched is only a part; the source has all of it. This does not affect its timestamp.")
	case slices.ContainsFunc(r.Sections, func(s Section) bool { return s.Kind == Uninterpreted }):
		return say.T("The entry holds values that tsdesk does not put in words. They are listed as written, under “Not interpreted”.")
	}
	return say.Text{}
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
	// Free text, documents and what was not understood, if they belong to nobody in particular, may be about any of the patients.
	several := len(r.Patients) > 1
	unsure := func(p Person) bool { return other(p) || several && p == Person{} }
	r.Patients = slices.DeleteFunc(slices.Clone(r.Patients), other)
	r.Files = slices.DeleteFunc(slices.Clone(r.Files), func(f File) bool { return unsure(f.Patient) })
	r.Medicines = slices.DeleteFunc(slices.Clone(r.Medicines), func(m Medicine) bool { return other(m.Patient) })
	r.Sections = slices.DeleteFunc(slices.Clone(r.Sections), func(s Section) bool {
		return other(s.Patient) || (s.Kind != Content || s.Text != "") && unsure(s.Patient)
	})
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
	size := len(parts)
	for _, part := range parts {
		size += len(part)
	}
	var words strings.Builder
	for _, part := range parts {
		for word := range strings.FieldsSeq(part) {
			if words.Len() == 0 {
				words.Grow(size)
			} else {
				words.WriteByte(' ')
			}
			words.WriteString(word)
		}
	}
	return words.String()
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
