package aorta

import (
	"bytes"
	"crypto"
	"crypto/x509"
	"slices"
	"strings"

	"github.com/beevik/etree"

	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/core/internal/base/xmlsig"
	"tsdesk/internal/ground/say"
)

// The SOAP fault codes of the specification.
const (
	faultInvalid  = "ao:SigTokenInvalid"
	faultMismatch = "ao:SigTokenMessageMismatch"
)

// actor addresses a header to the receiving care system. The network's broker has headers of its own.
const actor = "http://www.aortarelease.nl/actor/gbx"

// message is a SOAP envelope, taken apart.
type message struct {
	root       *etree.Element
	tokens     []token
	security   []*etree.Element // the headers that are not the broker's; there must be one
	signatures []signature
	body       *body
}

type signature struct {
	element *etree.Element
	xmlsig.Result
	err error
}

func newMessage(root *etree.Element) *message {
	m := &message{root: root, tokens: tokens(root), body: readBody(safexml.Child(root, "Body"))}
	for _, header := range safexml.Children(root, "Header", "Security") {
		if strings.HasSuffix(attrIn(header, nsSOAP, "actor"), "/actor/zim") {
			continue
		}
		m.security = append(m.security, header)
		for e := range header.ChildElementsSeq() {
			if xmlsig.IsSignature(e) {
				m.signatures = append(m.signatures, signature{element: e})
			}
		}
	}
	return m
}

func (m *message) verify() {
	for i := range m.signatures {
		s := &m.signatures[i]
		s.Result, s.err = xmlsig.Verify(s.element)
	}
}

// signatureOf gives the signature that covers this very element, or else one with an error.
func (m *message) signatureOf(t token) signature {
	if i := slices.IndexFunc(m.signatures, func(s signature) bool { return s.Covers(t.Element) }); i >= 0 {
		return m.signatures[i]
	}
	if i := slices.IndexFunc(m.signatures, func(s signature) bool { return s.err != nil }); i >= 0 {
		return m.signatures[i]
	}
	return signature{err: say.Errorf("no signature covers the token")}
}

// receive makes the checks of §4.1.2 on one token, the signature's first.
func (m *message) receive(t token, options record.Options) record.Signature {
	var checks record.Checklist
	s := m.signatureOf(t)
	checks.Intact(s.err)
	checks.Check(say.T("The signature header meets the standard"), m.checkHeaders(t, s))
	checks.Check(say.T("The token meets the standard"), t.checkForm(len(m.body.patients) > 0))
	checks.Check(say.T("The token's version is known"), t.checkVersion())
	checks.Check(say.T("The token's date is not in the future"), t.checkDate(m.body, options.At))
	if cert := s.Certificate; cert != nil {
		checks.Check(say.T("The certificate header meets the standard"), checkCertificateHeader(s))
		checks.Signer(cert, m.certificates(), options)
		checkCard(&checks, cert)
		checks.Check(say.T("The token names the certificate that signed it"), t.checkIssuerSerial(cert))
		checks.Check(say.T("The author's UZI number is the certificate's"), t.checkUZI(cert))
	}
	fault := faultMismatch
	if checks.Failed() {
		fault = faultInvalid
	}
	m.match(&checks, t)
	verdict := checks.Signature()
	if checks.Failed() {
		verdict.Fault = fault
	}
	return verdict
}

func (m *message) checkHeaders(t token, s signature) error {
	if !safexml.Is(m.root, nsSOAP, "Envelope") || len(safexml.Children(m.root, "Header")) != 1 || len(safexml.Children(m.root, "Body")) != 1 {
		return say.Errorf("it is not a SOAP envelope with one header and one body")
	}
	if len(safexml.Descendants(m.root, isToken)) > len(m.tokens) {
		return say.Errorf("a token stands outside the signatureTokens header")
	}
	if len(m.security) != 1 || !safexml.Is(m.security[0], nsWSS, "Security") {
		return say.Errorf("there must be exactly one WS-Security header for the receiver")
	}
	for _, header := range []*etree.Element{t.Parent(), m.security[0]} {
		if attrIn(header, nsSOAP, "mustUnderstand") != "1" || attrIn(header, nsSOAP, "actor") != actor {
			return say.Errorf("the %s header must have mustUnderstand=\"1\" and the actor %s", header.Tag, actor)
		}
	}
	if s.err != nil {
		return nil
	}
	if s.Method != xmlsig.RSASHA256 || slices.ContainsFunc(s.References, func(r xmlsig.Reference) bool { return r.Hash != crypto.SHA256 }) {
		return say.Errorf("the signature must use RSA and SHA-256")
	}
	return nil
}

func checkCertificateHeader(s signature) error {
	for _, token := range safexml.Children(s.element.Parent(), "BinarySecurityToken") {
		encoding := safexml.Attr(token, "EncodingType")
		if token.NamespaceURI() == nsWSS && bytes.Equal(xmlsig.Binary(token), s.Certificate.Raw) &&
			strings.HasSuffix(safexml.Attr(token, "ValueType"), "#X509v3") && (encoding == "" || strings.HasSuffix(encoding, "#Base64Binary")) {
			return nil
		}
	}
	return say.Errorf("the certificate is not sent as an X509v3 BinarySecurityToken beside the signature")
}

// certificates gives all that the message carries, since an issuer may be among them.
func (m *message) certificates() []*x509.Certificate {
	var certs []*x509.Certificate
	tokens := safexml.Children(m.root, "Header", "Security", "BinarySecurityToken")
	for _, token := range tokens[:min(len(tokens), 2*record.MaxSignatures)] {
		if cert, err := x509.ParseCertificate(xmlsig.Binary(token)); err == nil {
			certs = append(certs, cert)
		}
	}
	return certs
}
