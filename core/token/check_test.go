package token_test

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
	"strings"
	"sync"
	"testing"
	"time"

	"tsdesk/core/internal/base/rfc3161"
	"tsdesk/core/token"
	"tsdesk/core/trust"
	"tsdesk/internal/testkit"
)

var (
	bag     = []byte("<Bag/>")
	rsaKey  = sync.OnceValue(func() *rsa.PrivateKey { return testkit.Must(rsa.GenerateKey(rand.Reader, 2048)) })
	purpose = pkix.Extension{Id: asn1.ObjectIdentifier{2, 5, 29, 37}, Critical: true, Value: testkit.Must(asn1.Marshal([]asn1.ObjectIdentifier{{1, 3, 6, 1, 5, 5, 7, 3, 8}}))}
)

func year(y int) time.Time { return time.Date(y, 1, 1, 0, 0, 0, 0, time.UTC) }

type holder struct {
	key  crypto.Signer
	cert *x509.Certificate
}

func ecKey() crypto.Signer { return testkit.Must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)) }

// certify gives a certificate for timestamps from 2010 to 2090, self-signed when there is no issuer.
func certify(key crypto.Signer, issuer *holder, changes ...func(*x509.Certificate)) holder {
	template := &x509.Certificate{Subject: pkix.Name{CommonName: "Example " + rand.Text()}, NotBefore: year(2010), NotAfter: year(2090),
		KeyUsage: x509.KeyUsageDigitalSignature, BasicConstraintsValid: true, ExtraExtensions: []pkix.Extension{purpose}}
	for _, change := range changes {
		change(template)
	}
	if issuer == nil {
		issuer = &holder{key, template}
	}
	return holder{key, testkit.Must(x509.ParseCertificate(testkit.Must(x509.CreateCertificate(rand.Reader, template, issuer.cert, key.Public(), issuer.key))))}
}

func asCA(c *x509.Certificate) {
	c.IsCA, c.KeyUsage, c.ExtraExtensions = true, x509.KeyUsageCertSign, nil
}

func (h holder) issue(at time.Time, hash crypto.Hash, embed bool) []byte {
	info := rfc3161.Info{Time: at, Serial: big.NewInt(128), Hash: hash, Imprint: rfc3161.Sum(hash, bag)}
	return testkit.Must(rfc3161.Issuer{Key: h.key.(*rsa.PrivateKey), Certificate: h.cert}.Issue(info, embed))
}

func wantStatus(t *testing.T, checker *token.Checker, raw []byte, status token.Status, words string) {
	t.Helper()
	if r := checker.Check(testkit.Must(token.Parse(raw))); r.Status != status || !strings.Contains(r.Reason.String(), words) {
		t.Errorf("got %s %q, want %s %q", r.Status, r.Reason, status, words)
	}
}

func trusting(h holder) *token.Checker { return token.NewChecker(trust.New(h.cert)) }

func TestValidityIsJudgedAtEachTokensTime(t *testing.T) {
	root := certify(ecKey(), nil, asCA, func(c *x509.Certificate) { c.NotAfter = year(2015) })
	signer := certify(rsaKey(), &root, func(c *x509.Certificate) { c.NotAfter = year(2020) })
	chained, pinned := trusting(root), trusting(signer)
	at := func(when time.Time) []byte { return signer.issue(when, crypto.SHA256, true) }
	for range 2 { // the second time round, the chain is remembered
		wantStatus(t, chained, at(year(2012)), token.Valid, "")
		wantStatus(t, chained, at(year(2016)), token.Untrusted, "expired")
		wantStatus(t, pinned, at(year(2020)), token.Valid, "")
		wantStatus(t, pinned, at(year(2020).Add(time.Second)), token.Invalid, "not valid at the token's time")
		wantStatus(t, pinned, at(year(2009)), token.Invalid, "not valid at the token's time")
	}
	wantStatus(t, chained, signer.issue(year(2012), crypto.SHA256, false), token.Untrusted, "does not carry")
}

func TestWhoMaySign(t *testing.T) {
	issued := func(h holder) []byte { return h.issue(year(2020), crypto.SHA256, true) }
	for _, change := range []func(*x509.Certificate){
		func(c *x509.Certificate) { c.ExtraExtensions = nil },
		func(c *x509.Certificate) {
			c.ExtraExtensions, c.ExtKeyUsage = nil, []x509.ExtKeyUsage{x509.ExtKeyUsageAny}
		},
		func(c *x509.Certificate) { c.KeyUsage = x509.KeyUsageKeyEncipherment },
	} {
		signer := certify(rsaKey(), nil, change)
		wantStatus(t, trusting(signer), issued(signer), token.Invalid, "not meant for timestamps")
	}
	web := certify(ecKey(), nil, asCA, func(c *x509.Certificate) { c.ExtKeyUsage = []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth} })
	wantStatus(t, trusting(web), issued(certify(rsaKey(), &web)), token.Invalid, "not meant for timestamps")

	pinned := certify(rsaKey(), nil)
	wantStatus(t, trusting(pinned), issued(certify(rsaKey(), &pinned)), token.Untrusted, "trust store")
	wantStatus(t, trusting(pinned), pinned.issue(year(2020), crypto.SHA1, true), token.Invalid, "SHA-1")

	twin := certify(rsaKey(), nil, func(c *x509.Certificate) {
		c.Subject, c.SerialNumber, c.NotAfter = pinned.cert.Subject, pinned.cert.SerialNumber, year(2099)
	})
	wantStatus(t, trusting(pinned), issued(twin), token.Untrusted, "trust store")
	wantStatus(t, trusting(pinned), twin.issue(year(2020), crypto.SHA256, false), token.Invalid, "another certificate")

	if r := trusting(pinned).Check(&token.Token{Time: year(2020)}); r.Status != token.Invalid {
		t.Errorf("a token that was never parsed is %s", r.Status)
	}
}

