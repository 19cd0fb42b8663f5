// Package aorta reads SOAP messages of the Dutch AORTA network that carry a signature token, signed with a UZI card,
// and makes the checks that its specification asks of a receiver.
package aorta

import (
	"slices"
	"strings"

	"github.com/beevik/etree"

	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/internal/ground/say"
)

const (
	nsAORTA = "http://www.aortarelease.nl/805/"
	nsSOAP  = "http://schemas.xmlsoap.org/soap/envelope/"
	nsWSS   = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd"
	nsWSU   = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd"
)

// Format reads AORTA messages.
type Format struct{}

// Name implements record.Format.
func (Format) Name() string { return "aorta" }

// Recognise also takes a token that was cut from its message, to say that its signature is missing.
func (Format) Recognise(in *record.Input) bool {
	holdsTokens := func(e *etree.Element) bool { return isToken(e) || safexml.Is(e, nsAORTA, "signatureTokens") }
	return len(safexml.Descendants(in.Root, holdsTokens)) > 0
}

// A plain signedData element is an authentication token, which is none of our business.
func isToken(e *etree.Element) bool {
	return strings.HasPrefix(e.Tag, "signedData") && e.Tag != "signedData" && e.NamespaceURI() == nsAORTA
}

// tokens gives what stands where a receiver looks for tokens.
func tokens(root *etree.Element) []token {
	var found []token
	for _, holder := range safexml.Children(root, "Header", "signatureTokens") {
		for e := range holder.ChildElementsSeq() {
			found = append(found, token{e})
		}
	}
	return found
}

// People gives those in the tokens, never those in the unsigned message.
func (Format) People(in *record.Input) (patients, authors []record.Person) {
	for _, t := range tokens(in.Root) {
		patients, authors = append(patients, t.person("patient")), append(authors, t.person("author"))
	}
	return patients, authors
}

// Read shows a token only if its signature holds.
func (Format) Read(in *record.Input, options record.Options) record.Record {
	r := record.Record{Title: say.T("Signed AORTA message")}
	m := newMessage(in.Root)
	switch {
	case len(m.tokens) == 0:
		r.Signature = record.Refused(say.Errorf("there is no signature token in the header of a SOAP message"))
		r.Signature.Fault = faultInvalid
	case max(len(m.tokens), len(m.signatures)) > record.MaxSignatures:
		r.Signature = record.TooManySignatures()
		r.Signature.Fault = faultInvalid
	default:
		m.verify()
		var verdicts []record.Signature
		for _, t := range m.tokens {
			verdicts = append(verdicts, m.receive(t, options))
			if signed := m.signatureOf(t); signed.err == nil {
				show(&r, t)
			}
		}
		// The specification puts the signature's own faults before a mismatch.
		slices.SortStableFunc(verdicts, func(a, b record.Signature) int { return strings.Compare(a.Fault, b.Fault) })
		r.Signature = record.Weakest(verdicts)
	}
	r.Signature.Scope = say.T("The signature covers the data shown, and not the HL7 v3 message that came with them.")
	if len(r.Sections) == 0 || len(r.Sections) < len(m.tokens) {
		r.Signature.Scope = say.T("Data that no intact signature covers are not shown; see the source. The names of the patient and the author are only claims.")
	} else if r.Signature.Status != record.Invalid {
		showPayloads(&r, in.Root)
	}
	if len(r.Medicines) > 0 {
		r.Signature.Scope = say.T("The signature covers only the signed data. The medicines come from the HL7 v3 message outside it: compare the two.")
	}
	return r
}

// show gives every text of a token as it stands, in order, under the names of its elements.
func show(r *record.Record, t token) {
	var fields record.Fields
	var visit func(e *etree.Element, path string)
	visit = func(e *etree.Element, path string) {
		for _, a := range e.Attr {
			if a.Space != "xmlns" && a.Key != "xmlns" {
				fields.Add(say.Verbatim(path+" / "+a.Key), a.Value)
			}
		}
		if text := exactText(e); strings.TrimSpace(text) != "" {
			fields.Add(say.Verbatim(path), text)
		}
		for child := range e.ChildElementsSeq() {
			visit(child, record.PathEnd(path+" / "+child.Tag))
		}
	}
	for part := range t.ChildElementsSeq() {
		if part == t.metadata() {
			continue
		}
		for e := range part.ChildElementsSeq() {
			visit(e, record.PathEnd(e.Tag))
		}
	}
	patient := t.person("patient")
	r.Sections = append(r.Sections, record.Section{Title: say.T("Signed data: %s", t.content().NotNil().Tag), Fields: fields, Patient: patient})
	if when, digits, ok := record.ParseHL7Time(t.dateTime()); ok && r.Time.IsZero() {
		r.Time, r.DateOnly = when, digits == 8
	}
	if id := identifierOf(t.part("patient", "id")); id.root == oidBSN && !validBSN(id.extension) {
		r.Notes = append(r.Notes, record.Note{Level: record.Problem, Code: "check-digits", Patient: patient,
			Text: say.T("The citizen service number (BSN) %s has a wrong check digit or a wrong length.", id.extension)})
	}
}

// validBSN is the eleven test.
func validBSN(number string) bool {
	if len(number) != 9 || strings.Trim(number, "0123456789") != "" {
		return false
	}
	sum := -int(number[8] - '0')
	for i := range 8 {
		sum += (9 - i) * int(number[i]-'0')
	}
	return sum%11 == 0
}

// exactText is the text directly inside e, not trimmed.
func exactText(e *etree.Element) string {
	var b strings.Builder
	for _, child := range e.Child {
		if data, ok := child.(*etree.CharData); ok {
			b.WriteString(data.Data)
		}
	}
	return b.String()
}

// attrIn gives an attribute of a namespace, whatever its prefix.
func attrIn(e *etree.Element, namespace, name string) string {
	for _, a := range e.NotNil().Attr {
		if a.Key == name && a.NamespaceURI() == namespace {
			return a.Value
		}
	}
	return ""
}
