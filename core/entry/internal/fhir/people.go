package fhir

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"tsdesk/core/entry/internal/belgian"
	"tsdesk/core/entry/internal/record"
	"tsdesk/internal/ground/say"
)

// The ends of the naming systems of Belgian numbers; their starts changed between versions of the guides.
const (
	ssin  = "/ssin"
	nihdi = "/nihdi"
)

// document is the resources of an entry, with the names by which they refer to each other.
type document struct {
	resources []*node
	named     map[reference]*node
	people    map[*node]record.Person
	// lenient says that references are also followed where FHIR's rules lead nowhere. Seals fix what is found without.
	lenient bool
	byID    map[string][]*node // the resources that are not contained
	// repeated is the weight of the resources that medicines were read from. Each can be referred to any number of times.
	repeated int
}

// reference is a name; that of a contained resource holds only within its container.
type reference struct {
	within *node
	name   string
}

func newDocument(root *node) *document {
	d := &document{named: map[reference]*node{}, people: map[*node]record.Person{}, byID: map[string][]*node{}}
	root.walk(func(n *node) {
		if n.resource == "" {
			return
		}
		d.resources = append(d.resources, n)
		if n.name == "contained" {
			d.named[reference{n.owner(), "#" + n.raw("id")}] = n
			return
		}
		d.byID[n.raw("id")] = append(d.byID[n.raw("id")], n)
		d.named[reference{name: n.resource + "/" + n.raw("id")}] = n
		if n.name == "resource" {
			d.named[reference{name: n.parent.raw("fullUrl")}] = n
		}
	})
	return d
}

// follow gives the resource that a reference names, if the entry holds it.
func (d *document) follow(ref *node) *node {
	if target := d.followByRule(ref); target != nil || !d.lenient {
		return target
	}
	// Senders write "#id", or the bare id, for another resource of the bundle. That is taken if only one has the id.
	id := strings.TrimPrefix(strings.TrimPrefix(ref.raw("reference"), "#"), "urn:uuid:")
	if found := d.byID[id]; id != "" && len(found) == 1 {
		return found[0]
	}
	return nil
}

func (d *document) followByRule(ref *node) *node {
	name, _, _ := strings.Cut(ref.raw("reference"), "/_history/")
	switch {
	case name == "":
		return nil
	case name[0] == '#':
		return d.named[reference{ref.owner(), name}]
	}
	return d.named[reference{name: name}]
}

func (d *document) patientOf(resource *node) record.Person {
	if resource.resource == "Patient" {
		return d.person(resource, ssin)
	}
	return d.referred(cmp.Or(resource.first("subject"), resource.first("patient")), ssin)
}

// referred gives the person whom a reference names, from the resource if the entry holds it.
func (d *document) referred(ref *node, system string) record.Person {
	target := d.follow(ref)
	if role := target; role != nil && role.resource == "PractitionerRole" {
		ref = cmp.Or(role.first("practitioner"), ref)
		target = d.follow(ref)
	}
	if target != nil {
		return d.person(target, system)
	}
	p := identified(ref.all("identifier"), system)
	p.Name = plain(ref.first("display"))
	if p.ID == "" {
		p.ID, p.Pseudonym = ref.raw("reference"), ref.first("reference").isPseudonym() || strings.Contains(ref.raw("reference"), ":pseudo")
	}
	return p
}

func (d *document) person(resource *node, system string) record.Person {
	if p, known := d.people[resource]; known {
		return p
	}
	p := identified(resource.all("identifier"), system)
	p.Born = plain(resource.first("birthDate"))
	if name := usualName(resource); name != nil {
		var parts []string
		for _, part := range slices.Concat(name.all("given"), name.all("family")) {
			parts = append(parts, plain(part))
		}
		p.Name = cmp.Or(record.Words(parts...), record.Words(plain(name.first("text")), plain(name)))
	}
	d.people[resource] = p
	return p
}

// usualName gives the official name, or else the first.
func usualName(resource *node) *node {
	names := resource.all("name")
	if len(names) == 0 {
		return nil
	}
	return names[max(0, slices.IndexFunc(names, func(n *node) bool { return n.raw("use") == "official" }))]
}

// identified takes the identifier of the preferred system, or else the first.
func identified(identifiers []*node, system string) (p record.Person) {
	identifiers = slices.DeleteFunc(identifiers, func(n *node) bool { return n.raw("value") == "" })
	if len(identifiers) == 0 {
		return p
	}
	chosen := max(0, slices.IndexFunc(identifiers, func(n *node) bool { return strings.HasSuffix(n.raw("system"), system) }))
	value := identifiers[chosen].first("value")
	p.ID, p.Pseudonym = value.value, value.isPseudonym()
	for i, other := range identifiers {
		if i != chosen && p.OtherID == "" {
			p.OtherID = plain(other.first("value"))
		}
	}
	return p
}

// checkValue checks the Belgian numbers and the dates that are not pseudonyms.
func (r *reader) checkValue(n *node) {
	if n.value == "" {
		return
	}
	switch n.name {
	case "value":
		system := n.parent.raw("system")
		if strings.HasSuffix(system, ssin) && !belgian.NationalNumber(n.value) {
			r.problem("check-digits", say.T("The national number %s has wrong check digits or a wrong length.", n.value))
		} else if strings.HasSuffix(system, nihdi) && !belgian.CareProvider(n.value) {
			r.problem("check-digits", say.T("The RIZIV/INAMI number %s has wrong check digits or a wrong length.", n.value))
		}
	case "birthDate", "authoredOn":
		date, _, _ := strings.Cut(n.value, "T")
		if _, err := time.Parse(time.DateOnly[:min(len(date), len(time.DateOnly))], date); err != nil {
			r.problem("impossible-date", say.T("The date %q does not exist, or is not written as year-month-day.", n.value))
		}
	}
}
