package cda

import (
	"cmp"
	"slices"
	"strings"

	"github.com/beevik/etree"

	"tsdesk/core/entry/internal/codes"
	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/internal/ground/say"
)

// systems names code systems by their OID.
var systems = map[string]string{
	"2.16.840.1.113883.6.1":              "LOINC",
	"2.16.840.1.113883.6.73":             "ATC",
	"2.16.840.1.113883.6.88":             "RxNorm",
	"2.16.840.1.113883.6.96":             codes.SNOMED,
	"2.16.840.1.113883.5.1":              "AdministrativeGender",
	"2.16.840.1.113883.5.139":            codes.EventTiming.System,
	"2.16.840.1.113883.5.1070":           "substanceAdminSubstitution",
	"0.4.0.127.0.16.1.1.2.1":             codes.EDQMRoute.System,
	"1.3.6.1.4.1.12559.11.10.1.3.1.44.1": codes.EDQMRoute.System,
}

// coded reads a code. Of the tables, the one for its system applies, or the first if it names none.
func (r *reader) coded(e *etree.Element, tables ...codes.Table) codes.Coded {
	oid, name := r.shown.Attr(e, "codeSystem"), r.shown.Attr(e, "codeSystemName")
	r.technical.Add("codeSystem", record.Words(oid, name))
	c := codes.Coded{Code: r.shown.Attr(e, "code"), Display: r.shown.Attr(e, "displayName")}
	if c.Code != "" {
		c.System = cmp.Or(systems[oid], name, oid)
	}
	for _, table := range tables {
		if table.System == c.System || c.System == "" && c.Table.System == "" {
			c.Table = table
		}
	}
	return c
}

// concept gives a code with its translations, and the text that it was coded from.
func (r *reader) concept(e *etree.Element, tables ...codes.Table) say.Text {
	c := r.coded(e, tables...)
	parts := []say.Text{c.Words()}
	for _, translation := range safexml.Children(e, "translation") {
		parts = append(parts, r.coded(translation, tables...).Words())
	}
	if text := r.text(safexml.Child(e, "originalText")); text != c.Display {
		parts = append(parts, say.Verbatim(text))
	}
	return say.Join("; ", parts...)
}

// wording gives a code by the sender's words alone where it has them, for a line in which the code would be noise.
func (r *reader) wording(e *etree.Element) say.Text {
	all := r.concept(e)
	name, text := safexml.Attr(e, "displayName"), r.text(safexml.Child(e, "originalText"))
	if name+text == "" {
		return all
	}
	r.technical.Add("code", all.String())
	return say.Verbatim(strings.Trim(strings.Join(slices.Compact([]string{name, text}), "; "), "; "))
}

// firstChild gives the child with the first of some names that e has.
func firstChild(e *etree.Element, names ...string) *etree.Element {
	for _, name := range names {
		if child := safexml.Child(e, name); child != nil {
			return child
		}
	}
	return nil
}

// quantity reads a number with its unit, or a range of them.
func (r *reader) quantity(e *etree.Element) say.Text { return r.quantityIn(e, "") }

// quantityIn is quantity for a bound or the centre of a range, which may leave its unit to the range.
func (r *reader) quantityIn(e *etree.Element, outerUnit string) say.Text {
	if e == nil {
		return say.Text{}
	}
	value, unit := r.shown.Attr(e, "value"), cmp.Or(safexml.Attr(e, "unit"), outerUnit)
	low, high := r.quantityIn(safexml.Child(e, "low"), unit), r.quantityIn(safexml.Child(e, "high"), unit)
	switch {
	case low.String() == high.String():
		high = say.Text{}
	case low.IsZero():
		high = say.T("at most %s", high)
	case high.IsZero():
		low = say.T("at least %s", low)
	}
	var own say.Text
	if value != "" {
		own = r.translated(e, value, unit)
		r.shown.Attr(e, "unit")
		if unit == safexml.Attr(e.Parent(), "unit") {
			r.shown.Attr(e.Parent(), "unit")
		}
	}
	return say.Join(" – ", own, r.quantityIn(safexml.Child(e, "center"), unit), low, high)
}

// translated adds to an amount what it is in the sender's own units. Those name the pieces of an amount without a unit.
func (r *reader) translated(e *etree.Element, value, unit string) say.Text {
	amount, unnamed := r.amount(e, value, unit), unit == "1" || unit == ""
	var others []say.Text
	said := map[string]bool{}
	for _, translation := range safexml.Children(e, "translation") {
		if safexml.Attr(translation, "value") == "" {
			continue
		}
		count, c := r.shown.Attr(translation, "value"), r.coded(translation)
		if r.technical.Add("unit", record.Words(count, c.Words().String())); c.Display == "" {
			continue
		}
		words := codes.Amount(count, codes.Coded{Display: c.Display})
		if unnamed && count == value && amount.String() == value {
			amount, unnamed = words, false
		} else if !said[strings.ToLower(words.String())] {
			others = append(others, words)
		}
		said[strings.ToLower(words.String())] = true
	}
	if len(others) == 0 {
		return amount
	}
	return say.Join(" ", amount, codes.Aside(say.Join(" ", say.Verbatim("="), say.Join(" = ", others...))))
}

