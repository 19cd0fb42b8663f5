// Package signer gives tests a certificate authority and signers, whose signatures are made by xmlsec1 and OpenSSL.
package signer

import (
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"math/big"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"tsdesk/internal/testkit"
)

// Signer is a key with its certificate.
type Signer struct {
	Key         crypto.Signer
	Certificate *x509.Certificate
}

// Making RSA keys is slow, so all authorities share one and all signers another.
var (
	authorityKey = sync.OnceValues(newKey)
	signerKey    = sync.OnceValues(newKey)
	serial       atomic.Int64
)

func newKey() (crypto.Signer, error) { return rsa.GenerateKey(rand.Reader, 2048) }

// Authority makes a self-signed certificate authority.
func Authority(t testing.TB, name string) Signer {
	t.Helper()
	key, err := authorityKey()
	testkit.Check(t, err)
	c := template(name)
	c.IsCA, c.BasicConstraintsValid, c.KeyUsage = true, true, x509.KeyUsageCertSign|x509.KeyUsageCRLSign
	return Signer{key, c}.certify(t, c, key)
}

// Issue makes a signer whose certificate is for non-repudiation from 2000 to 2100, unless changes say otherwise.
func (s Signer) Issue(t testing.TB, name string, changes ...func(*x509.Certificate)) Signer {
	t.Helper()
	key, err := signerKey()
	testkit.Check(t, err)
	return s.IssueFor(t, key, name, changes...)
}

// IssueFor is Issue with a key of the caller's.
func (s Signer) IssueFor(t testing.TB, key crypto.Signer, name string, changes ...func(*x509.Certificate)) Signer {
	t.Helper()
	c := template(name)
	for _, change := range changes {
		change(c)
	}
	return s.certify(t, c, key)
}

func template(name string) *x509.Certificate {
	return &x509.Certificate{
		SerialNumber: big.NewInt(1000 + serial.Add(1)),
		Subject:      pkix.Name{CommonName: name, Organization: []string{"Fictional, Ltd"}, Country: []string{"NL"}},
		NotBefore:    time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC),
		NotAfter:     time.Date(2100, 1, 1, 0, 0, 0, 0, time.UTC),
		KeyUsage:     x509.KeyUsageContentCommitment,
	}
}

func (s Signer) certify(t testing.TB, c *x509.Certificate, key crypto.Signer) Signer {
	t.Helper()
	der, err := x509.CreateCertificate(rand.Reader, c, s.Certificate, key.Public(), s.Key)
	testkit.Check(t, err)
	cert, err := x509.ParseCertificate(der)
	testkit.Check(t, err)
	return Signer{key, cert}
}

// CRL signs a revocation list.
func (s Signer) CRL(t testing.TB, list x509.RevocationList) *x509.RevocationList {
	t.Helper()
	list.Number = big.NewInt(serial.Add(1))
	der, err := x509.CreateRevocationList(rand.Reader, &list, s.Certificate, s.Key)
	testkit.Check(t, err)
	parsed, err := x509.ParseRevocationList(der)
	testkit.Check(t, err)
	return parsed
}

// CertificateFile writes the certificate as PEM, and gives the path.
func (s Signer) CertificateFile(t testing.TB) string {
	t.Helper()
	return testkit.Write(t, "certificate.pem", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: s.Certificate.Raw}))
}

func (s Signer) keyFile(t testing.TB) string {
	t.Helper()
	der, err := x509.MarshalPKCS8PrivateKey(s.Key)
	testkit.Check(t, err)
	return testkit.Write(t, "key.pem", pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der}))
}

// XML has xmlsec1 fill in a signature template.
func (s Signer) XML(t testing.TB, template string, options ...string) string {
	t.Helper()
	out := filepath.Join(t.TempDir(), "signed.xml")
	args := append([]string{"--sign", "--privkey-pem", s.keyFile(t) + "," + s.CertificateFile(t), "--output", out}, options...)
	testkit.Run(t, "xmlsec1", append(args, testkit.Write(t, "template.xml", []byte(template)))...)
	return string(testkit.Read(t, out))
}

// CMS has OpenSSL make a detached signature.
func (s Signer) CMS(t testing.TB, data string, options ...string) []byte {
	t.Helper()
	out := filepath.Join(t.TempDir(), "signature.der")
	args := []string{"cms", "-sign", "-binary", "-outform", "DER", "-out", out,
		"-signer", s.CertificateFile(t), "-inkey", s.keyFile(t), "-in", testkit.Write(t, "data", []byte(data))}
	testkit.Run(t, "openssl", append(args, options...)...)
	return testkit.Read(t, out)
}

// Enveloped is a template for a signature over the whole document.
const Enveloped = `<ds:Signature xmlns:ds="http://www.w3.org/2000/09/xmldsig#"><ds:SignedInfo>
<ds:CanonicalizationMethod Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#"/>
<ds:SignatureMethod Algorithm="http://www.w3.org/2001/04/xmldsig-more#rsa-sha256"/>
<ds:Reference URI=""><ds:Transforms><ds:Transform Algorithm="http://www.w3.org/2000/09/xmldsig#enveloped-signature"/>
<ds:Transform Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#"/></ds:Transforms>
<ds:DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/><ds:DigestValue/></ds:Reference>
</ds:SignedInfo><ds:SignatureValue/><ds:KeyInfo><ds:X509Data/></ds:KeyInfo></ds:Signature>`
