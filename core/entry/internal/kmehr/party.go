package kmehr

import (
	"strings"

	"github.com/beevik/etree"

	"tsdesk/core/entry/internal/codes"
	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/internal/ground/say"
)

// parties gives all that an element says about the care providers in it, one a line.
func (r *reader) parties(e *etree.Element) say.Text {
	var lines []say.Text
	for _, hcparty := range safexml.Children(e, "hcparty") {
		who := record.Person{ID: r.identifiers(hcparty), Name: r.fullName(hcparty)}
		lines = append(lines, say.Join(", ", who.Label(), r.term(codes.Party, hcparty), r.contacts(hcparty)))
	}
	return say.Join("\n", lines...)
}

func (r *reader) fullName(e *etree.Element) string {
	var parts []string
	for _, name := range []string{"firstname", "familyname"} {
		for _, part := range safexml.Children(e, name) {
			parts = append(parts, r.shown.Text(part))
		}
	}
	if name := record.Words(parts...); name != "" {
		return name
	}
	return record.Words(r.shown.Text(e, "name"))
}

// identifiers lists the ids of an element, but not the one that only counts it.
func (r *reader) identifiers(e *etree.Element) string {
	var ids []string
	for _, id := range safexml.Children(e, "id") {
		if !isPosition(id) {
			ids = appendSome(ids, r.shown.Text(id))
		}
	}
	return strings.Join(ids, ", ")
}

// contacts gives addresses and telephone numbers.
func (r *reader) contacts(e *etree.Element) say.Text {
	var all []say.Text
	for _, address := range safexml.Children(e, "address") {
		place := record.Words(r.shown.Text(address, "street"), r.shown.Text(address, "housenumber"), r.shown.Text(address, "postboxnumber"),
			r.shown.Text(address, "zip"), r.shown.Text(address, "city"), strings.ToUpper(r.shown.Text(address, "country", "cd")), r.freeText(address))
		all = append(all, say.Join(" ", say.Verbatim(place), codes.Aside(r.term(codes.Party, address))))
	}
	for _, telecom := range safexml.Children(e, "telecom") {
		all = append(all, say.Join(" ", say.Verbatim(r.shown.Text(telecom, "telecomnumber")), codes.Aside(r.term(codes.Party, telecom))))
	}
	return say.Join(", ", all...)
}

// aboutPatient gives what the folder says about its patient beyond what the Person holds.
func (r *reader) aboutPatient(e *etree.Element) (fields record.Fields) {
	for _, id := range safexml.Children(e, "id") {
		if value := r.shown.Text(id); value != r.patient.ID && value != r.patient.OtherID {
			fields.Add(say.T("Identifier"), value)
		}
	}
	if name := r.fullName(e); name != r.patient.Name {
		fields.Add(say.T("Name"), name)
	}
	born := safexml.Child(e, "birthdate")
	r.shown.FirstText(safexml.Child(born, "date"), safexml.Child(born, "yearmonth"), safexml.Child(born, "year"))
	fields.AddText(say.T("Sex"), r.term(codes.Sex, safexml.Child(e, "sex")))
	fields.AddText(say.T("Address and telephone"), r.contacts(e))
	fields.Add(say.T("Remark"), r.freeText(e))
	return fields
}
