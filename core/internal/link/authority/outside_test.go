package authority_test

import (
	"bytes"
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha512"
	"crypto/x509"
	"encoding/base64"
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/beevik/etree"
	"github.com/digitorus/timestamp"

	"tsdesk/core/internal/base/credential"
	"tsdesk/core/internal/link/authority"
	"tsdesk/core/sandbox"
	"tsdesk/core/token"
	"tsdesk/internal/testkit"
)

var signedParts = []string{"--id-attr:Id", "Body", "--id-attr:Id", "Timestamp", "--id-attr:Id", "BinarySecurityToken"}

// everyMessage makes each kind of request, reply and fault occur.
func everyMessage(t *testing.T, l *line) {
	a, b := l.stamp(t, "a"), l.stamp(t, "b")
	testkit.Must(l.StampHash(t.Context(), crypto.SHA512, make([]byte, sha512.Size)))
	testkit.Must(l.Missing(t.Context(), a.Time, b.Time, []authority.Stamp{a, b}))
	testkit.Must(l.Fetch(t.Context(), testkit.Must(l.Missing(t.Context(), a.Time, l.now(), nil))))
	testkit.Must(l.Ping(t.Context()))
	for _, f := range append(sandbox.Faults(), sandbox.Refuse([]byte("c"))) {
		l.sandbox.Misbehave(f)
		switch {
		case f == sandbox.ConsultError:
			_, _ = l.Ping(t.Context())
			_, _ = l.Fetch(t.Context(), []authority.Stamp{a})
		case strings.HasPrefix(string(f), "SOA-"), strings.HasPrefix(string(f), "refuse"):
			_, _ = l.Stamp(t.Context(), []byte("c"))
		}
	}
}

func TestXmllintValidatesEveryMessage(t *testing.T) {
	schemas := map[string]string{
		"urn:oasis:names:tc:dss:1.0:core:schema":       "external/XSD/oasis-dss-core-schema-v1.0-os.xsd",
		"urn:be:fgov:ehealth:timestamping:protocol:v2": "ehealth-timestamping/XSD/ehealth-profiles-timestamping-2_0.xsd",
		"urn:be:fgov:ehealth:errors:soa:v1":            "ehealth-errors/XSD/ehealth-errors-schema-soa-1_1.xsd",
	}
	l := newLine(t)
	everyMessage(t, l)
	files, kinds := map[string][]string{}, map[string]bool{}
	for _, x := range l.exchanges {
		for _, message := range [][]byte{x.Request, x.Reply} {
			doc := etree.NewDocument()
			if err := doc.ReadFromBytes(message); err != nil {
				t.Fatal(err)
			}
			payload := doc.FindElement("/Envelope/Body/*")
			if payload.Tag == "Fault" {
				payload = payload.FindElement("detail/*")
			}
			kinds[payload.Tag] = true
			schema := schemas[payload.NamespaceURI()]
			files[schema] = append(files[schema], testkit.Write(t, payload.Tag+".xml", testkit.Must(etree.NewDocumentWithRoot(payload.Copy()).WriteToBytes())))
		}
	}
	if len(kinds) != 7 {
		t.Fatalf("only these kinds of message occurred: %v", kinds)
	}
	for schema, paths := range files {
		out := testkit.Run(t, "xmllint", append([]string{"--noout", "--nonet", "--schema", testkit.Reference(t, "schemas/"+schema)}, paths...)...)
		if n := strings.Count(out, " validates"); n != len(paths) {
			t.Errorf("%d of %d validate:\n%s", n, len(paths), out)
		}
	}
}

