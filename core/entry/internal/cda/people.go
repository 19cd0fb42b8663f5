package cda

import (
	"slices"
	"strings"

	"github.com/beevik/etree"

	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/internal/ground/say"
)

// people gives the patients, and the persons who wrote the document or its medicines, or else their organisations.
func (r *reader) people(root *etree.Element) (patients, authors []record.Person) {
	for _, role := range safexml.Children(root, "recordTarget", "patientRole") {
		p := r.person(role, "patient")
		p.Born = r.time(safexml.Child(role, "patient", "birthTime"))
		patients = append(patients, p)
	}
	roles := safexml.Children(root, "author", "assignedAuthor")
	for _, section := range sections(root) {
		for _, act := range acts(section) {
			roles = append(roles, safexml.Children(act, "author", "assignedAuthor")...)
		}
	}
	for _, role := range roles {
		if safexml.Child(role, "assignedPerson") != nil {
			authors = append(authors, r.person(role, "assignedPerson"))
		}
	}
	if len(authors) == 0 && len(roles) > 0 {
		authors = append(authors, r.person(roles[0], "representedOrganization"))
	}
	return record.Distinct(patients), record.Distinct(authors)
}

// person reads a role, and the name of whoever plays it. A root alone names an issuer, and so no person.
func (r *reader) person(role *etree.Element, player string) record.Person {
	p := record.Person{Name: r.name(safexml.Child(role, player, "name"))}
	for _, id := range safexml.Children(role, "id") {
		if p.ID == "" {
			p.ID = r.shown.Attr(id, "extension")
		} else if p.OtherID == "" {
			p.OtherID = r.shown.Attr(id, "extension")
		}
	}
	return p
}

func (r *reader) name(e *etree.Element) string {
	parts := []string{r.shown.Text(e)}
	for _, part := range slices.Concat(safexml.Children(e, "given"), safexml.Children(e, "family")) {
		parts = append(parts, r.shown.Text(part))
	}
	return record.Words(parts...)
}

// party gives all that a participation says: who, in what function, where and when.
func (r *reader) party(participation *etree.Element, roleName string) say.Text {
	role := safexml.Child(participation, roleName)
	name := safexml.Child(role, "assignedPerson", "name")
	who := record.Person{ID: r.identifiers(role), Name: record.Words(r.shown.Text(name, "prefix"), r.name(name), r.shown.Text(name, "suffix"))}
	return say.Join(", ", who.Label(), r.concept(safexml.Child(participation, "functionCode")), r.concept(safexml.Child(role, "code")),
		say.Verbatim(r.contacts(role)), r.organisation(safexml.Child(role, "representedOrganization")),
		say.Verbatim(r.time(safexml.Child(participation, "time"))))
}

func (r *reader) organisation(e *etree.Element) say.Text {
	who := record.Person{ID: r.identifiers(e), Name: r.shown.Text(e, "name")}
	return say.Join(", ", who.Label(), say.Verbatim(r.contacts(e)))
}

func (r *reader) contacts(e *etree.Element) string {
	var all []string
	for _, address := range safexml.Children(e, "addr") {
		all = append(all, r.shown.AllText(address))
	}
	for _, telecom := range safexml.Children(e, "telecom") {
		all = append(all, r.shown.Attr(telecom, "value"))
	}
	return strings.Join(slices.DeleteFunc(all, func(s string) bool { return s == "" }), ", ")
}
