package rfc3161

import (
	"bytes"
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"fmt"
	"math/big"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/internal/base/ber"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/signer"
)

var example = Info{
	Time: time.Date(2024, 3, 5, 12, 0, 7, 120e6, time.UTC), Serial: big.NewInt(0x80),
	Hash: crypto.SHA256, Imprint: Sum(crypto.SHA256, []byte("bag")),
}

// forStamping gives a certificate the one critical key usage that RFC 3161 asks of an authority.
func forStamping(c *x509.Certificate) {
	usage := testkit.Must(asn1.Marshal([]asn1.ObjectIdentifier{{1, 3, 6, 1, 5, 5, 7, 3, 8}}))
	c.ExtraExtensions = []pkix.Extension{{Id: asn1.ObjectIdentifier{2, 5, 29, 37}, Critical: true, Value: usage}}
	c.SubjectKeyId = []byte("key")
}

func newIssuer(t testing.TB) (root signer.Signer, issuer Issuer) {
	root = signer.Authority(t, "Root")
	s := root.Issue(t, "Authority", forStamping)
	return root, Issuer{s.Key.(*rsa.PrivateKey), s.Certificate}
}

func same(a, b Info) bool {
	return a.Time.Equal(b.Time) && a.Serial.Cmp(b.Serial) == 0 && a.Hash == b.Hash && bytes.Equal(a.Imprint, b.Imprint)
}

func holds(t *Token, cert *x509.Certificate) bool {
	return t.ContentHolds() && t.PointsAt(cert) && t.Names(cert) && t.SignedBy(cert)
}

func TestOpenSSLAndReadAcceptWhatIsIssued(t *testing.T) {
	root, issuer := newIssuer(t)
	data := testkit.Write(t, "bag", []byte("bag"))
	for _, info := range []Info{
		{Time: example.Time, Serial: big.NewInt(0), Hash: crypto.SHA256},
		{Time: example.Time.Truncate(time.Minute), Serial: big.NewInt(0x80), Hash: crypto.SHA384},
		{Time: example.Time.In(time.FixedZone("", 3600)), Serial: new(big.Int).Lsh(big.NewInt(1), 159), Hash: crypto.SHA512},
	} {
		info.Imprint = Sum(info.Hash, []byte("b"), []byte("ag"))
		raw := testkit.Need(issuer.Issue(info, true))(t)
		if read := testkit.Need(Read(raw))(t); !same(read.Info, info) || !holds(read, issuer.Certificate) {
			t.Errorf("issued %+v, read %+v", info, read.Info)
		}
		if !bytes.Equal(testkit.Need(ber.ToDER(raw))(t), raw) {
			t.Errorf("%v: the token is not in DER", info.Hash)
		}
		testkit.Run(t, "openssl", "ts", "-verify", "-token_in", "-in", testkit.Write(t, "token", raw), "-data", data, "-CAfile", root.CertificateFile(t))
	}
}

func TestTheCertificateIsEmbeddedOnRequest(t *testing.T) {
	_, issuer := newIssuer(t)
	for embed, want := range map[bool][]*x509.Certificate{true: {issuer.Certificate}, false: nil} {
		read := testkit.Need(Read(testkit.Must(issuer.Issue(example, embed))))(t)
		unreadable := sequence(octets(nil))
		if got := ParseCertificates(append(unreadable, read.Certificates...)); !slices.EqualFunc(got, want, (*x509.Certificate).Equal) {
			t.Errorf("embed %t: %d certificates", embed, len(got))
		}
	}
}

