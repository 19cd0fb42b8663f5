package hl7v2

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/beevik/etree"

	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/core/internal/base/xmlsig"
	"tsdesk/internal/ground/say"
)

// XML reads messages in the XML encoding, as the standard has it and as Mirth writes it. It turns them into the
// classic encoding: an element's name ends in the number of its field, component or subcomponent.
type XML struct{ Format }

// Recognise implements record.Format.
func (XML) Recognise(in *record.Input) bool {
	return slices.ContainsFunc(safexml.Child(in.Root, "MSH").NotNil().ChildElements(), func(e *etree.Element) bool {
		return strings.HasPrefix(e.Tag, "MSH.")
	})
}

// Prepare implements record.Preparer. The parts of XML have been counted already, but not the empty fields between them.
func (x XML) Prepare(in *record.Input, _ *record.Budget) {
	var w classicWriter
	w.group(in.Root)
	in.Text = w.String()
	x.Format.Prepare(in, record.NewBudget())
}

// Read implements record.Format.
func (x XML) Read(in *record.Input, options record.Options) record.Record {
	r := x.Format.Read(in, options)
	if r.Signature.Status == "" && len(safexml.Descendants(in.Root, xmlsig.IsSignature)) > 0 {
		r.Signature = record.Signature{Unread: true, Reason: say.T("It holds an XML signature, which tsdesk does not check in HL7 v2.")}
	}
	return r
}

// classicWriter writes segments with the usual delimiters.
type classicWriter struct {
	strings.Builder
	loose []string // what has no place in the segment that is being written
}

var (
	segmentName = regexp.MustCompile(`^[A-Z][A-Z0-9]{2}$`)
	escaped     = strings.NewReplacer(`\`, `\E\`, "|", `\F\`, "^", `\S\`, "~", `\R\`, "&", `\T\`, "\r\n", `\.br\`, "\r", `\.br\`, "\n", `\.br\`)
)

// group writes the segments in a message, or in one of its groups.
func (w *classicWriter) group(group *etree.Element) {
	for e := range group.ChildElementsSeq() {
		switch {
		case xmlsig.IsSignature(e):
		case segmentName.MatchString(e.Tag):
			w.segment(e)
		case len(e.ChildElements()) > 0:
			w.group(e)
		}
		w.leave(e, safexml.Text(e))
		for _, line := range w.loose {
			w.WriteString(line + "\r")
		}
		w.loose = nil
	}
}

// leave keeps a text that has no place, so that it is listed as a loose line.
func (w *classicWriter) leave(e *etree.Element, text string) {
	if text != "" {
		w.loose = append(w.loose, "<"+e.Tag+"> "+escaped.Replace(text))
	}
}

func (w *classicWriter) segment(e *etree.Element) {
	fields := w.parts(e, wholeSegment)
	if e.Tag == "MSH" || e.Tag == "FHS" || e.Tag == "BHS" { // the delimiters that it states mean nothing in XML
		fields = append([]string{usualMarks}, fields[min(2, len(fields)):]...)
	}
	w.WriteString(e.Tag + "|" + strings.Join(fields, "|") + "\r")
}

// highestPosition is above that of any field in the standard.
const highestPosition = 99

// parts gives the fields of a segment, the components of a field, or the subcomponents of a component.
func (w *classicWriter) parts(parent *etree.Element, level depth) []string {
	var repeats [][]string
	for e := range parent.ChildElementsSeq() {
		position, err := strconv.Atoi(e.Tag[strings.LastIndex(e.Tag, ".")+1:])
		if err != nil || position < 1 || position > highestPosition {
			w.leave(e, safexml.AllText(e))
			continue
		}
		for len(repeats) < position {
			repeats = append(repeats, nil)
		}
		if level != wholeSegment && len(repeats[position-1]) > 0 || level == subcomponent && position > 1 {
			w.leave(e, safexml.AllText(e))
			continue
		}
		repeats[position-1] = append(repeats[position-1], w.value(e, level))
	}
	parts := make([]string, len(repeats))
	for i := range repeats {
		parts[i] = strings.Join(repeats[i], "~")
	}
	return parts
}

// value writes a part of something at a level.
func (w *classicWriter) value(e *etree.Element, level depth) string {
	if !slices.ContainsFunc(e.ChildElements(), func(child *etree.Element) bool { return child.Tag != "escape" }) {
		return leafText(e)
	}
	w.leave(e, safexml.Text(e))
	switch level {
	case wholeSegment:
		return strings.Join(w.parts(e, repetition), "^")
	case repetition:
		return strings.Join(w.parts(e, component), "&")
	}
	return strings.Join(w.parts(e, subcomponent), "") // the classic encoding has room for only the first
}

func leafText(e *etree.Element) string {
	if safexml.Child(e, "escape") == nil {
		return escaped.Replace(safexml.Text(e))
	}
	var text strings.Builder
	for _, token := range e.Child {
		switch t := token.(type) {
		case *etree.CharData:
			text.WriteString(escaped.Replace(t.Data))
		case *etree.Element:
			text.WriteString(`\` + escaped.Replace(safexml.Attr(t, "V")) + `\`)
		}
	}
	return text.String()
}
