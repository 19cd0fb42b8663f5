package safexml

import (
	"encoding/base64"
	"strings"
	"unicode"

	"github.com/beevik/etree"
)

// Every function here takes a nil element as an empty one, so that paths need no checks on the way.

// Child follows local names down from e, taking the first match at each step. It gives nil if there is none.
func Child(e *etree.Element, path ...string) *etree.Element {
	for _, name := range path {
		if e == nil {
			return nil
		}
		tokens := e.Child
		e = nil
		for _, token := range tokens {
			if child, ok := token.(*etree.Element); ok && child.Tag == name {
				e = child
				break
			}
		}
	}
	return e
}

// Children gives every element at a path of local names below e, in document order.
func Children(e *etree.Element, path ...string) []*etree.Element {
	return appendChildren(nil, e, path)
}

func appendChildren(found []*etree.Element, e *etree.Element, path []string) []*etree.Element {
	if e == nil {
		return found
	}
	if len(path) == 0 {
		return append(found, e)
	}
	for _, token := range e.Child {
		if child, ok := token.(*etree.Element); ok && child.Tag == path[0] {
			found = appendChildren(found, child, path[1:])
		}
	}
	return found
}

// Descendants gives e and the elements below it that match, in document order.
func Descendants(e *etree.Element, match func(*etree.Element) bool) []*etree.Element {
	var found []*etree.Element
	var visit func(*etree.Element)
	visit = func(e *etree.Element) {
		if match(e) {
			found = append(found, e)
		}
		for child := range e.ChildElementsSeq() {
			visit(child)
		}
	}
	if e != nil {
		visit(e)
	}
	return found
}

// Is reports whether e has this namespace and local name.
func Is(e *etree.Element, namespace, name string) bool {
	return e != nil && e.Tag == name && e.NamespaceURI() == namespace
}

// Text gives the trimmed text directly inside the element at a path. A comment does not cut it short: signatures
// ignore comments, so one could otherwise be slipped in to change what is shown.
func Text(e *etree.Element, path ...string) string {
	if e = Child(e, path...); e == nil {
		return ""
	}
	var few [4]string
	parts := few[:0]
	for _, token := range e.Child {
		if data, ok := token.(*etree.CharData); ok {
			parts = append(parts, data.Data)
		}
	}
	return strings.TrimSpace(strings.Join(parts, ""))
}

// AllText gives the words in e and everything below it, with single spaces between them.
func AllText(e *etree.Element) string {
	var words strings.Builder
	var run []string // of texts that only comments keep apart
	flush := func() {
		text := strings.Join(run, "")
		run = run[:0]
		words.Grow(len(strings.TrimSpace(text)))
		for word := range strings.FieldsSeq(text) {
			if words.Len() > 0 {
				words.WriteByte(' ')
			}
			words.WriteString(word)
		}
	}
	var visit func(*etree.Element)
	visit = func(e *etree.Element) {
		for _, token := range e.Child {
			switch t := token.(type) {
			case *etree.CharData:
				run = append(run, t.Data)
			case *etree.Element:
				flush()
				visit(t)
			}
		}
		flush()
	}
	if e != nil {
		visit(e)
	}
	return words.String()
}

// Attr gives the trimmed value of an attribute that has no prefix.
func Attr(e *etree.Element, name string) string {
	if e != nil {
		for _, a := range e.Attr {
			if a.Space == "" && a.Key == name {
				return strings.TrimSpace(a.Value)
			}
		}
	}
	return ""
}

// Base64 decodes text that may have white space anywhere in it.
func Base64(text string) ([]byte, error) {
	isForeign := func(r rune) bool { return (r < '+' || r > 'z') && !unicode.IsSpace(r) || r == '<' }
	if at := strings.IndexFunc(text, isForeign); at >= 0 { // spares a large text that is plainly none two copies
		return nil, base64.CorruptInputError(at)
	}
	packed := make([]byte, 0, len(text))
	for word := range strings.FieldsSeq(text) {
		packed = append(packed, word...)
	}
	return base64.StdEncoding.AppendDecode(nil, packed)
}