func TestTokensOfOpenSSL(t *testing.T) {
	root := signer.Authority(t, "Root")
	byRSA, byCurve := root.Issue(t, "RSA", forStamping), root.IssueFor(t, testkit.Must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)), "Curve", forStamping)
	for _, c := range []struct {
		signer, other    signer.Signer
		digest, certHash string
	}{{byRSA, byCurve, "sha256", "sha1"}, {byRSA, byCurve, "sha512", "sha256"}, {byCurve, byRSA, "sha384", "sha512"}} {
		dir := t.TempDir()
		query, reply := filepath.Join(dir, "query"), filepath.Join(dir, "token")
		config := fmt.Appendf(nil, "[tsa]\ndefault_tsa=a\n[a]\nserial=%s\nsigner_digest=%s\ness_cert_id_alg=%s\ndefault_policy=2.999.1\n"+
			"digests=sha256\naccuracy=secs:1\nordering=yes\ntsa_name=yes\nclock_precision_digits=3\n",
			filepath.ToSlash(testkit.Write(t, "serial", []byte("7F\n"))), c.digest, c.certHash)
		testkit.Run(t, "openssl", "ts", "-query", "-sha256", "-digest", fmt.Sprintf("%x", example.Imprint), "-out", query)
		testkit.Run(t, "openssl", "ts", "-reply", "-config", testkit.Write(t, "config", config), "-queryfile", query, "-token_out", "-out", reply,
			"-signer", c.signer.CertificateFile(t), "-inkey", testkit.WritePEM(t, "PRIVATE KEY", testkit.Must(x509.MarshalPKCS8PrivateKey(c.signer.Key))))
		read := testkit.Need(Read(testkit.Read(t, reply)))(t)
		if !holds(read, c.signer.Certificate) || read.Serial.Int64() != 0x80 || !bytes.Equal(read.Imprint, example.Imprint) {
			t.Errorf("%s: %+v", c.digest, read.Info)
		}
		if other := c.other.Certificate; read.PointsAt(other) || read.Names(other) || read.SignedBy(other) {
			t.Errorf("%s: it also fits another certificate", c.digest)
		}
	}
}

func TestRealTokensSayWhatEncodingASN1ReadsInThem(t *testing.T) {
	for _, name := range []string{"ehealth-acc-2014", "ehealth-prd-2021"} {
		read := testkit.Need(Read(testkit.Read(t, testkit.Reference(t, "samples/tokens/"+name+".tst"))))(t)
		var theirs struct {
			Version int
			Policy  asn1.ObjectIdentifier
			Imprint struct {
				Algorithm pkix.AlgorithmIdentifier
				Sum       []byte
			}
			Serial *big.Int
			Time   time.Time `asn1:"generalized"`
		}
		testkit.Need(asn1.Unmarshal(read.content, &theirs))(t)
		algorithm := testkit.Must(asn1.Marshal(theirs.Imprint.Algorithm.Algorithm))
		if !same(read.Info, Info{theirs.Time, theirs.Serial, read.Hash, theirs.Imprint.Sum}) || !bytes.Equal(HashFields(read.Hash), algorithm) || !read.ContentHolds() {
			t.Errorf("%s: %+v, want %+v", name, read.Info, theirs)
		}
	}
}

// The places of the fields of a TSTInfo.
const (
	versionField = 0
	imprintField = 2
	serialField  = 3
	timeField    = 4
)

// infoWith gives the example's TSTInfo with one field replaced.
func infoWith(place int, field []byte) []byte {
	fields := [][]byte{number(big.NewInt(1)), oid(examplePolicy), sequence(sequence(HashFields(example.Hash)), octets(example.Imprint)),
		number(example.Serial), generalizedTime("20240305120007.12Z")}
	fields[place] = field
	return sequence(fields...)
}

func generalizedTime(text string) []byte { return ber.Encode(ber.GeneralizedTime, []byte(text)) }

func TestSignaturesOfOtherKinds(t *testing.T) {
	s := signer.Authority(t, "Root").Issue(t, "Authority", forStamping)
	content := string(infoWith(serialField, number(example.Serial)))
	const asToken = "-nodetach -econtent_type 1.2.840.113549.1.9.16.1.4 "
	for options, supported := range map[string]bool{
		"-cades -keyopt rsa_padding_mode:pss": true,
		"-cades -keyid":                       true,
		"-cades -stream":                      true, // indefinite lengths, and content in pieces
		"-cades -md sha3-256":                 false,
	} {
		read := testkit.Need(Read(s.CMS(t, content, strings.Fields(asToken+options)...)))(t)
		if !same(read.Info, example) || read.Supported() != supported || holds(read, s.Certificate) != supported {
			t.Errorf("%s: supported %t, %+v", options, read.Supported(), read.Info)
		}
	}
	if read := testkit.Need(Read(s.CMS(t, content, strings.Fields(asToken)...)))(t); !read.SignedBy(s.Certificate) || read.NamesCertificate() || read.Names(s.Certificate) {
		t.Error("without a signing-certificate attribute, a token is signed by a certificate and names none")
	}
	for _, options := range []string{"-nodetach", asToken + "-noattr", ""} {
		if _, err := Read(s.CMS(t, content, strings.Fields(options)...)); err == nil {
			t.Errorf("a message signed with %q is read as a token", options)
		}
	}
}