func TestXmlsecAcceptsOurRequests(t *testing.T) {
	l := newLine(t)
	testkit.Must(l.Fetch(t.Context(), []authority.Stamp{l.stamp(t, "bag")}))
	testkit.Must(l.Missing(t.Context(), noon, noon, []authority.Stamp{{Serial: "1", Time: noon}}))
	verify := func(cert *x509.Certificate, request []byte) ([]byte, error) {
		args := append([]string{"--verify", "--pubkey-cert-pem", testkit.WritePEM(t, "CERTIFICATE", cert.Raw)}, signedParts...)
		return exec.CommandContext(t.Context(), testkit.Tool(t, "xmlsec1"), append(args, testkit.Write(t, "request.xml", request))...).CombinedOutput()
	}
	accepted := func(cert *x509.Certificate, x authority.Exchange) {
		if out, err := verify(cert, x.Request); err != nil || !bytes.Contains(out, []byte("3/3")) {
			t.Errorf("%s: %v\n%s", x.Operation, err, out)
		}
	}
	for _, x := range l.exchanges {
		accepted(l.options.Identity.Certificate, x)
	}
	if _, err := verify(l.options.Identity.Certificate, bytes.Replace(l.exchanges[0].Request, []byte(">YmFn<"), []byte(">YmFk<"), 1)); err == nil {
		t.Error("xmlsec1 also accepts a changed bag")
	}

	key := testkit.Must(ecdsa.GenerateKey(elliptic.P384(), rand.Reader))
	cert := testkit.Must(x509.ParseCertificate(testkit.Must(x509.CreateCertificate(rand.Reader, &x509.Certificate{}, &x509.Certificate{}, key.Public(), key))))
	_, err := l.with(func(o *authority.Options) { o.Identity = &credential.Identity{Key: key, Certificate: cert} }).Ping(t.Context())
	wantError(t, err, "SOA-01002", "not a client") // so the sandbox found the signature right
	accepted(cert, l.last())
}

// foreignRequest has other prefixes, order and white space than ours, and namespaces that are inherited.
const foreignRequest = `<e:Envelope xmlns:e="http://schemas.xmlsoap.org/soap/envelope/" xmlns:unused="urn:unused"
  xmlns:u="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd"
  xmlns:s="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd">
 <e:Header><s:Security e:mustUnderstand="1">
  <u:Timestamp u:Id="t"><u:Created>2024-03-05T12:00:00Z</u:Created><u:Expires>2024-03-05T13:01:00+01:00</u:Expires></u:Timestamp>
  <s:BinarySecurityToken u:Id="c">%s</s:BinarySecurityToken>
  <Signature xmlns="http://www.w3.org/2000/09/xmldsig#"><SignedInfo>
    <CanonicalizationMethod Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#"/>
    <SignatureMethod Algorithm="http://www.w3.org/2001/04/xmldsig-more#rsa-sha256"/>%s
   </SignedInfo><SignatureValue/>
   <KeyInfo><s:SecurityTokenReference><s:Reference URI="#c"/></s:SecurityTokenReference></KeyInfo></Signature>
 </s:Security></e:Header>
 <e:Body u:Id="b"><!-- a remark -->
  <SignRequest xmlns="urn:oasis:names:tc:dss:1.0:core:schema" RequestID='1' Profile="urn:ehealth:profiles:timestamping:2.0">
   <InputDocuments><Document><Base64Data>YmFn</Base64Data></Document></InputDocuments></SignRequest>
 </e:Body></e:Envelope>`

func signedByXmlsec(t *testing.T, l *line, ids ...string) string {
	var references string
	for _, id := range ids {
		references += `<Reference URI="#` + id + `"><Transforms><Transform Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#"/></Transforms>
			<DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/><DigestValue/></Reference>`
	}
	identity := l.options.Identity
	path := testkit.Write(t, "request.xml", fmt.Appendf(nil, foreignRequest, base64.StdEncoding.EncodeToString(identity.Certificate.Raw), references))
	args := append([]string{"--sign", "--output", path + ".signed", "--privkey-pem", testkit.WritePEM(t, "PRIVATE KEY", testkit.Must(x509.MarshalPKCS8PrivateKey(identity.Key)))}, signedParts...)
	testkit.Run(t, "xmlsec1", append(args, path)...)
	return string(testkit.Read(t, path+".signed"))
}

