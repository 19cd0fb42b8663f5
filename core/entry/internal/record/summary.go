package record

import (
	"slices"
	"strings"
)

// Summary is what an entry is found by.
type Summary struct {
	Patients, Authors []Person
	Medicines         []Product
	Text              []string
	IDs               []ID
	Files             []File // whose text is to be searched too
	Prose             bool   // it may prescribe a medicine that only its text names
	Partial           bool   // the reader's own budget ran out
}

// Product is what a medicine is found by.
type Product struct {
	Names []string // of the medicine, and of its substances or ingredients
	Codes []string // as written, without the name of their table: CNK, ATC or the sender's own
}

// AddName adds names, but no empty one and none twice.
func (p *Product) AddName(names ...string) { p.Names = addNew(p.Names, names) }

// AddCode adds codes, but no empty one and none twice.
func (p *Product) AddCode(codes ...string) { p.Codes = addNew(p.Codes, codes) }

// recent bounds the look for a repeat, so that an enormous list does not take quadratic time.
const recent = 64

func addNew(list, values []string) []string {
	for _, value := range values {
		if value != "" && !slices.Contains(list[max(0, len(list)-recent):], value) {
			list = append(list, value)
		}
	}
	return list
}

// ID is one of a record's own identifiers.
type ID struct {
	Kind   IDKind
	Scheme string // what sets it apart from others of its kind: a KMEHR table, an HL7 field, a FHIR system, a CDA root
	Value  string
}

// IDKind says what an identifier names.
type IDKind string

// The kinds of identifier.
const (
	MessageID IDKind = "message" // of a message or document
	OrderID   IDKind = "order"   // of one prescription, order or dispense in it
)

// AddID adds an identifier, unless it is empty or was just added.
func (s *Summary) AddID(kind IDKind, scheme, value string) {
	if id := (ID{kind, scheme, value}); value != "" && !slices.Contains(s.IDs[max(0, len(s.IDs)-recent):], id) {
		s.IDs = append(s.IDs, id)
	}
}

// AddText adds free text.
func (s *Summary) AddText(texts ...string) {
	for _, text := range texts {
		if text = strings.TrimSpace(text); text != "" {
			s.Text = append(s.Text, text)
		}
	}
}

// AddMedicine adds a medicine. If nothing names it, the text may.
func (s *Summary) AddMedicine(p Product) {
	if len(p.Names)+len(p.Codes) > 0 {
		s.Medicines = append(s.Medicines, p)
	} else {
		s.Prose = true
	}
}