// amount gives e's number with its unit. The unit 1 stands for pieces, which eHDSI names in a translation.
func (r *reader) amount(e *etree.Element, value, unit string) say.Text {
	switch {
	case codes.IsTimeUnit(unit):
		return codes.Lasting(value, unit)
	case unit == "1" || unit == "":
		var pieces string
		if translation := safexml.Child(e, "translation"); cmp.Or(safexml.Attr(translation, "value"), value) == value {
			pieces = r.shown.Text(translation, "originalText")
		}
		return codes.Amount(value, codes.Coded{Display: pieces})
	case codes.SNOMEDUnit.Knows(unit): // CDA asks for UCUM, but Swiss documents put SNOMED CT's codes here
		return codes.Amount(value, codes.Coded{Table: codes.SNOMEDUnit, Code: unit})
	}
	return codes.Amount(value, codes.Coded{Table: codes.UCUM, Code: unit})
}

func (r *reader) ratio(e *etree.Element) say.Text {
	numerator, per := r.quantity(safexml.Child(e, "numerator")), r.quantity(safexml.Child(e, "denominator"))
	if per.String() == "1" {
		per = say.Text{}
	}
	return say.Join(" ", r.quantity(e), codes.Per(numerator, per))
}

func (r *reader) time(e *etree.Element) string { return record.ShowHL7Moment(r.shown.Attr(e, "value")) }

// identifiers lists an element's ids. Their roots name the issuer, and are technical.
func (r *reader) identifiers(e *etree.Element) string {
	var ids []string
	for _, id := range safexml.Children(e, "id") {
		root, extension := r.shown.Attr(id, "root"), r.shown.Attr(id, "extension")
		if extension != "" {
			r.technical.Add("root", root)
		}
		if value := cmp.Or(extension, root); value != "" {
			ids = append(ids, value)
		}
	}
	return strings.Join(ids, ", ")
}

// text gives an element's own text, and that of the part of the narrative that it points at.
func (r *reader) text(e *etree.Element) string {
	reference := safexml.Child(e, "reference")
	target := r.narrative[strings.TrimPrefix(safexml.Attr(reference, "value"), "#")]
	if target != nil {
		r.technical.Add("reference", r.shown.Attr(reference, "value"))
	}
	// The narrative is shown whole in its section, and any number of entries may point at it.
	there, known := r.quoted[target]
	if !known {
		there = startOf(target)
		r.quoted[target] = there
	}
	own := r.shown.Text(e)
	if own == "" || record.Words(own) == there {
		return there
	}
	return record.Words(own, there)
}

// startOf gives the first words in e. They are a copy, since a hundred elements around one long text would each keep it.
func startOf(e *etree.Element) string {
	return strings.Clone(record.Shorten(safexml.AllText(e), record.MaxShown))
}

func narrativeByID(root *etree.Element) map[string]*etree.Element {
	byID := map[string]*etree.Element{}
	for _, e := range safexml.Descendants(root, func(e *etree.Element) bool { return safexml.Attr(e, "ID") != "" }) {
		byID[safexml.Attr(e, "ID")] = e
	}
	return byID
}

// story gives a section's narrative as plain lines. What its author struck out is shown as such.
func (r *reader) story(text *etree.Element) string {
	var b strings.Builder
	var visit func(*etree.Element)
	visit = func(e *etree.Element) {
		r.shown.Text(e)
		struck := safexml.Attr(e, "revised") == "delete"
		if struck {
			b.WriteString("[✗ ")
		}
		for _, a := range e.Attr {
			if a.Space == "" && a.Key != "xmlns" && a.Key != "href" {
				r.technical.Add(a.Key, r.shown.Attr(e, a.Key))
			}
		}
		for _, token := range e.Child {
			switch t := token.(type) {
			case *etree.CharData:
				b.WriteString(strings.ReplaceAll(t.Data, "\n", " "))
			case *etree.Element:
				visit(t)
			}
		}
		if struck {
			b.WriteString("]")
		}
		b.WriteString(after[e.Tag])
	}
	if text != nil {
		visit(text)
	}
	var lines []string
	for line := range strings.Lines(b.String()) {
		if line = strings.TrimRight(record.Words(line), " |"); line != "" {
			lines = append(lines, line)
		}
	}
	return strings.Join(lines, "\n")
}

// after is what follows each element of the narrative that ends a line or a cell.
var after = map[string]string{"br": "\n", "paragraph": "\n", "item": "\n", "tr": "\n", "caption": " ", "td": " | ", "th": " | ", "content": " "}
