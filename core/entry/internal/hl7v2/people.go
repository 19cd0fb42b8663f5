package hl7v2

import (
	"cmp"
	"slices"

	"tsdesk/core/entry/internal/record"
)

// patient reads a PID segment. Of several identifiers, a national one comes first.
func patient(pid segment) record.Person {
	var ids []string
	for _, id := range slices.Concat(pid.repeats(3), pid.repeats(2), pid.repeats(19)) {
		number, kind := pid.plain(nth(id, pid.component, 1)), nth(id, pid.component, 5)
		switch {
		case number == "":
		case slices.Contains([]string{"NN", "NNBEL", "NI", "SS"}, kind) && len(ids) > 0:
			ids = []string{number, ids[0]}
		default:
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

// authors gives the ordering providers, or else the visit's attending or referring doctor.
func (m message) authors() []record.Person {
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
