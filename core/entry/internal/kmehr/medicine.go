package kmehr

import (
	"cmp"
	"slices"
	"strings"

	"github.com/beevik/etree"

	"tsdesk/core/entry/internal/belgian"
	"tsdesk/core/entry/internal/codes"
	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/internal/ground/say"
)

// medicine is an item that names a product, a substance or a preparation.
type medicine struct {
	item *etree.Element
	name string // once it was read
}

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

// productCodes gives the elements that hold the codes of what was meant.
func (m medicine) productCodes() []*etree.Element {
	return slices.Concat(safexml.Children(m.product(), "intendedcd"), safexml.Children(m.product(), "cd"), safexml.Children(m.item, "content", "cd"))
}

// name is the best name that the item has, or else a code.
func (r *reader) name(m medicine) string {
	product := m.product()
	name := r.shown.FirstText(safexml.Child(product, "intendedname"), safexml.Child(product, "tradename"))
	for _, part := range []string{"inn", "magistral"} {
		if name == "" {
			name = r.shown.AllText(safexml.Child(product, part))
		}
	}
	if name == "" {
		name = r.preparation(m.compound()).String()
	}
	if name == "" {
		name = r.shown.FirstText(m.content("text"))
	}
	if name == "" {
		name = r.named(m.productCodes()...)
	}
	if name == "" {
		name = r.shown.Text(product, "deliveredname")
	}
	return record.Words(name)
}

// named gives the name that the sender put on one of the codes, or else the first code.
func (r *reader) named(cds ...*etree.Element) string {
	for _, cd := range cds {
		if safexml.Attr(cd, "DN") != "" {
			return r.shown.Attr(cd, "DN")
		}
	}
	for _, cd := range cds {
		if code := r.code(cd); code != "" {
			return code
		}
	}
	return ""
}

// ingredientCodes gives the elements that hold the codes of one compound.
func ingredientCodes(compound *etree.Element) []*etree.Element {
	return slices.Concat(safexml.Children(compound, "substance", "cd"), safexml.Children(compound, "substance", "substancecode"),
		safexml.Children(compound, "medicinalproduct", "intendedcd"))
}

// preparation gives a compounded prescription on one line: the recipe, and how much of it to make.
func (r *reader) preparation(e *etree.Element) say.Text {
	line := func(text string) say.Text { return say.Verbatim(record.Words(text)) }
	parts := []say.Text{line(r.shown.Text(e))}
	for _, text := range safexml.Children(e, "magistraltext") {
		parts = append(parts, line(r.shown.Text(text)))
	}
	for _, compound := range safexml.Children(e, "compound") {
		name := r.shown.FirstText(safexml.Child(compound, "substance", "substancename"), safexml.Child(compound, "medicinalproduct", "intendedname"))
		if name == "" {
			name = r.named(ingredientCodes(compound)...)
		}
		parts = append(parts, say.Join(" ", line(name), line(r.prefix(safexml.Child(compound, "quantityprefix"))), r.amount(safexml.Child(compound, "quantity"))))
	}
	for _, formula := range safexml.Children(e, "formularyreference") {
		name := r.shown.Text(formula, "formularyname")
		if name == "" {
			cds := safexml.Children(formula, "cd")
			slices.Reverse(cds) // the recipe follows the name of the formulary
			name = r.named(cds...)
		}
		parts = append(parts, line(name))
	}
	if recipe := say.Join(", ", parts...); !recipe.IsZero() {
		return say.Join(", ", recipe, r.amount(safexml.Child(e, "quantity")))
	}
	return say.Text{}
}

func (r *reader) prefix(e *etree.Element) string {
	if safexml.Text(e, "cd") == "ana ad" { // the one code with a space in it
		return r.shown.Text(e, "cd")
	}
	return r.term(codes.QuantityPrefix, e).String()
}

// allCodes lists the codes of the medicine, of its ingredients and of its recipe.
func (r *reader) allCodes(m medicine) string {
	cds := m.productCodes()
	for _, compound := range safexml.Children(m.compound(), "compound") {
		cds = append(cds, ingredientCodes(compound)...)
	}
	var listed []string
	for _, cd := range append(cds, safexml.Children(m.compound(), "formularyreference", "cd")...) {
		code := r.code(cd)
		if name := r.shown.Attr(cd, "DN"); !strings.Contains(m.name, record.Words(name)) {
			code += " (" + name + ")"
		}
		listed = appendSome(listed, code)
	}
	return strings.Join(listed, ", ")
}

func (m medicine) form() *etree.Element {
	return cmp.Or(safexml.Child(m.compound(), "galenicform"), safexml.Child(m.product(), "presentation"))
}

