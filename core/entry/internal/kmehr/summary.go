package kmehr

import (
	"cmp"
	"strings"

	"github.com/beevik/etree"

	"tsdesk/core/entry/internal/codes"
	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/base/safexml"
)

// SummaryOutline is all that Summarise reads.
var SummaryOutline = func() safexml.Outline {
	all := safexml.Outline{}
	all[safexml.Any] = all
	item := safexml.Outline{
		"cd": nil, "content": all, "text": nil, "lnk": nil, "posology": {"text": nil},
		"instructionforpatient": all, "instructionforoverdosing": all, "instructionforreimbursement": all,
	}
	heading := safexml.Outline{"item": item, "text": nil, "text-with-layout": all, "lnk": nil}
	heading["heading"] = heading
	people := PeopleOutline["kmehrmessage"]["folder"]
	transaction := safexml.Outline{"id": nil, "cd": nil, "author": people["transaction"]["author"]}
	for name, inside := range heading {
		transaction[name] = inside
	}
	return safexml.Outline{"kmehrmessage": {
		"header": {"id": nil, "text": nil},
		"folder": {"patient": people["patient"], "transaction": transaction, "text": nil, "lnk": nil},
	}}
}()

// Summarise implements record.Format.
func (f Format) Summarise(in *record.Input) record.Summary {
	var s record.Summary
	s.Patients, s.Authors = f.People(in)
	for e := range safexml.Child(in.Root, "header").NotNil().ChildElementsSeq() {
		switch e.Tag {
		case "id":
			s.AddID(record.MessageID, tableOf(e), safexml.Text(e))
		case "text":
			s.AddText(safexml.Text(e))
		}
	}
	for _, folder := range safexml.Children(in.Root, "folder") {
		summarisePart(&s, folder)
	}
	return s
}

// summarisePart takes what is in a folder, a transaction or a heading.
func summarisePart(s *record.Summary, part *etree.Element) {
	for _, token := range part.Child {
		e, ok := token.(*etree.Element)
		switch {
		case !ok:
		case e.Tag == "id":
			if part.Tag == "transaction" && !isPosition(e) {
				s.AddID(record.OrderID, tableOf(e), safexml.Text(e))
			}
		case e.Tag == "text":
			s.AddText(safexml.Text(e))
		case e.Tag == "lnk":
			summariseLink(s, e)
		case e.Tag == "transaction" && part.Tag == "folder":
			medicines := len(s.Medicines)
			if summarisePart(s, e); len(s.Medicines) == medicines && !codes.Transaction.Knows(coded(e, "cd", "CD-TRANSACTION")) {
				s.Prose = s.Prose || len(safexml.Descendants(e, isProse)) > 0
			}
		case e.Tag == "heading" && part.Tag != "folder":
			summarisePart(s, e)
		case part.Tag == "folder":
		case e.Tag == "text-with-layout":
			s.AddText(safexml.AllText(e))
		case e.Tag == "item":
			summariseItem(s, e)
		}
	}
}

// isProse reports whether e is a text or a document that stands outside the items.
func isProse(e *etree.Element) bool {
	parent := e.Parent()
	return (e.Tag == "text" || e.Tag == "text-with-layout" || e.Tag == "lnk") && (parent.Tag == "transaction" || parent.Tag == "heading")
}

func summariseItem(s *record.Summary, item *etree.Element) {
	found := productOf(item)
	if isMedicine(item) {
		s.AddMedicine(found)
	} else {
		s.AddText(found.Names...)
	}
	for _, token := range item.Child {
		e, ok := token.(*etree.Element)
		if !ok {
			continue
		}
		switch e.Tag {
		case "text":
			s.AddText(safexml.Text(e))
		case "posology":
			for _, text := range safexml.Children(e, "text") {
				s.AddText(safexml.Text(text))
			}
		case "instructionforpatient", "instructionforoverdosing", "instructionforreimbursement":
			s.AddText(safexml.AllText(e))
		case "lnk":
			summariseLink(s, e)
		case "content":
			for _, link := range safexml.Children(e, "lnk") {
				summariseLink(s, link)
			}
		}
	}
}

func summariseLink(s *record.Summary, link *etree.Element) {
	if file, ok := attachment(link); ok {
		s.Files = append(s.Files, file)
	}
}

// attachment gives the document that a link holds.
func attachment(link *etree.Element) (record.File, bool) {
	content, err := safexml.Base64(safexml.Text(link))
	return record.File{MediaType: safexml.Attr(link, "MEDIATYPE"), Content: content}, err == nil && len(content) > 0
}

// tableOf gives the table of a code or an id: the sender's own if it names one, or else the standard's.
func tableOf(e *etree.Element) string { return cmp.Or(safexml.Attr(e, "SL"), safexml.Attr(e, "S")) }

// isPosition reports whether an id only counts the parts of a message: 1, 2, 3.
func isPosition(id *etree.Element) bool {
	value := safexml.Text(id)
	return safexml.Attr(id, "S") == "ID-KMEHR" && len(value) < 4 && strings.Trim(value, "0123456789") == ""
}

// productOf gives every name and code in an item's contents.
func productOf(item *etree.Element) (p record.Product) {
	var visit func(parent *etree.Element)
	visit = func(parent *etree.Element) {
		for _, token := range parent.Child {
			e, ok := token.(*etree.Element)
			if !ok {
				continue
			}
			switch e.Tag {
			case "intendedname", "deliveredname", "tradename", "substancename", "formularyname", "magistraltext", "text":
				p.AddName(safexml.Text(e))
			case "inn", "magistral":
				p.AddName(safexml.AllText(e))
			case "intendedcd", "deliveredcd", "substancecode", "cd":
				p.AddName(safexml.Attr(e, "DN"))
				if table := safexml.Attr(e, "S"); table != "CD-FORMULARY" && safexml.Attr(e, "SL") != "SAMPROOF" {
					p.AddCode(safexml.Text(e))
				}
			case "compoundprescription":
				p.AddName(safexml.Text(e))
				visit(e)
			case "medicinalproduct", "substanceproduct", "medication", "compound", "substance", "formularyreference":
				visit(e)
			}
		}
	}
	for _, content := range safexml.Children(item, "content") {
		visit(content)
	}
	return p
}

// itemKind gives an item's code in CD-ITEM.
func itemKind(item *etree.Element) string { return strings.ToLower(coded(item, "cd", "CD-ITEM")) }

// isMedicine goes by the kind of item: an allergy or an adverse reaction names a product too.
func isMedicine(item *etree.Element) bool {
	switch itemKind(item) {
	case "medication", "vaccine":
		return true
	case "", "treatment", "complementaryproduct":
		m := medicine{item: item}
		return m.product() != nil || m.compound() != nil
	}
	return false
}
