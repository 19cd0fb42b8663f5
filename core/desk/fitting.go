package desk

import (
	"cmp"
	"slices"
	"strings"

	"tsdesk/core/entry"
	"tsdesk/core/internal/base/search"
	"tsdesk/core/internal/evidence/catalogue"
)

// fitting gives the patients in a found record whose own part of it matches the search. fits is false when the search
// wants whole names and the record matches only the start of one: the record is then left out.
func fitting(q Search, r entry.Record) (patients []entry.Person, fits bool) {
	if !namesWhole(q, r) || onlyAttends(q, r) {
		return nil, false
	}
	if len(r.Patients) <= 1 || !q.AboutContent() && strings.TrimSpace(q.Text+q.Patient+q.Author) == "" {
		return r.Patients, true
	}
	for _, p := range r.Patients {
		if part := partOf(r, p); namesWhole(q, part) && catalogue.Fits(q, shown(part)) {
			patients = append(patients, p)
		}
	}
	return patients, true
}

// onlyAttends reports whether an order was found by a prescriber who did not write it. The sealed search fields, which
// never change, take the attending doctor for the author of an HL7 v2 order that names none in ORC.
func onlyAttends(q Search, r entry.Record) bool {
	asked := strings.TrimSpace(q.Author) != ""
	return asked && r.Format == "hl7v2" && !r.Partial && !catalogue.Fits(Search{Author: q.Author}, entry.Summary{Authors: r.Authors})
}

// partOf is Record.About with only the authors of that patient's medicines, where the record says who they are.
func partOf(r entry.Record, patient entry.Person) entry.Record {
	part := r.About(patient)
	var authors []entry.Person
	for _, m := range part.Medicines {
		if m.Author != (entry.Person{}) && !slices.Contains(authors, m.Author) {
			authors = append(authors, m.Author)
		}
	}
	if len(authors) > 0 {
		part.Authors = authors
	}
	return part
}

func namesWhole(q Search, r entry.Record) bool {
	has := func(text string, people []entry.Person) bool {
		return text == "" || slices.ContainsFunc(people, func(p entry.Person) bool {
			// Beside a real number, a second one may be what another system calls somebody else.
			return search.IsExactly(text, p.Name, p.ID) || !isNumbered(p) && search.IsExactly(text, "", p.OtherID)
		})
	}
	return !q.Whole || has(q.Patient, r.Patients) && has(q.Author, r.Authors)
}

// shown sums up a record as it is shown, which unlike the entry's bytes can be cut down to one patient.
func shown(r entry.Record) entry.Summary {
	s := entry.Summary{Patients: r.Patients, Authors: r.Authors}
	addFields := func(fields []entry.Field) {
		for _, f := range fields {
			s.Text = append(s.Text, f.Value.String())
		}
	}
	for _, m := range r.Medicines {
		s.Medicines, s.Text = append(s.Medicines, productOf(m)), append(s.Text, m.Dosage.String())
		addFields(m.Details)
	}
	for _, section := range r.Sections {
		s.Text = append(s.Text, section.Text)
		addFields(section.Fields)
	}
	return s
}

func productOf(m entry.Medicine) entry.Product {
	return entry.Product{Names: append([]string{m.Name}, m.Product.Names...), Codes: m.Product.Codes}
}

// cutDown gives an entry as a search may show it. With q.Whole that is once for each patient who fits, with nothing
// about the others.
func cutDown(q Search, view EntryView) (parts []EntryView) {
	if onlyAttends(q, view.Record) {
		return nil
	}
	if !q.Whole {
		return []EntryView{view}
	}
	whole := view.Record
	patients, fits := fitting(q, whole)
	if fits && len(whole.Patients) <= 1 {
		return []EntryView{view}
	}
	for _, p := range patients {
		view.Record = partOf(whole, p)
		parts = append(parts, view)
	}
	return parts
}

// leadWithMatch moves the medicine that was asked for to the front, because a list has room for only one.
func leadWithMatch(q Search, medicines []entry.Medicine) {
	const mostTries = 50
	if len(medicines) < 2 {
		return
	}
	// The search box may hold a name beside the medicine, so its words are also tried one by one.
	for _, text := range slices.Compact(append([]string{q.Medicine, q.Words, q.Any}, strings.Fields(q.Any)...)) {
		i := slices.IndexFunc(medicines[:min(len(medicines), mostTries)], func(m entry.Medicine) bool {
			return text != "" && catalogue.Fits(Search{Medicine: text}, entry.Summary{Medicines: []entry.Product{productOf(m)}})
		})
		if i >= 0 {
			match := medicines[i]
			copy(medicines[1:i+1], medicines[:i])
			medicines[0] = match
			return
		}
	}
}

// leadWithPassage puts the first line that has the words of the search before the sections of a record without
// medicines, so that a list shows why the record is in it.
func leadWithPassage(q Search, r entry.Record) entry.Record {
	words := cmp.Or(q.Medicine, q.Words, q.Any)
	if words == "" || len(r.Medicines) > 0 {
		return r
	}
	for _, section := range r.Sections {
		lines := strings.Split(section.Text, "\n")
		for _, f := range section.Fields {
			lines = append(lines, f.Value.String())
		}
		if i := slices.IndexFunc(lines, func(line string) bool {
			return catalogue.Fits(Search{Words: words}, entry.Summary{Text: []string{line}})
		}); i >= 0 {
			r.Sections = slices.Concat([]entry.Section{{Kind: entry.Content, Text: lines[i]}}, r.Sections)
			break
		}
	}
	return r
}
