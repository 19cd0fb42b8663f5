package record

import (
	"strings"

	"github.com/beevik/etree"

	"tsdesk/core/internal/base/safexml"
	"tsdesk/core/internal/base/xmlsig"
	"tsdesk/internal/ground/say"
)

// Marks remembers which values of an XML record were shown. Its methods read as safexml's do, and mark what they
// give: call them only for a value that will be shown, and use safexml to merely look at one.
type Marks map[mark]bool

// mark is an attribute of an element, or else one of the two below.
type mark struct {
	e    *etree.Element
	what string
}

const (
	itsText = ""
	allOfIt = "*"
)

// Text gives the text of the element at a path.
func (m Marks) Text(e *etree.Element, path ...string) string {
	e = safexml.Child(e, path...)
	m[mark{e, itsText}] = true
	return safexml.Text(e)
}

// HasText reports whether e's text was marked.
func (m Marks) HasText(e *etree.Element) bool { return m[mark{e, itsText}] }

// FirstText gives the text of the first element that has any.
func (m Marks) FirstText(elements ...*etree.Element) string {
	for _, e := range elements {
		if safexml.Text(e) != "" {
			return m.Text(e)
		}
	}
	return ""
}

// AllText gives the words in e and everything below it.
func (m Marks) AllText(e *etree.Element) string {
	for _, below := range safexml.Descendants(e, func(*etree.Element) bool { return true }) {
		m[mark{below, itsText}] = true
	}
	return safexml.AllText(e)
}

// Attr gives an attribute that has no prefix.
func (m Marks) Attr(e *etree.Element, name string) string {
	m[mark{e, name}] = true
	return safexml.Attr(e, name)
}

// Skip marks e and all that it holds.
func (m Marks) Skip(e *etree.Element) { m[mark{e, allOfIt}] = true }

// SkipSignature marks a record's enveloped signature. Its verdict is shown instead, and what lies inside it is not signed.
func (m Marks) SkipSignature(root *etree.Element) {
	for child := range root.ChildElementsSeq() {
		if xmlsig.IsSignature(child) {
			m.Skip(child)
		}
	}
}

// Sorter takes the values that are only technical, and reports whether it did. attribute is empty for e's text.
type Sorter func(e *etree.Element, attribute, value string) bool

// Rest gives what was not marked in e, an element a line, under its path from e. It marks all of e.
func (m Marks) Rest(e *etree.Element, isTechnical Sorter) Fields {
	defer m.Skip(e)
	return m.Unshown(e, isTechnical)
}

// Unshown is Rest without marking anything.
func (m Marks) Unshown(e *etree.Element, isTechnical Sorter) (rest Fields) {
	var visit func(e *etree.Element, path string)
	visit = func(e *etree.Element, path string) {
		if m[mark{e, allOfIt}] {
			return
		}
		var parts []string
		if text := safexml.Text(e); text != "" && !m[mark{e, itsText}] && !isTechnical(e, itsText, text) {
			parts = append(parts, Abridge(text, MaxShown))
		}
		for _, a := range e.Attr {
			value := strings.TrimSpace(a.Value)
			if value != "" && a.Space != "xmlns" && a.Key != "xmlns" && !m[mark{e, a.FullKey()}] && !isTechnical(e, a.Key, value) {
				parts = append(parts, a.Key+"=“"+Abridge(value, MaxShown)+"”")
			}
		}
		label := path
		if label == "" {
			label = e.Tag
		} else {
			path += " / "
		}
		rest.Add(say.Verbatim(label), strings.Join(parts, " "))
		for child := range e.ChildElementsSeq() {
			visit(child, PathEnd(path+Shorten(child.Tag, 60)))
		}
	}
	if e != nil {
		visit(e, "")
	}
	return rest
}
