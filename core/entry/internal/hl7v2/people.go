package hl7v2

import (
	"cmp"
	"slices"
	"strings"

	"tsdesk/core/entry/internal/record"
)

// patient reads a PID segment. Of several identifiers, a national one comes first.
func patient(pid segment) record.Person {
	var ids []string
	for id := range strings.SplitSeq(pid.get(3)+pid.repetition+pid.get(2)+pid.repetition+pid.get(19), pid.repetition) {
		number, kind := pid.plain(nth(id, pid.component, 1)), nth(id, pid.component, 5)
		switch {
		case number == "":
		case slices.Contains([]string{"NN", "NNBEL", "NI", "SS"}, kind) && len(ids) > 0:
			ids = []string{number, ids[0]}
		case len(ids) < 2:
			ids = append(ids, number)
		}
	}
	ids = append(ids, "", "")
	return record.Person{
		ID: ids[0], OtherID: ids[1], Born: record.ShowHL7Time(pid.at(7, 1)),
		Name: record.Words(pid.text(5, 2), pid.text(5, 3), pid.familyName(pid.at(5, 1))),
	}
}

// familyName takes the whole surname, which later versions follow with its parts.
func (s segment) familyName(component string) string {
	return s.plain(nth(component, s.subcomponent, 1))
}

func (s segment) provider(field int) record.Person {
	return record.Person{ID: s.text(field, 1), Name: record.Words(s.text(field, 3), s.text(field, 4), s.familyName(s.at(field, 2)))}
}

// sealedAuthors is what seals fix: the ordering providers in ORC and OBR, or else the visit's doctor.
func (m message) sealedAuthors() []record.Person {
	var ordering, visiting []record.Person
	for _, s := range m {
		switch s.name {
		case "ORC":
			ordering = append(ordering, s.provider(12))
		case "OBR":
			ordering = append(ordering, s.provider(16))
		case "PV1":
			visiting = append(visiting, cmp.Or(s.provider(7), s.provider(8)))
		}
	}
	if ordering = record.Distinct(ordering); len(ordering) > 0 {
		return ordering
	}
	return visiting
}

// shownPatient is patient with the whole surname. Seals fix what patient gives.
func shownPatient(pid segment) record.Person {
	p := patient(pid)
	p.Name = record.Words(pid.text(5, 2), pid.text(5, 3), surname(valueOf(pid).part(5).part(1)))
	return p
}

// surname reads a family name. Its first part should be all of it, but some senders leave that empty, or leave a
// prefix such as "van den" out of it.
func surname(family *value) string {
	whole, prefix, own := family.part(1).take(), family.part(2), family.part(3)
	switch {
	case whole == "":
		return record.Words(family.part(4).take(), family.part(5).take(), prefix.take(), own.take())
	case whole == own.peek() && !strings.HasPrefix(strings.ToLower(whole), strings.ToLower(prefix.peek())+" "):
		return record.Words(prefix.take(), own.take())
	}
	return whole
}

// orderedBy says in which field a segment names the ordering provider.
var orderedBy = map[string]int{"ORC": 12, "OBR": 16, "RXO": 14, "RXE": 13}

// authors gives the ordering providers. The doctor of the visit stands in only where nothing is ordered or given:
// whoever attends a patient need not have written the order.
func (m message) authors() []record.Person {
	var ordering, visiting []record.Person
	var current record.Person // of the order that is being read
	isOrder := false
	for _, s := range m {
		_, isPharmacy := pharmacySegments[s.name]
		isOrder = isOrder || isPharmacy || s.name == "ORC"
		switch field := orderedBy[s.name]; {
		case s.name == "PV1":
			visit := valueOf(s)
			visiting = append(visiting, cmp.Or(visit.part(7).person(), visit.part(8).person()))
		case s.name == "PID":
			current = record.Person{}
		case field > 0:
			provider := valueOf(s).part(field).person()
			if !isPharmacy || isAnother(provider, current) {
				ordering = append(ordering, provider)
			}
			if !isPharmacy || current == (record.Person{}) {
				current = provider
			}
		}
	}
	if ordering = record.Distinct(ordering); len(ordering) > 0 || isOrder {
		return ordering
	}
	return visiting
}

// isAnother reports whether a pharmacy segment names someone whom the order did not name yet. Mostly it only gives
// the same person a second number.
func isAnother(provider, known record.Person) bool {
	return known == record.Person{} || provider.Name != "" && !strings.EqualFold(provider.Name, known.Name)
}
