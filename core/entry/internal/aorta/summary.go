package aorta

import (
	"slices"
	"strings"

	"github.com/beevik/etree"

	"tsdesk/core/entry/internal/cda"
	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/base/safexml"
)

// Summarise takes its people from the tokens, never from the unsigned message. Each care application names the parts
// of its own token, so a medicine is any part with "medic" in its name.
func (f Format) Summarise(in *record.Input) record.Summary {
	var s record.Summary
	s.Patients, s.Authors = f.People(in)
	for _, t := range tokens(in.Root) {
		id := identifierOf(t.part("id"))
		if id.extension == "" {
			id = identifier{extension: id.root}
		}
		s.AddID(record.OrderID, id.root, id.extension)
		for part := range t.content().NotNil().ChildElementsSeq() {
			switch {
			case strings.Contains(strings.ToLower(part.Tag), "medic"):
				s.AddMedicine(productOf(part))
			case !slices.Contains([]string{"id", "dateTime", "patient", "author"}, part.Tag):
				s.AddText(safexml.AllText(part))
			}
		}
	}
	for _, payload := range payloads(in.Root) {
		found := cda.Message{}.Summarise(payload)
		s.Medicines, s.Text, s.IDs = append(s.Medicines, found.Medicines...), append(s.Text, found.Text...), append(s.IDs, found.IDs...)
	}
	return s
}

func productOf(part *etree.Element) (p record.Product) {
	for _, e := range safexml.Descendants(part, isLeaf) {
		switch e.Tag {
		case "code":
			p.AddCode(safexml.Text(e))
		case "codeSystem":
		default:
			p.AddName(safexml.Text(e))
		}
	}
	return p
}