func (m medicine) strength() *etree.Element {
	return cmp.Or(safexml.Child(m.product(), "strength"), safexml.Child(m.item, "strength"))
}

func (m medicine) quantity() *etree.Element {
	return cmp.Or(safexml.Child(m.item, "quantity"), safexml.Child(m.product(), "numberofpackage"))
}

// part gives an element that stands in the item, or in older messages in its product.
func (m medicine) part(name string) *etree.Element {
	return cmp.Or(safexml.Child(m.item, name), safexml.Child(m.product(), name))
}

func (r *reader) medicine(m medicine) record.Medicine {
	item, product := m.item, m.product()
	var f record.Fields
	status := safexml.Child(item, "lifecycle")
	f.AddText(say.T("Status"), r.term(codes.Status, status))
	switch {
	case m.compound() != nil:
		f.AddText(say.T("Prescribed as"), say.T("compounded preparation"))
	case m.content("substanceproduct") != nil:
		f.AddText(say.T("Prescribed as"), say.T("active substance"))
	}
	f.Add(say.T("Code"), r.allCodes(m))
	f.AddText(say.T("Dosage form"), say.Join(", ", say.Verbatim(r.shown.Text(m.form(), "galenicformtext")), r.term(codes.Table{}, m.form())))
	f.AddText(say.T("Strength"), r.amount(m.strength()))
	f.AddText(say.T("Quantity"), r.amount(m.quantity()))
	f.AddText(say.T("Route of administration"), r.term(codes.KMEHRRoute, m.part("route")))
	f.AddText(say.T("Site of administration"), say.Join(", ", r.term(codes.Table{}, m.part("site")), say.Verbatim(r.freeText(m.part("site")))))
	f.Add(say.T("Start of treatment"), r.moment(safexml.Child(item, "beginmoment")))
	f.Add(say.T("End of treatment"), r.moment(safexml.Child(item, "endmoment")))
	f.AddText(say.T("Duration"), r.duration(safexml.Child(item, "duration")))
	f.AddText(say.T("Kind of use"), r.term(codes.Temporality, safexml.Child(item, "temporality")))
	f.Add(say.T("Delivery from"), showDate(r.shown.Text(item, "deliverydate")))
	f.AddText(say.T("Substitution"), codes.Coded{Table: codes.SubstitutionAllowed, Code: r.shown.Text(m.part("issubstitutionallowed"))}.Words())
	f.AddText(say.T("Repeats"), r.renewal(safexml.Child(item, "renewal")))
	f.Add(say.T("Instructions for the patient"), r.shown.AllText(m.part("instructionforpatient")))
	f.Add(say.T("In case of overdose"), r.shown.AllText(m.part("instructionforoverdosing")))
	f.Add(say.T("Reimbursement"), r.shown.AllText(m.part("instructionforreimbursement")))
	f.Add(say.T("Batch"), r.shown.Text(m.part("batch")))
	f.Add(say.T("Delivered"), strings.Join(appendSome(appendSome(nil, r.shown.Text(product, "deliveredname")), r.code(safexml.Child(product, "deliveredcd"))), ", "))
	f.AddText(say.T("Author"), r.parties(safexml.Child(item, "author")))
	for _, text := range append(safexml.Children(item, "content", "text"), safexml.Children(item, "text")...) {
		if remark := r.shown.Text(text); record.Words(remark) != m.name {
			f.Add(say.T("Remark"), remark)
		}
	}
	f.Add(say.T("Attachment"), r.attachments(item))

	read := record.Medicine{Name: m.name, Dosage: r.dosage(item), Details: f, Product: productOf(item)}
	read.Doubt(r.notUnderstood(item))
	// A trial, since a preparation is not shown when the item names a product too.
	if recipe := (&reader{shown: record.Marks{}}).preparation(m.compound()); recipe.String() == m.name {
		read.Recipe = recipe
	}
	if codes.Status.Halts(safexml.Text(status, "cd")) {
		read.Warning = r.term(codes.Status, status)
	}
	if kind := r.shown.Text(codeOf(item, "cd", "CD-ITEM")); strings.EqualFold(kind, "vaccine") {
		read.Role = say.T("vaccine")
	}
	return read
}

func (r *reader) renewal(e *etree.Element) say.Text {
	var every say.Text
	if interval := r.duration(safexml.Child(e, "duration")); !interval.IsZero() {
		every = say.T("at intervals of %s", interval)
	}
	return say.Join(", ", say.Verbatim(r.shown.Text(e, "decimal")), every, say.Verbatim(r.freeText(e)))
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
func (m medicine) label() say.Text { return record.Medicine{Name: record.Shorten(m.name, 60)}.Label() }
