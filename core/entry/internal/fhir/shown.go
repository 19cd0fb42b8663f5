package fhir

import (
	"cmp"
	"strings"
	"time"

	"tsdesk/core/entry/internal/codes"
	"tsdesk/core/entry/internal/record"
	"tsdesk/internal/ground/say"
)

// Everything here marks the values that it gives, so it is only for what will be shown.

// take gives a value for people. The resource's section has a pseudonym in full.
func (n *node) take(path ...string) string { return shown(n.first(path...)).String() }

func shown(n *node) say.Text {
	if n == nil {
		return say.Text{}
	}
	n.marked = true
	if n.isPseudonym() {
		return say.T("pseudonym %s", record.Shorten(n.value, 48))
	}
	return say.Verbatim(n.value)
}

func (n *node) isMarked() bool { return n != nil && n.marked }

// markAll marks an element with all that it holds.
func (n *node) markAll() {
	if n != nil {
		n.walk(func(n *node) { n.marked = true })
	}
}

// systemName gives the short name of a code system.
func systemName(address string) string {
	switch strings.TrimSuffix(address, "/") {
	case "http://snomed.info/sct", "https://snomed.info/sct", "urn:oid:2.16.840.1.113883.6.96":
		return codes.SNOMED
	case "http://unitsofmeasure.org":
		return codes.UCUM.System
	case "http://standardterms.edqm.eu", "urn:oid:0.4.0.127.0.16.1.1.2.1":
		return codes.EDQMRoute.System
	case "http://www.whocc.no/atc":
		return "ATC"
	}
	name := strings.TrimSuffix(address, "/")
	name = name[strings.LastIndex(name, "/")+1:]
	if number, is := strings.CutPrefix(name, "v2-"); is {
		return "HL7" + number
	}
	return strings.TrimPrefix(name, "v3-")
}

// coded reads a Coding or the unit of a Quantity. Of the tables, the one for its system applies.
func (r *reader) coded(n *node, display string, tables ...codes.Table) codes.Coded {
	address := n.take("system")
	r.technical.Add("system", address)
	c := codes.Coded{Code: n.take("code"), Display: n.take(display), System: systemName(address)}
	for _, table := range tables {
		// Without a system, only SNOMED's long numbers can be told for what they are.
		if strings.EqualFold(table.System, c.System) || c.System == "" && table.System == codes.SNOMED && table.Knows(c.Code) {
			c.Table = table
		}
	}
	return c
}

// concept gives a CodeableConcept: its text, and each of its codes.
func (r *reader) concept(n *node, tables ...codes.Table) say.Text {
	if inner := n.first("concept"); inner != nil { // R5
		n = inner
	}
	text := n.take("text")
	var parts []say.Text
	for _, coding := range n.all("coding") {
		c := r.coded(coding, "display", tables...)
		if c.Display == "" || strings.EqualFold(c.Display, text) {
			c.Display, text = cmp.Or(c.Display, text), ""
		}
		parts = append(parts, c.Words())
	}
	return say.Join("; ", say.Verbatim(text), say.Join("; ", parts...))
}

func (r *reader) concepts(all []*node) say.Text {
	var parts []say.Text
	for _, n := range all {
		parts = append(parts, r.concept(n))
	}
	return say.Join("\n", parts...)
}

// orderableForm is HL7 v3's table of forms, whose codes stand for units too.
var orderableForm = codes.UCUM.Named("orderableDrugForm")

func (r *reader) unit(n *node) codes.Coded {
	return r.coded(n, "unit", codes.UCUM, orderableForm, codes.SNOMEDUnit, codes.AdministrationUnit, codes.KMEHRUnit)
}

func (r *reader) quantity(n *node) say.Text {
	value := record.Words(n.take("comparator"), n.take("value"))
	if unit := cmp.Or(n.raw("code"), n.raw("unit")); value != "" && codes.IsTimeUnit(unit) && isUCUM(n) {
		c := r.unit(n)
		if codes.IsTimeUnit(c.Display) {
			c.Display = ""
		}
		return say.Join(" ", codes.Lasting(value, unit), codes.Aside(say.Verbatim(c.Display)))
	}
	return codes.Amount(value, r.unit(n))
}

func isUCUM(quantity *node) bool {
	system := quantity.raw("system")
	return system == "" || systemName(system) == codes.UCUM.System
}

func (r *reader) span(n *node) say.Text {
	low, high := r.quantity(n.first("low")), r.quantity(n.first("high"))
	switch {
	case low.IsZero() && !high.IsZero():
		return say.T("at most %s", high)
	case high.IsZero() && !low.IsZero():
		return say.T("at least %s", low)
	}
	return say.Join(" – ", low, high)
}