func TestMalformedStatementsAreRefused(t *testing.T) {
	for name, content := range map[string][]byte{
		"version 2":           infoWith(versionField, number(big.NewInt(2))),
		"an unknown hash":     infoWith(imprintField, sequence(sequence(oid(examplePolicy)), octets(example.Imprint))),
		"a short imprint":     infoWith(imprintField, sequence(sequence(HashFields(example.Hash)), octets(example.Imprint[1:]))),
		"no serial number":    infoWith(serialField, nil),
		"a time without zone": infoWith(timeField, generalizedTime("20240305120007")),
		"the 30th February":   infoWith(timeField, generalizedTime("20240230120007Z")),
	} {
		if info, err := readInfo(content); err == nil {
			t.Errorf("%s: %+v", name, info)
		}
	}
}

func TestIntegersAgreeWithEncodingASN1(t *testing.T) {
	for _, n := range []int64{0, 1, 127, 128, 255, 256, -1, -128, -129, 1<<63 - 1, -1 << 63} {
		der := testkit.Must(asn1.Marshal(n))
		if got := integer(der[2:]); got.Cmp(big.NewInt(n)) != 0 {
			t.Errorf("%d is read as %v", n, got)
		}
		if got := number(big.NewInt(n)); n >= 0 && !bytes.Equal(got, der) {
			t.Errorf("%d is written as %x", n, got)
		}
	}
}

func TestARepeatedAttributeIsRefused(t *testing.T) {
	digest, kind := attribute(oidMessageDigest, octets(example.Imprint)), attribute(oidContentType, oid(oidTSTInfo))
	for name, list := range map[string][]byte{
		"two digests":        slices.Concat(digest, kind, digest),
		"two content types":  slices.Concat(kind, digest, kind),
		"two values in one":  attribute(oidMessageDigest, append(octets(nil), octets(example.Imprint)...)),
		"after an empty one": append(attribute(oidMessageDigest, octets(nil)), digest...),
	} {
		if new(Token).readAttributes(ber.NewReader(list)) == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}

func TestATokenIsReadWholeOrNotAtAll(t *testing.T) {
	_, issuer := newIssuer(t)
	raw := testkit.Must(issuer.Issue(example, false))
	for size := range len(raw) {
		if _, err := Read(raw[:size]); err == nil {
			t.Fatalf("read when cut at %d", size)
		}
	}
	if _, err := Read(append(raw, 0)); err == nil {
		t.Error("read with a byte after it")
	}
}

// FuzzRead wants that no change to a token makes it state something else under the same signature.
func FuzzRead(f *testing.F) {
	_, issuer := newIssuer(f)
	raw := testkit.Must(issuer.Issue(example, false))
	f.Add(uint16(0), uint8(0), []byte(nil))
	f.Add(uint16(0), uint8(4), []byte{ber.Sequence, 0x83, 0, raw[2], raw[3]})
	// The key differs between the fuzzer's processes, so the input is an edit and not a token.
	f.Fuzz(func(t *testing.T, at uint16, drop uint8, insert []byte) {
		start := int(at) % len(raw)
		read, err := Read(slices.Concat(raw[:start], insert, raw[min(start+int(drop), len(raw)):]))
		if err == nil && holds(read, issuer.Certificate) && !same(read.Info, example) {
			t.Errorf("it now states %+v", read.Info)
		}
	})
}