func TestTheSandboxJudgesWhatXmlsecSigned(t *testing.T) {
	l := newLine(t)
	const agent, action = "other/1.0-b_2 connector/4", `"urn:be:fgov:ehealth:timestamping:protocol:v2:stamp"`
	post := func(message, agent, action string) string {
		request := testkit.Must(http.NewRequestWithContext(t.Context(), http.MethodPost, l.options.StampURL, strings.NewReader(message)))
		request.Header = http.Header{"User-Agent": {agent}, "Soapaction": {action}}
		response, err := new(http.Transport).RoundTrip(request)
		if err != nil {
			t.Fatal(err)
		}
		defer response.Body.Close()
		return string(testkit.Must(io.ReadAll(response.Body)))
	}
	good := signedByXmlsec(t, l, "t", "c", "b")
	reply := post(good, agent, action)
	if tok, err := token.Parse([]byte(reply)); err != nil || !tok.Covers([]byte("bag")) || l.checker.Check(tok).Status != token.Valid {
		t.Fatalf("%v\n%s", err, reply)
	}
	body := good[strings.Index(good, "<e:Body"):strings.Index(good, "</e:Envelope>")]
	changed := strings.Replace(good, ">YmFn<", ">YmFk<", 1)
	for name, c := range map[string][4]string{
		"changed body":       {changed, agent, action, "SOA-01001"},
		"signed body moved":  {strings.Replace(changed, "<e:Header>", "<e:Header>"+body, 1), agent, action, "SOA-01001"},
		"longer life":        {strings.Replace(good, "13:01:00", "14:01:00", 1), agent, action, "SOA-01001"},
		"timestamp unsigned": {signedByXmlsec(t, l, "c", "b"), agent, action, "SOA-01001"},
		"body unsigned":      {signedByXmlsec(t, l, "c", "t"), agent, action, "SOA-01001"},
		"no header":          {strings.ReplaceAll(good, "e:Header", "e:Other"), agent, action, "SOA-01001"},
		"doctype":            {strings.Replace(good, "<e:Envelope", "<!DOCTYPE e><e:Envelope", 1), agent, action, "SOA-03002"},
		"bare action":        {good, agent, strings.Trim(action, `"`), "SOA-03005"},
		"odd user agent":     {good, "Go-http-client/1.1", action, "SOA-03001"},
	} {
		if reply := post(c[0], c[1], c[2]); !strings.Contains(reply, "<Code>"+c[3]) {
			t.Errorf("%s: %s", name, reply)
		}
	}
	l.clock.Add((10 * time.Minute).Milliseconds())
	if reply := post(good, agent, action); !strings.Contains(reply, "expired") {
		t.Errorf("a replay: %s", reply)
	}
}

func TestOthersAcceptSandboxTokens(t *testing.T) {
	l, bag := newLine(t), []byte("bag")
	data, sum := testkit.Write(t, "bag.xml", bag), sha512.Sum512(bag)
	whole := testkit.Must(l.Stamp(t.Context(), bag))
	l.clock.Store(noon.Truncate(time.Second).UnixMilli())
	for _, raw := range [][]byte{whole, testkit.Must(l.StampHash(t.Context(), crypto.SHA512, sum[:]))} {
		out := testkit.Run(t, "openssl", "ts", "-verify", "-token_in", "-in", testkit.Write(t, "token.tst", raw), "-data", data, "-CAfile", l.files.TrustStore)
		if !strings.Contains(out, "Verification: OK") {
			t.Error(out)
		}
	}
	if parsed, err := timestamp.Parse(whole); err != nil || !parsed.Time.Equal(noon) || len(parsed.Certificates) != 1 {
		t.Errorf("digitorus/timestamp: %+v, %v", parsed, err)
	}
}
