package kmehr

import (
	"cmp"
	"strings"

	"github.com/beevik/etree"

	"tsdesk/core/entry/internal/belgian"
	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/safexml"
	"tsdesk/internal/say"
)

// medicine is an item that names a product, a substance or a preparation.
type medicine struct{ item *etree.Element }

// content gives the first element with one of these names; an item may have several contents.
func (m medicine) content(names ...string) *etree.Element {
	for _, name := range names {
		if found := safexml.Children(m.item, "content", name); len(found) > 0 {
			return found[0]
		}
	}
	return nil
}

func (m medicine) product() *etree.Element {
	return m.content("medicinalproduct", "substanceproduct", "medication")
}

func (m medicine) compound() *etree.Element { return m.content("compoundprescription") }

// name is the best name that the item has, or else a code.
func (m medicine) name() string {
	product := m.product()
	return record.Words(cmp.Or(
		safexml.Text(product, "intendedname"), safexml.Text(product, "tradename"), safexml.AllText(safexml.Child(product, "inn")),
		safexml.AllText(safexml.Child(product, "magistral")), preparation(m.compound()), safexml.Text(m.content("text")),
		code(safexml.Child(product, "intendedcd")), safexml.Text(product, "deliveredname"), code(m.content("cd"))))
}

// preparation gives a compounded prescription on one line.
func preparation(e *etree.Element) string {
	parts := appendSome(appendSome(nil, safexml.Text(e)), safexml.Text(e, "magistraltext"))
	for _, compound := range safexml.Children(e, "compound") {
		product := safexml.Child(compound, "medicinalproduct")
		name := cmp.Or(safexml.Text(compound, "substance", "substancename"), safexml.Text(product, "intendedname"),
			code(safexml.Child(compound, "substance", "substancecode")), code(safexml.Child(product, "intendedcd")))
		parts = appendSome(parts, record.Words(name, safexml.Text(compound, "quantityprefix", "cd"), amount(safexml.Child(compound, "quantity")).String()))
	}
	if formula := safexml.Child(e, "formularyreference"); formula != nil {
		parts = appendSome(parts, cmp.Or(safexml.Text(formula, "formularyname"), safexml.AllText(formula)))
	}
	return strings.Join(parts, ", ")
}

// code gives a code after the name of its table, as in "CNK 0318717".
func code(e *etree.Element) string {
	value := safexml.Text(e)
	if value == "" {
		return ""
	}
	table := cmp.Or(safexml.Attr(e, "SL"), strings.TrimPrefix(strings.TrimPrefix(safexml.Attr(e, "S"), "CD-"), "DRUG-"))
	return record.Words(table, value)
}

// term gives a coded value with the name that the sender gave it, if any.
func term(e *etree.Element) string {
	cd := safexml.Child(e, "cd")
	if name := cmp.Or(safexml.Attr(cd, "DN"), safexml.Text(e, "galenicformtext")); name != "" {
		return name
	}
	if value := safexml.Text(cd); strings.Trim(value, "0123456789") != "" {
		return value
	}
	return cmp.Or(code(cd), safexml.AllText(e))
}

func (m medicine) form() string {
	return term(cmp.Or(safexml.Child(m.compound(), "galenicform"), safexml.Child(m.product(), "presentation")))
}

func (m medicine) quantity() say.Text {
	return amount(cmp.Or(safexml.Child(m.item, "quantity"), safexml.Child(m.compound(), "quantity"), safexml.Child(m.product(), "numberofpackage")))
}

func (m medicine) read() record.Medicine {
	item, product := m.item, m.product()
	var f record.Fields
	switch {
	case m.compound() != nil:
		f.AddText(say.T("Prescribed as"), say.T("compounded preparation"))
	case m.content("substanceproduct") != nil:
		f.AddText(say.T("Prescribed as"), say.T("active substance"))
	}
	var codes []string
	for _, e := range append(safexml.Children(product, "intendedcd"), safexml.Children(item, "content", "cd")...) {
		codes = appendSome(codes, code(e))
	}
	f.Add(say.T("Code"), strings.Join(codes, ", "))
	f.Add(say.T("Dosage form"), m.form())
	f.AddText(say.T("Strength"), amount(safexml.Child(product, "strength")))
	f.AddText(say.T("Quantity"), m.quantity())
	f.Add(say.T("Route of administration"), term(cmp.Or(safexml.Child(item, "route"), safexml.Child(product, "route"))))
	f.Add(say.T("Start of treatment"), moment(safexml.Child(item, "beginmoment")))
	f.Add(say.T("End of treatment"), moment(safexml.Child(item, "endmoment")))
	f.AddText(say.T("Duration"), duration(safexml.Child(item, "duration")))
	f.AddText(say.T("Kind of use"), word(safexml.Text(item, "temporality", "cd")))
	f.AddText(say.T("Status"), word(safexml.Text(item, "lifecycle", "cd")))
	f.Add(say.T("Instructions for the patient"), safexml.AllText(safexml.Child(item, "instructionforpatient")))
	f.Add(say.T("Other instructions"), record.Words(safexml.AllText(safexml.Child(item, "instructionforoverdosing")),
		safexml.AllText(safexml.Child(item, "instructionforreimbursement"))))
	f.Add(say.T("Repeats"), safexml.AllText(safexml.Child(item, "renewal")))
	f.Add(say.T("Delivered"), strings.Join(appendSome(appendSome(nil, safexml.Text(product, "deliveredname")), code(safexml.Child(product, "deliveredcd"))), ", "))
	name := m.name()
	for _, text := range append(safexml.Children(item, "content", "text"), safexml.Children(item, "text")...) {
		if remark := safexml.Text(text); record.Words(remark) != name {
			f.Add(say.T("Remark"), remark)
		}
	}
	return record.Medicine{Name: name, Dosage: dosage(item), Details: f}
}

func (r *reader) checkMedicine(m medicine) {
	if isBefore(safexml.Child(m.item, "endmoment"), safexml.Child(m.item, "beginmoment")) {
		r.note(record.Problem, "impossible-date", say.T("%s: the treatment ends before it starts.", m.label()))
	}
	for _, name := range []string{"intendedcd", "deliveredcd"} {
		if cnk := coded(m.product(), name, "CD-DRUG-CNK"); cnk != "" && !belgian.Product(cnk) {
			r.note(record.Problem, "check-digits", say.T("The CNK code %s has a wrong check digit or a wrong length.", cnk))
		}
	}
}

// label names the medicine in a note.
func (m medicine) label() say.Text {
	if name := m.name(); name != "" {
		return say.Verbatim(record.Shorten(name, 60))
	}
	return say.T("Unnamed medicine")
}
