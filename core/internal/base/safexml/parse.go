// Package safexml reads XML that other systems wrote, in whatever encoding they saved it.
//
// It keeps to stated limits, refuses document type declarations, expands no entity beyond the five that XML defines,
// and never opens a file or an address. The tree is what a conforming parser gives, so signatures can be checked on it.
package safexml

import (
	"encoding/xml"
	"errors"
	"io"
	"strings"

	"github.com/beevik/etree"

	"tsdesk/internal/ground/say"
)

// The limits of one document.
const (
	MaxSize       = 16 << 20 // bytes
	MaxDepth      = 100
	MaxNodes      = 500_000 // elements, attributes, texts and comments together
	MaxAttributes = 100     // on one element
)

// smallDocument is a size in bytes that cannot take much memory, whatever it holds.
const smallDocument = 64 << 10

// Parse decodes and parses a document. On success the document has exactly one root element.
func Parse(content []byte) (*etree.Document, error) {
	if len(content) > MaxSize {
		return nil, PastLimit(say.Errorf("it is larger than %d MB", MaxSize>>20))
	}
	return ParseText(Decode(content).Text)
}

// ParseText is Parse for text that has been decoded already. The caller limits its size.
func ParseText(text string) (*etree.Document, error) {
	// Columns of fixed width pad with zero bytes, and DOS tools end a file with Ctrl-Z.
	text = strings.TrimRight(text, "\x00\x1a")
	b := builder{doc: etree.NewDocument()}
	b.open = &b.doc.Element
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	for {
		start := decoder.InputOffset()
		if len(text)-int(start) > smallDocument && startsCrowded(text[start:]) {
			return nil, tooManyAttributes()
		}
		token, err := decoder.RawToken()
		if errors.Is(err, io.EOF) {
			if b.depth > 0 || !b.rooted {
				return nil, say.Errorf("the XML ends before it is complete")
			}
			return b.doc, nil
		}
		if err == nil {
			err = b.add(token, text[start:decoder.InputOffset()])
		}
		if err != nil {
			if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
				err = errors.New(syntax.Msg)
			}
			line, _ := decoder.InputPos()
			return nil, say.Errorf("XML line %d: %w", line, err)
		}
	}
}

type builder struct {
	doc          *etree.Document
	open         *etree.Element
	depth, nodes int
	rooted       bool
}

// Line ends are normalised everywhere, and in attribute values all white space is; encoding/xml does only part of that.
var (
	lineEnds   = strings.NewReplacer("\r\n", "\n", "\r", "\n")
	whiteSpace = strings.NewReplacer("\r\n", " ", "\r", " ", "\n", " ", "\t", " ")
)

func (b *builder) add(token xml.Token, raw string) error {
	if b.nodes++; b.nodes > MaxNodes {
		return PastLimit(say.Errorf("it has more than %d parts", MaxNodes))
	}
	switch t := token.(type) {
	case xml.StartElement:
		return b.start(t, raw)
	case xml.EndElement:
		if b.depth == 0 || b.open.Space != t.Name.Space || b.open.Tag != t.Name.Local {
			return say.Errorf("the end tag %s does not match its start tag", t.Name.Local)
		}
		b.open, b.depth = b.open.Parent(), b.depth-1
	case xml.CharData:
		if b.depth > 0 {
			b.open.CreateText(string(t))
		} else if strings.Trim(raw, " \t\r\n") != "" {
			return say.Errorf("there is content outside the root element")
		}
	case xml.Comment:
		b.open.CreateComment(lineEnds.Replace(string(t)))
	case xml.ProcInst:
		b.open.CreateProcInst(t.Target, lineEnds.Replace(string(t.Inst)))
	case xml.Directive:
		return say.Errorf("document type declarations are not read")
	}
	return nil
}

func (b *builder) start(tag xml.StartElement, raw string) error {
	switch {
	case b.depth == 0 && b.rooted:
		return say.Errorf("there is content outside the root element")
	case b.depth == MaxDepth:
		return PastLimit(say.Errorf("it is nested more than %d levels deep", MaxDepth))
	case len(tag.Attr) > MaxAttributes:
		return tooManyAttributes()
	}
	e := b.open.CreateElement("")
	e.Space, e.Tag = tag.Name.Space, tag.Name.Local
	for i, a := range normalised(tag, raw) {
		if e.CreateAttr(qualified(a.Name), a.Value); len(e.Attr) != i+1 {
			return say.Errorf("the attribute %s is there twice", a.Name.Local)
		}
	}
	if e.Space != "" && e.NamespaceURI() == "" {
		return say.Errorf("the namespace prefix %s is not declared", e.Space)
	}
	b.open, b.rooted = e, true
	b.depth++
	b.nodes += len(e.Attr)
	return nil
}

// normalised gives a tag's attributes with literal tabs and line ends as spaces, and character references left alone.
func normalised(tag xml.StartElement, raw string) []xml.Attr {
	for _, a := range tag.Attr {
		if strings.ContainsAny(a.Value, "\t\n") {
			token, _ := xml.NewDecoder(strings.NewReader(whiteSpace.Replace(raw))).RawToken()
			if again, ok := token.(xml.StartElement); ok {
				return again.Attr
			}
		}
	}
	return tag.Attr
}

func qualified(name xml.Name) string {
	if name.Space == "" {
		return name.Local
	}
	return name.Space + ":" + name.Local
}