func TestNoChangeOfAByteGivesATokenAnotherMeaning(t *testing.T) {
	root := certify(ecKey(), nil, asCA)
	mutateEveryByte(t, trusting(root), certify(rsaKey(), &root).issue(year(2020), crypto.SHA512, true))
}

func (h holder) files(t *testing.T) []string {
	return []string{"-signer", testkit.WritePEM(t, "CERTIFICATE", h.cert.Raw), "-inkey", testkit.WritePEM(t, "PRIVATE KEY", testkit.Must(x509.MarshalPKCS8PrivateKey(h.key)))}
}

func TestTokensOfOpenSSL(t *testing.T) {
	root := certify(ecKey(), nil, asCA)
	middle := certify(ecKey(), &root, asCA)
	checker, data := trusting(root), testkit.Write(t, "bag.xml", bag)
	for _, c := range []struct {
		key             crypto.Signer
		digest, certID  string
		chain, tokenOut bool
	}{
		{rsaKey(), "sha256", "sha1", true, false},
		{rsaKey(), "sha512", "sha256", true, true},
		{ecKey(), "sha384", "sha512", true, false},
		{rsaKey(), "sha256", "sha256", false, true},
	} {
		settings := testkit.Write(t, "tsa.cnf", fmt.Appendf(nil, "[tsa]\ndefault_tsa=t\n[t]\nserial=%s\ndefault_policy=2.999.1\n"+
			"digests=%s\nsigner_digest=%[2]s\ness_cert_id_alg=%s\ness_cert_id_chain=yes\nclock_precision_digits=3\ntsa_name=yes\naccuracy=secs:1\n", data+".serial", c.digest, c.certID))
		testkit.Run(t, "openssl", "ts", "-query", "-data", data, "-cert", "-"+c.digest, "-out", data+".tsq")
		args := append([]string{"ts", "-reply", "-config", settings, "-queryfile", data + ".tsq", "-out", data + ".tsr"}, certify(c.key, &middle).files(t)...)
		want := token.Untrusted
		if c.chain {
			args, want = append(args, "-chain", testkit.WritePEM(t, "CERTIFICATE", middle.cert.Raw)), token.Valid
		}
		if c.tokenOut {
			args = append(args, "-token_out")
		}
		testkit.Run(t, "openssl", args...)
		response := testkit.Read(t, data+".tsr")
		wantStatus(t, checker, response, want, "")
		if tok := testkit.Must(token.Parse(response)); !tok.Covers(bag) || tok.Covers(bag[1:]) || bytes.Equal(tok.Raw, response) != c.tokenOut {
			t.Errorf("%+v: imprint %x", c, tok.Imprint)
		}
	}
}

// OpenSSL's cms command makes the forms that its ts command does not.
func TestOtherFormsOfSignature(t *testing.T) {
	signer := certify(rsaKey(), nil, func(c *x509.Certificate) { c.SubjectKeyId = []byte{1, 2, 3} })
	own := testkit.Write(t, "own.tst", signer.issue(year(2020), crypto.SHA256, true))
	testkit.Run(t, "openssl", "cms", "-verify", "-noverify", "-binary", "-inform", "DER", "-in", own, "-out", own+".info")
	contentType := "id-smime-ct-TSTInfo"
	sign := func(options string) []byte {
		args := append(strings.Fields("cms -sign -binary -nodetach -outform DER -econtent_type "+contentType), "-in", own+".info", "-out", own)
		testkit.Run(t, "openssl", append(append(args, signer.files(t)...), strings.Fields(options)...)...)
		return testkit.Read(t, own)
	}
	for _, options := range []string{"-cades -stream", "-cades -keyid -nocerts", "-cades -keyopt rsa_padding_mode:pss", "-cades -md sha1"} {
		wantStatus(t, trusting(signer), sign(options), token.Valid, "")
	}
	wantStatus(t, trusting(signer), sign(""), token.Invalid, "does not name the certificate")
	if meaning(trusting(signer), sign("-noattr")) != "" {
		t.Error("a token without signed attributes is valid")
	}
	// Something else that the authority signed, with the label outside the signature changed to that of a token.
	contentType = "1.2.840.113549.1.9.16.1.5"
	relabelled := bytes.Replace(sign("-cades"), []byte("\x09\x10\x01\x05"), []byte("\x09\x10\x01\x04"), 1)
	wantStatus(t, trusting(signer), relabelled, token.Invalid, "changed")
}
