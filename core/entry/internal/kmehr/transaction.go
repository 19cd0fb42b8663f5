package kmehr

import (
	"slices"
	"strings"

	"github.com/beevik/etree"

	"tsdesk/core/entry/internal/codes"
	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/internal/ground/say"
)

// contents is what a transaction holds, under whatever headings.
type contents struct {
	medicines []medicine
	remarks   record.Fields // items that say more about the transaction's medicine
	others    record.Fields
	texts     []string
}

func (r *reader) gather(part *etree.Element, c *contents) {
	c.texts = appendSome(c.texts, r.freeText(part))
	c.others.Add(say.T("Attachment"), r.attachments(part))
	for e := range part.ChildElementsSeq() {
		switch {
		case e.Tag == "heading":
			if cd := codeOf(e, "cd", "CD-HEADING"); safexml.Text(cd) == "prescription" {
				r.technical.Add("heading", r.shown.Text(cd))
			}
			r.gather(e, c)
		case e.Tag != "item":
		case isMedicine(e):
			m := medicine{item: e}
			m.name = r.name(m)
			c.medicines = append(c.medicines, m)
		case schemeRemark(e) != nil || itemKind(e) == "transactionreason":
			c.remarks.AddText(r.describe(e))
		default:
			c.others.AddText(r.describe(e))
		}
	}
}

func (r *reader) transaction(transaction *etree.Element) {
	r.dateFrom(transaction)
	r.checkAuthors(transaction)
	var c contents
	r.gather(transaction, &c)
	title, role := r.checkKind(transaction, c)

	var head record.Fields
	head.Add(say.T("Valid until"), showDate(r.shown.Text(transaction, "expirationdate")))
	validity := slices.Clone(head)
	head.Add(say.T("Date"), r.moment(transaction))
	head.AddText(say.T("Author"), r.parties(safexml.Child(transaction, "author")))
	head.AddText(say.T("Entered by"), r.parties(safexml.Child(transaction, "redactor")))
	head.Add(say.T("Identifier"), r.identifiers(transaction))
	head.Add(say.T("Version"), r.shown.Text(transaction, "version"))

	alone := len(c.medicines) == 1 && len(c.texts)+len(c.others) == 0
	for _, m := range c.medicines {
		read := r.medicine(m)
		read.Patient = r.patient
		if authors := authors(transaction); len(authors) > 0 {
			read.Author = authors[0]
		}
		if read.Role.IsZero() {
			read.Role = role
		}
		if alone {
			read.Details = slices.Concat(read.Details, c.remarks, head)
		} else {
			read.Details = append(read.Details, validity...)
		}
		r.Medicines = append(r.Medicines, read)
		r.checkMedicine(m)
		r.checkFinal(m.item)
		r.rest(m.item, m.label())
	}
	if !alone {
		r.section(title, slices.Concat(c.others, c.remarks, head), strings.Join(c.texts, "\n"))
	}
	r.checkFinal(transaction)
	r.rest(transaction, title)
}

// checkFinal notes a transaction or an item that its author had not finished.
func (r *reader) checkFinal(e *etree.Element) {
	for _, flag := range []string{"iscomplete", "isvalidated"} {
		switch safexml.Text(e, flag) {
		case "true", "1":
			r.shown.Text(e, flag)
		case "false", "0": // which of the two it was stays listed
			r.note(record.Problem, "not-final", say.T("The author marked the record as incomplete or not validated."))
		}
	}
}

// checkKind names a transaction, and the record after it, and holds prescriptions to the law. The role is what the
// transaction's medicines are if they are not prescribed.
func (r *reader) checkKind(transaction *etree.Element, c contents) (title, role say.Text) {
	cd := codeOf(transaction, "cd", "CD-TRANSACTION")
	kind := strings.ToLower(safexml.Text(cd))
	prescription := say.T("Prescription")
	if words, known := codes.Transaction.Lookup(kind); known {
		r.technical.Add("transaction", r.shown.Text(cd))
		if r.Title.IsZero() {
			r.Title = words
		}
		r.note(record.Info, "not-a-prescription", say.T("%s: this is no prescription, so its legal content was not checked.", words))
		return words, words
	}
	switch {
	case kind == "pharmaceuticalprescription" || kind == "prescription" || kind == "treatment":
		r.technical.Add("transaction", r.shown.Text(cd))
	case strings.Contains(kind, "prescription"):
	case len(c.medicines) > 0 && !slices.ContainsFunc(c.medicines, func(m medicine) bool { return itemKind(m.item) != "vaccine" }):
		return codes.Transaction.Words("vaccination"), say.Text{}
	case len(c.medicines) == 0:
		if len(c.texts) > 0 {
			r.checkLaw(transaction, nil, true)
		}
		return say.T("Text"), say.Text{}
	}
	r.Title = prescription
	r.checkLaw(transaction, c.medicines, len(c.texts) > 0)
	return prescription, say.Text{}
}

// schemeRemark gives the code by which a medication scheme says what an item is about.
func schemeRemark(item *etree.Element) *etree.Element {
	for _, content := range safexml.Children(item, "content") {
		if cd := codeOf(content, "cd", "CD-ITEM-MS"); cd != nil {
			return cd
		}
	}
	return nil
}

// describe gives an item that is no medicine as a label and a value.
func (r *reader) describe(item *etree.Element) (label, value say.Text) {
	remark := schemeRemark(item)
	if label = r.codeIn(codes.Item, remark).Words(); remark == nil {
		label = r.term(codes.Item, item)
	} else if itemKind(item) == "healthcareelement" {
		r.shown.Text(codeOf(item, "cd", "CD-ITEM"))
	}
	if label.IsZero() {
		label = say.T("Text")
	}
	var parts []say.Text
	if m := (medicine{item: item}); m.product() != nil || m.compound() != nil {
		m.name = r.name(m)
		parts = append(parts, say.Verbatim(m.name), say.Verbatim(r.allCodes(m)))
	}
	for _, content := range safexml.Children(item, "content") {
		for _, cd := range safexml.Children(content, "cd") {
			if !r.shown.HasText(cd) {
				parts = append(parts, r.codeIn(codes.Table{}, cd).Words())
			}
		}
		parts = append(parts, r.amount(content), say.Verbatim(record.Words(r.moment(content), r.freeText(content))),
			r.parties(content), say.Verbatim(r.attachments(content)))
	}
	parts = append(parts, say.Verbatim(r.freeText(item)), r.term(codes.Status, safexml.Child(item, "lifecycle")),
		codes.Between(r.moment(safexml.Child(item, "beginmoment")), r.moment(safexml.Child(item, "endmoment"))))
	if value = say.Join("; ", parts...); value.IsZero() {
		value = say.Verbatim("–")
	}
	return label, value
}
