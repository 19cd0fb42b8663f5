package specimen

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"crypto/x509/pkix"
	"fmt"
	"time"

	"tsdesk/core/trust"
)

// Signer signs specimens in the name of one prescriber. Its certificates are marked as the sandbox's, so that they
// are trusted in no other environment.
type Signer struct {
	Authority *x509.Certificate // what a trust store must hold for the specimens to be valid

	prescriber  Person
	key         *rsa.PrivateKey
	certificate *x509.Certificate
}

// NewSigner makes the keys, which takes a moment. Every specimen that it signs has this prescriber.
func NewSigner(prescriber Person) (*Signer, error) {
	authority := certificateFor("Fictieve Zorgverlener CA", x509.KeyUsageCertSign)
	authority.IsCA, authority.BasicConstraintsValid = true, true
	authority, authorityKey, err := certify(authority, authority, nil)
	if err != nil {
		return nil, err
	}
	card := certificateFor(prescriber.Given+" "+prescriber.Family, x509.KeyUsageContentCommitment)
	card.Subject.SerialNumber = prescriber.ID
	card, key, err := certify(card, authority, authorityKey)
	return &Signer{authority, prescriber, key, card}, err
}

func certificateFor(name string, usage x509.KeyUsage) *x509.Certificate {
	return &x509.Certificate{
		Subject:   pkix.Name{CommonName: name, OrganizationalUnit: []string{trust.SandboxUnit}},
		NotBefore: time.Now().AddDate(-30, 0, 0),
		NotAfter:  time.Now().AddDate(30, 0, 0),
		KeyUsage:  usage,
	}
}

// certify makes a key and its certificate, which is self-signed if the issuer has no key yet.
func certify(subject, issuer *x509.Certificate, issuerKey *rsa.PrivateKey) (*x509.Certificate, *rsa.PrivateKey, error) {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	if err != nil {
		return nil, nil, err
	}
	if issuerKey == nil {
		issuerKey = key
	}
	der, err := x509.CreateCertificate(rand.Reader, subject, issuer, key.Public(), issuerKey)
	if err != nil {
		return nil, nil, fmt.Errorf("certifying a fictional signer: %w", err)
	}
	cert, err := x509.ParseCertificate(der)
	return cert, key, err
}
