package xmlsig_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"errors"
	"strings"
	"testing"

	"tsdesk/core/internal/base/safexml"
	"tsdesk/core/internal/base/xmlsig"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/signer"
)

// awkward holds what canonicalisers get wrong: unused and redeclared namespaces, white space in attributes, escapes.
const awkward = "<?xml version=\"1.0\"?>\n<?xml-stylesheet href=\"a.xsl\"?><!-- before -->\n" +
	"<r xmlns=\"urn:r\" xmlns:unused=\"urn:u\" xmlns:ds=\"urn:other\" xml:lang=\"nl\" Id=\"root\" b=\"x\ty\r\nz&#10;&#9;\" a='\"&lt;&gt;'>\r\n" +
	"<dose>2<!-- c -->5 mg é &amp; &#13;<![CDATA[<]]></dose><e xmlns=\"\"/><?pi here?>SIGNATURE</r><?after?>"

const exclusive = "http://www.w3.org/2001/10/xml-exc-c14n#"

func verify(t testing.TB, document string) (xmlsig.Result, error) {
	t.Helper()
	doc, err := safexml.Parse([]byte(document))
	if err != nil {
		t.Fatal(err)
	}
	return xmlsig.VerifyEnveloped(doc.Root())
}

func signers(t *testing.T) (rsa, ec signer.Signer) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		t.Fatal(err)
	}
	ca := signer.Authority(t, "Test CA")
	return ca.Issue(t, "RSA"), ca.IssueFor(t, key, "EC")
}

func TestXmlsecAcceptsOurSignature(t *testing.T) {
	rsa, ec := signers(t)
	for _, s := range []signer.Signer{rsa, ec} {
		signed, err := xmlsig.SignEnveloped([]byte(awkward), s.Key, s.Certificate)
		if err != nil {
			t.Fatal(err)
		}
		ca := signer.Authority(t, "Test CA").CertificateFile(t)
		testkit.Run(t, "xmlsec1", "--verify", "--trusted-pem", ca, testkit.Write(t, "signed.xml", signed))
		if r, err := verify(t, string(signed)); err != nil || !r.Certificate.Equal(s.Certificate) {
			t.Errorf("our own signature: %v", err)
		}
	}
}

func TestWeAcceptXmlsecSignatures(t *testing.T) {
	rsa, ec := signers(t)
	for name, change := range map[string][]string{
		"exclusive":     {},
		"with comments": {exclusive, exclusive + "WithComments", "<ds:SignedInfo>", "<ds:SignedInfo><!-- signed -->"},
		"inclusive":     {exclusive, "http://www.w3.org/TR/2001/REC-xml-c14n-20010315"},
		"inclusive 1.1": {exclusive, "http://www.w3.org/2006/12/xml-c14n11"},
		"no transform":  {`<ds:Transform Algorithm="` + exclusive + `"/>`, ""},
		"prefix list":   {exclusive + `"/></ds:T`, exclusive + `"><InclusiveNamespaces xmlns="` + exclusive + `" PrefixList="unused"/></ds:Transform></ds:T`},
		"by id":         {`URI=""`, `URI="#root"`},
		"sha512":        {"sha256", "sha512"},
		"sha1":          {"2001/04/xmldsig-more#rsa-sha256", "2000/09/xmldsig#rsa-sha1"},
		"ecdsa":         {"rsa-sha256", "ecdsa-sha256"},
		"many elements": {"<ds:Signature ", strings.Repeat("<n/>", 3000) + "<ds:Signature "},
	} {
		t.Run(name, func(t *testing.T) {
			s := rsa
			if name == "ecdsa" {
				s = ec
			}
			template := strings.Replace(awkward, "SIGNATURE", strings.NewReplacer(change...).Replace(signer.Enveloped), 1)
			signed := s.XML(t, template, "--id-attr:Id", "r")
			if r, err := verify(t, signed); err != nil || r.UsesSHA1() != (name == "sha1") {
				t.Fatalf("SHA-1 %v, error %v", r.UsesSHA1(), err)
			}
			if _, err := verify(t, strings.Replace(signed, "5 mg", "6 mg", 1)); err == nil {
				t.Error("a changed dose passes")
			}
		})
	}
}

