package soap

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/beevik/etree"

	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/signer"
)

var (
	noon    = time.Date(2024, 3, 5, 12, 0, 0, 0, time.UTC)
	example = Namespace{"x", "urn:example"}
)

// awkward has every character that a writer must escape, or that a reader would normalise.
const awkward = "a\r\nb\tc <&>\"' é ]]>"

func envelope(body string) string {
	return `<e:Envelope xmlns:e="` + envelopeNS.URI + `"><e:Body>` + body + `</e:Body></e:Envelope>`
}

func payload(items int) *etree.Element {
	request := example.New("Request")
	request.CreateAttr("note", awkward)
	example.Add(request, "Text").SetText(awkward)
	for range items {
		example.Add(request, "Item").SetText("bag")
	}
	return request
}

func TestWhatIsNotSOAPIsRefused(t *testing.T) {
	good := envelope("<a/>")
	for name, message := range map[string]string{
		"nothing":             "",
		"a web page":          "<html><body>Sign in</body></html>",
		"cut short":           strings.TrimSuffix(good, "</e:Envelope>"),
		"crossed tags":        envelope("<a><b></a></b>"),
		"SOAP 1.2":            strings.Replace(good, envelopeNS.URI, "http://www.w3.org/2003/05/soap-envelope", 1),
		"an empty body":       envelope(""),
		"two payloads":        envelope("<a/><a/>"),
		"two bodies":          envelope("<a/></e:Body><e:Body><a/>"),
		"two envelopes":       good + good,
		"a second root":       good + "<html/>",
		"a DTD":               "<!DOCTYPE e>" + good,
		"an unknown entity":   envelope("<a>&e;</a>"),
		"an unknown encoding": `<?xml version="1.0" encoding="none"?>` + good,
		"too deep":            envelope(strings.Repeat("<a>", maxDepth) + strings.Repeat("</a>", maxDepth)),
		"too many tags":       envelope("<a>" + strings.Repeat("<b/>", maxTags) + "</a>"),
	} {
		if _, err := Read([]byte(message)); !errors.Is(err, ErrNotSOAP) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestOtherSpellingsAreRead(t *testing.T) {
	for name, message := range map[string]string{
		"default namespaces": `<Envelope xmlns="` + envelopeNS.URI + `"><Header/><Body> <r xmlns="urn:example"><t> é </t></r> </Body></Envelope>`,
		"a byte-order mark":  "\uFEFF" + envelope(`<y:r xmlns:y="urn:example"><y:t>é</y:t></y:r>`) + "\r\n",
		"Latin-1":            `<?xml version="1.0" encoding="ISO-8859-1"?>` + envelope("<r xmlns='urn:example'><t>\xe9</t></r>"),
		"comment and CDATA":  envelope(`<r xmlns="urn:example"><t> <!-- --><![CDATA[é]]></t></r>`),
	} {
		if e, err := Read([]byte(message)); err != nil || example.Text(e.Payload, "t") != "é" {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestAPathNeedsOneMatchInTheNamespace(t *testing.T) {
	r := testkit.Must(Read([]byte(envelope(`<r xmlns="urn:example"><a><b>1</b></a><x:a xmlns:x="urn:other"/><c>2</c><c>3</c></r>`)))).Payload
	for path, want := range map[string]string{"a b": "1", "c": "", "b": "", "d b": ""} {
		if got := example.Text(r, strings.Fields(path)...); got != want {
			t.Errorf("%s: %q, want %q", path, got, want)
		}
	}
}

func TestWriteKeepsEveryCharacter(t *testing.T) {
	r := testkit.Need(Read(testkit.Must(Write(payload(0)))))(t).Payload
	if text, note := example.Text(r, "Text"), r.SelectAttrValue("note", ""); text != awkward || note != awkward {
		t.Errorf("%q and %q", text, note)
	}
}

func TestFaults(t *testing.T) {
	ours := Fault{"SOA-01001", "Not <authenticated>"}
	for message, want := range map[string]Fault{
		string(testkit.Must(Write(ours.Element(true)))):                                 ours,
		envelope(`<e:Fault><faultstring>Busy</faultstring></e:Fault>`):                  {"", "Busy"},
		envelope(`<e:Fault><e:faultstring>SOA-02002: later</e:faultstring></e:Fault>`):  {"SOA-02002", "SOA-02002: later"},
		envelope(`<e:Fault><detail><E><Code> SOA-03001 </Code></E></detail></e:Fault>`): {"SOA-03001", ""},
	} {
		if got, ok := testkit.Need(Read([]byte(message)))(t).Fault(); !ok || got != want {
			t.Errorf("%+v, want %+v", got, want)
		}
	}
	if f, ok := testkit.Must(Read([]byte(envelope("<Fault/>")))).Fault(); ok {
		t.Errorf("a Fault of another namespace gives %+v", f)
	}
}

func TestFaultsFollowEHealthsSchema(t *testing.T) {
	schema := testkit.Reference(t, "schemas/ehealth-errors/XSD/ehealth-errors-schema-soa-1_1.xsd")
	for _, byConsumer := range []bool{true, false} {
		detail := Fault{"SOA-02001", "Down"}.Element(byConsumer).FindElement("detail/*")
		testkit.Run(t, "xmllint", "--noout", "--nonet", "--schema", schema, testkit.Write(t, "fault.xml", testkit.Must(serialise(detail))))
	}
}

func TestXmlsecAndVerifyAcceptWhatIsSigned(t *testing.T) {
	root := signer.Authority(t, "Root")
	for _, s := range []signer.Signer{root.Issue(t, "RSA"), root.IssueFor(t, testkit.Must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)), "Curve")} {
		message := testkit.Need(Sign(payload(3000), s.Key, s.Certificate, noon))(t) // a busy day's list of stamps
		if cert, err := testkit.Need(Read(message))(t).Verify(noon); err != nil || !cert.Equal(s.Certificate) {
			t.Errorf("%s: %v", s.Certificate.Subject.CommonName, err)
		}
		out := testkit.Run(t, "xmlsec1", "--verify", "--pubkey-cert-pem", s.CertificateFile(t), "--id-attr:Id", "Body", "--id-attr:Id", "Timestamp",
			"--id-attr:Id", "BinarySecurityToken", testkit.Write(t, "request.xml", message))
		if !strings.Contains(out, "3/3") {
			t.Errorf("not three signed parts:\n%s", out)
		}
	}
}

func TestVerifyNamesWhatIsWrong(t *testing.T) {
	root := signer.Authority(t, "Root")
	s, encode := root.Issue(t, "Hospital"), base64.StdEncoding.EncodeToString
	good := string(testkit.Must(Sign(payload(1), s.Key, s.Certificate, noon)))
	body := good[strings.Index(good, "<soapenv:Body"):strings.Index(good, "</soapenv:Envelope>")]
	changed := strings.Replace(good, ">bag<", ">bad<", 1)
	for name, c := range map[string]struct{ message, want string }{
		"unsigned":            {envelope("<a/>"), "no security header"},
		"a changed body":      {changed, "cover this Body"},
		"signed body moved":   {strings.Replace(changed, "<soapenv:Header>", "<soapenv:Header>"+body, 1), "cover this Body"},
		"a longer life":       {strings.Replace(good, "T12:01:00", "T13:01:00", 1), "cover this Timestamp"},
		"another certificate": {strings.Replace(good, encode(s.Certificate.Raw), encode(root.Certificate.Raw), 1), "cover this BinarySecurityToken"},
		"no certificate":      {strings.Replace(good, encode(s.Certificate.Raw), "AAAA", 1), "the certificate:"},
		"key found elsewhere": {strings.Replace(good, `<wsse:Reference URI="#`, `<wsse:Reference URI="#x`, 1), "does not refer"},
		"another key":         {string(testkit.Must(Sign(payload(1), root.Key, s.Certificate, noon))), "signature is wrong"},
	} {
		if _, err := testkit.Need(Read([]byte(c.message)))(t).Verify(noon); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: %v, want %q", name, err, c.want)
		}
	}
	for after, fresh := range map[time.Duration]bool{-tolerance: false, time.Second - tolerance: true, life + tolerance - time.Second: true, life + tolerance: false} {
		if _, err := testkit.Must(Read([]byte(good))).Verify(noon.Add(after)); (err == nil) != fresh {
			t.Errorf("after %v: %v", after, err)
		}
	}
}
