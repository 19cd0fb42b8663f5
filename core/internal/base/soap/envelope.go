// Package soap is SOAP 1.1 with the WS-Security signature that eHealth asks for, for both ends of the line.
package soap

import (
	"bytes"
	"errors"
	"strings"

	"github.com/beevik/etree"
	"golang.org/x/net/html/charset"
)

// ContentType is that of every message.
const ContentType = "text/xml; charset=utf-8"

const (
	maxDepth = 64
	maxTags  = 1 << 20 // a tree takes far more memory than its text
)

// ErrNotSOAP is a message that is not a well-formed SOAP 1.1 envelope with one element in its body.
var ErrNotSOAP = errors.New("not a SOAP message")

// Namespace is an XML namespace, with the prefix that we write it with. Reading goes by the URI alone.
type Namespace struct{ Prefix, URI string }

var envelopeNS = Namespace{"soapenv", "http://schemas.xmlsoap.org/soap/envelope/"}

// New makes an element that declares the namespace.
func (ns Namespace) New(name string) *etree.Element {
	el := etree.NewElement(ns.Prefix + ":" + name)
	el.CreateAttr("xmlns:"+ns.Prefix, ns.URI)
	return el
}

// Add appends an element to parent.
func (ns Namespace) Add(parent *etree.Element, name string) *etree.Element {
	switch ns.Prefix {
	case "":
		return parent.CreateElement(name)
	case parent.Space:
		return parent.CreateElement(ns.Prefix + ":" + name)
	}
	el := ns.New(name)
	parent.AddChild(el)
	return el
}

// Is reports whether el, which may be nil, has this name.
func (ns Namespace) Is(el *etree.Element, name string) bool {
	return el != nil && el.Tag == name && el.NamespaceURI() == ns.URI
}

// All gives the children of parent, which may be nil, that have this name.
func (ns Namespace) All(parent *etree.Element, name string) []*etree.Element {
	if parent == nil {
		return nil
	}
	var found []*etree.Element
	for _, child := range parent.ChildElements() {
		if ns.Is(child, name) {
			found = append(found, child)
		}
	}
	return found
}

// One follows a path of names. It gives nil unless each step has exactly one match.
func (ns Namespace) One(el *etree.Element, path ...string) *etree.Element {
	for _, name := range path {
		found := ns.All(el, name)
		if len(found) != 1 {
			return nil
		}
		el = found[0]
	}
	return el
}

// Text gives the trimmed text of what One finds.
func (ns Namespace) Text(el *etree.Element, path ...string) string {
	if el = ns.One(el, path...); el == nil {
		return ""
	}
	return strings.TrimSpace(el.Text())
}

// Envelope is a message that was read.
type Envelope struct {
	Payload *etree.Element // the one element in the body

	header, body *etree.Element
}

// Read parses a message. SOAP forbids a DTD, so nothing is ever expanded or fetched.
func Read(message []byte) (*Envelope, error) {
	doc := etree.NewDocument()
	doc.ReadSettings = etree.ReadSettings{CharsetReader: charset.NewReaderLabel, MaxDepth: maxDepth}
	if bytes.Count(message, []byte("<")) > maxTags || doc.ReadFromBytes(message) != nil {
		return nil, ErrNotSOAP
	}
	for _, child := range doc.Child {
		if _, dtd := child.(*etree.Directive); dtd {
			return nil, ErrNotSOAP
		}
	}
	root := envelopeNS.One(&doc.Element, "Envelope")
	body := envelopeNS.One(root, "Body")
	if body == nil || len(doc.ChildElements()) != 1 || len(body.ChildElements()) != 1 {
		return nil, ErrNotSOAP
	}
	return &Envelope{Payload: body.ChildElements()[0], header: envelopeNS.One(root, "Header"), body: body}, nil
}

// Write gives an unsigned message.
func Write(payload *etree.Element) ([]byte, error) {
	root := envelopeNS.New("Envelope")
	envelopeNS.Add(root, "Body").AddChild(payload)
	return serialise(root)
}

func serialise(root *etree.Element) ([]byte, error) {
	doc := etree.NewDocument()
	// Line ends and tabs are escaped, or the reader would normalise them and find another digest.
	doc.WriteSettings = etree.WriteSettings{CanonicalText: true, CanonicalAttrVal: true}
	doc.CreateProcInst("xml", `version="1.0" encoding="UTF-8"`)
	doc.AddChild(root)
	return doc.WriteToBytes()
}