func (r *reader) ratio(n *node) say.Text {
	if n.first("numerator") == nil {
		return say.Text{}
	}
	numerator, per := r.quantity(n.first("numerator")), r.quantity(n.first("denominator"))
	if per.String() == "1" {
		return numerator
	}
	return codes.Per(numerator, per)
}

// amount reads a choice such as dose[x].
func (r *reader) amount(n *node, name string) say.Text {
	return say.Join(", ", r.quantity(n.first(name+"Quantity")), r.quantity(n.first(name+"Duration")), r.span(n.first(name+"Range")), r.ratio(n.first(name+"Ratio")))
}

// parseTime also takes a zone without its colon, and a time without a zone or without seconds.
func parseTime(value string) (t time.Time, dateOnly, ok bool) {
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05", "2006-01-02T15:04Z07:00", "2006-01-02T15:04", time.DateOnly} {
		if t, err := time.ParseInLocation(layout, value, record.Belgium); err == nil {
			return t, layout == time.DateOnly, true
		}
	}
	return time.Time{}, false, false
}

// moment gives a date, or a time in Belgium. Anything else stays as written, and gets quotes if it has slashes: the
// sender's 06/09/2026 may be in June, and must not pass for a date that was understood.
func moment(n *node) string {
	value := n.take()
	switch t, dateOnly, ok := parseTime(value); {
	case !ok && strings.Contains(value, "/"):
		return "“" + value + "”"
	case !ok:
		return value
	case dateOnly:
		return t.Format(say.Date)
	default:
		return t.In(record.Belgium).Format(say.Date + " 15:04:05.999999999 MST")
	}
}

func period(n *node) say.Text { return codes.Between(moment(n.first("start")), moment(n.first("end"))) }

// reference names whom or what a reference points at.
func (r *reader) reference(n *node) say.Text {
	if n == nil {
		return say.Text{}
	}
	p := r.referred(n, nihdi)
	r.markReference(n, p)
	if target := r.follow(n); target != nil && p == (record.Person{}) {
		return say.Verbatim(record.Words(target.resource, target.raw("id")))
	}
	return say.Join(" ", p.Label(), codes.Aside(say.Verbatim(p.OtherID)))
}

// markReference marks what a Person that is shown has from a reference.
func (r *reader) markReference(n *node, p record.Person) {
	if r.follow(n) != nil {
		r.markFollowed(n)
	}
	r.markShown(p, n.first("reference"), n.first("display"))
	r.markIdentifiers(n, p)
}

// markFollowed marks a reference whose target is shown in its place.
func (r *reader) markFollowed(n *node) {
	if !r.strayNoted && r.followByRule(n) == nil {
		r.strayNoted = true
		r.Notes = append(r.Notes, record.Note{Level: record.Info, Code: "stray-reference", Patient: r.patient,
			Text: say.T("By FHIR's rules the reference %.80q leads nowhere. The entry's only resource with that id was taken.", n.raw("reference"))})
	}
	if _, version, has := strings.Cut(n.take("reference"), "/_history/"); has {
		r.technical.Add("_history", version)
	}
}

func (r *reader) markIdentifiers(n *node, p record.Person) {
	for _, value := range n.all("identifier", "value") {
		if r.markShown(p, value); value.marked {
			r.technical.Add("system", value.parent.take("system"))
		}
	}
}

func (r *reader) markShown(p record.Person, values ...*node) {
	for _, n := range values {
		if n != nil && (n.value == p.ID || n.value == p.OtherID || n.value == p.Name || n.value == p.Born) {
			n.marked = true
		}
	}
}

// isTechnical reports whether n is among the elements that only say how a resource is built.
func isTechnical(n *node) bool {
	switch n.name {
	case "resourceType", "fullUrl", "sequence":
		return true
	case "id":
		return n.parent.resource != ""
	case "status":
		return n.parent.name == "text"
	case "profile", "versionId", "lastUpdated":
		return n.parent.name == "meta"
	case "method", "url":
		return n.parent.name == "request" && n.parent.parent.name == "entry"
	}
	return false
}

// rest lists the values of a resource that were not shown, and those of the resources that it contains.
func (r *reader) rest(resource *node) (fields record.Fields) {
	var visit func(n *node, path string)
	visit = func(n *node, path string) {
		switch value := cmp.Or(n.value, n.narrative); {
		case n.marked || value == "" || n.name == "resourceType":
		case isTechnical(n):
			r.technical.Add(n.name, value)
		default:
			fields.Add(say.Verbatim(path), record.Abridge(value, record.MaxShown))
		}
		if n.name == "contained" {
			path = n.resource
		}
		if n.resource != "" {
			r.technical.Add("resourceType", n.resource)
		}
		for _, child := range n.children {
			if child.resource == "" || child.name == "contained" {
				visit(child, record.PathEnd(strings.TrimPrefix(path+"."+record.Shorten(child.name, 60), ".")))
			}
		}
	}
	visit(resource, "")
	return fields
}
