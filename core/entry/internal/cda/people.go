package cda

import (
	"cmp"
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
		patients = append(patients, r.patientIn(role))
	}
	roles := safexml.Children(root, "author", "assignedAuthor")
	for _, section := range sections(root) {
		for _, act := range acts(section) {
			roles = append(roles, safexml.Children(act, "author", "assignedAuthor")...)
		}
	}
	for _, role := range roles {
		if playerOf(role) != nil {
			authors = append(authors, r.person(role, playerOf(role)))
		}
	}
	if len(authors) == 0 && len(roles) > 0 {
		authors = append(authors, r.person(roles[0], organisationOf(roles[0])))
	}
	return record.Distinct(patients), record.Distinct(authors)
}

func (r *reader) patientIn(role *etree.Element) record.Person {
	p := r.person(role, playerOf(role))
	p.Born = r.time(safexml.Child(playerOf(role), "birthTime"))
	return p
}

// roleIn gives the role in a participation, such as an author, by the names that documents and messages have for it.
func roleIn(participation *etree.Element) *etree.Element {
	return firstChild(participation, "assignedAuthor", "assignedEntity", "AssignedPerson", "assignedPerson", "assignedCareProvider")
}

// playerOf gives the person who has a role.
func playerOf(role *etree.Element) *etree.Element {
	return cmp.Or(firstChild(role, "assignedPerson", "patient", "Person", "patientPerson", "agentPerson"),
		safexml.Child(role, "assignee", "assigneePerson"), safexml.Child(role, "assignedPrincipalChoiceList", "assignedPerson"))
}

func organisationOf(role *etree.Element) *etree.Element {
	return firstChild(role, "representedOrganization", "Organization")
}

// person reads a role, and the name of whoever plays it. A root alone names an issuer, and so no person.
func (r *reader) person(role, player *etree.Element) record.Person {
	p := record.Person{Name: r.name(safexml.Child(player, "name"))}
	for _, id := range safexml.Children(role, "id") {
		if p.ID == "" {
			p.ID = r.shown.Attr(id, "extension")
		} else if p.OtherID == "" {
			p.OtherID = r.shown.Attr(id, "extension")
		}
	}
	return p
}

// name gives the given names and then the surname, with its prefixes. A part may come twice, as the name at birth
// and as the one in use.
func (r *reader) name(e *etree.Element) string {
	var given, prefix, family []string
	previous := ""
	for part := range e.NotNil().ChildElementsSeq() {
		switch {
		case part.Tag == "given":
			given = append(given, r.shown.Text(part))
		case part.Tag == "prefix" && !isTitle(part, previous):
			prefix = append(prefix, r.shown.Text(part))
		case part.Tag == "family":
			whole, last := record.Words(append(prefix, r.shown.Text(part))...), len(family)-1
			switch {
			case last >= 0 && endsInWords(whole, family[last]):
				family[last] = whole
			case last < 0 || !endsInWords(family[last], whole):
				family = append(family, whole)
			}
			prefix = nil
		case part.Tag == "delimiter":
			r.technical.Add("delimiter", r.shown.Text(part))
		default:
			continue
		}
		r.technical.Add("qualifier", r.shown.Attr(part, "qualifier"))
		previous = part.Tag
	}
	return record.Words(slices.Concat([]string{r.shown.Text(e)}, slices.Compact(given), prefix, family)...)
}

func endsInWords(name, end string) bool {
	before, ends := strings.CutSuffix(name, end)
	return ends && (before == "" || strings.HasSuffix(before, " "))
}

// isTitle tells "Dr" from "van den", which is marked as part of the surname or follows a given name.
func isTitle(prefix *etree.Element, previous string) bool {
	qualifier := safexml.Attr(prefix, "qualifier")
	isParticle := slices.Contains(strings.Fields(record.Shorten(qualifier, 40)), "VV")
	return !isParticle && (qualifier != "" || previous != "given" || strings.HasSuffix(safexml.Text(prefix), "."))
}

// party gives all that a participation says: who, in what function, where and when.
func (r *reader) party(participation *etree.Element) say.Text {
	role := roleIn(participation)
	name := safexml.Child(playerOf(role), "name")
	plain, title := r.name(name), ""
	if !strings.Contains(plain, safexml.Text(name, "prefix")) {
		title = r.shown.Text(name, "prefix")
	}
	who := record.Person{ID: r.identifiers(role), Name: record.Words(title, plain, r.shown.Text(name, "suffix"))}
	return say.Join(", ", who.Label(), r.concept(safexml.Child(participation, "functionCode")), r.concept(safexml.Child(role, "code")),
		say.Verbatim(r.contacts(role)), r.organisation(organisationOf(role)),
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