func TestForgeriesAreRefused(t *testing.T) {
	s, other := signers(t)
	template := `<r Id="root"><dose>1</dose>` + strings.Replace(signer.Enveloped, `URI=""`, `URI="#root"`, 1) + `</r>`
	_, signed, _ := strings.Cut(s.XML(t, template, "--id-attr:Id", "r"), "?>\n")
	signature := signed[strings.Index(signed, "<ds:Signature"):strings.Index(signed, "</r>")]
	original := `<r Id="root"><dose>1</dose></r>`
	inObject := strings.Replace(signature, "</ds:Signature>", "<ds:Object>"+original+"</ds:Object></ds:Signature>", 1)
	foreign, err := xmlsig.SignEnveloped([]byte("<r/>"), other.Key, other.Certificate)
	if err != nil {
		t.Fatal(err)
	}
	keyInfo := func(s string) string { return s[strings.Index(s, "<ds:KeyInfo"):strings.Index(s, "</ds:KeyInfo")] }

	for name, c := range map[string]struct{ document, want string }{
		"original nested":       {`<r><dose>9</dose>` + signed + `</r>`, "something else"},
		"original moved aside":  {`<r><dose>9</dose>` + original + signature + `</r>`, "something else"},
		"original in an object": {`<r><dose>9</dose>` + inObject + `</r>`, "something else"},
		"id twice":              {`<r Id="root"><dose>9</dose>` + inObject + `</r>`, "several elements"},
		"two signatures":        {`<r Id="root"><dose>1</dose>` + signature + signature + `</r>`, "something else"},
		"other certificate":     {strings.Replace(signed, keyInfo(signed), keyInfo(string(foreign)), 1), "certificate's key"},
		"no certificate":        {strings.Replace(signed, keyInfo(signed), "<ds:KeyInfo>", 1), "no readable certificate"},
		"changed signed info":   {strings.Replace(signed, "<ds:SignedInfo>", "<ds:SignedInfo> ", 1), "certificate's key"},
		"second signed info":    {strings.Replace(signed, "<ds:SignatureValue", "<ds:SignedInfo/><ds:SignatureValue", 1), "malformed"},
		"keyed hash":            {strings.Replace(signed, "rsa-sha256", "hmac-sha256", 1), "cannot check"},
	} {
		if _, err := verify(t, c.document); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", name, err, c.want)
		}
	}
	if _, err := verify(t, original); !errors.Is(err, xmlsig.ErrUnsigned) {
		t.Errorf("unsigned: %v", err)
	}
}

// A transform can leave any part of the record out of the digest.
func TestXPathTransformIsRefused(t *testing.T) {
	s, _ := signers(t)
	filter := `<ds:Transforms><ds:Transform Algorithm="http://www.w3.org/TR/1999/REC-xpath-19991116"><ds:XPath>not(ancestor-or-self::dose)</ds:XPath></ds:Transform>`
	signed := s.XML(t, "<r><dose/>"+strings.Replace(signer.Enveloped, "<ds:Transforms>", filter, 1)+"</r>")
	if _, err := verify(t, signed); err == nil || !strings.Contains(err.Error(), "cannot check") {
		t.Errorf("got %v", err)
	}
}

func TestCanonicalAgreesWithXmllint(t *testing.T) {
	document := strings.NewReplacer("<!-- c -->", "").Replace(awkward[strings.Index(awkward, "<r "):strings.Index(awkward, "<?after")])
	doc, err := safexml.Parse([]byte(document))
	if err != nil {
		t.Fatal(err)
	}
	got, err := xmlsig.Canonical(doc.Root())
	if want := testkit.Run(t, "xmllint", "--c14n", testkit.Write(t, "a.xml", []byte(document))); err != nil || string(got) != want {
		t.Errorf("got %s (%v)\nwant %s", got, err, want)
	}
}
