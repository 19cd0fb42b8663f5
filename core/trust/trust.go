// Package trust holds the certificates that a hospital has chosen to believe.
//
// A certificate is trusted when it is in the store itself, which is how eHealth publishes its signers, or when it
// chains to one that is. Both are judged at a time that the caller gives: most signers in an archive have expired.
// The operating system's certificates are never used. This package fetches nothing: it is handed revocation lists.
package trust

import (
	"crypto/sha256"
	"crypto/x509"
	"fmt"
	"slices"
	"strings"
	"time"

	"tsdesk/core/internal/base/keyfile"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// SandboxUnit is the organisational unit that marks every certificate of the sandbox.
const SandboxUnit = "tsdesk sandbox - no legal value"

// Store is a set of certificates that never changes. A nil Store is empty.
type Store struct {
	certs   []*x509.Certificate
	pool    *x509.CertPool
	skipped []say.Text
}

// Load reads a JKS, PKCS#12, PEM, DER or PKCS#7 file, whatever its name. A JKS file needs no password.
func Load(path, password string) (*Store, error) {
	contents, err := keyfile.Read(path, password)
	if err != nil {
		return nil, fault.Usage(say.Errorf("cannot read the trust store %s: %w", path, err))
	}
	if len(contents.Certificates) == 0 && len(contents.Skipped) > 0 {
		return nil, fault.Usage(say.Errorf("cannot read the trust store %s: %w", path, say.Errorf("%s", contents.Skipped[0])))
	} else if len(contents.Certificates) == 0 {
		return nil, fault.Usage(say.Errorf("the trust store %s holds no certificate", path))
	}
	s := New(contents.Certificates...)
	s.skipped = contents.Skipped
	return s, nil
}

// Skipped names, in a sentence each, the certificates that were in the store's files and cannot be used.
func (s *Store) Skipped() []say.Text {
	if s == nil {
		return nil
	}
	return slices.Clone(s.skipped)
}

// New makes a store of these certificates, each once.
func New(certs ...*x509.Certificate) *Store {
	s := &Store{pool: x509.NewCertPool()}
	for _, cert := range certs {
		if !s.Contains(cert) {
			s.certs = append(s.certs, cert)
			s.pool.AddCert(cert)
		}
	}
	return s
}

// Merge makes a store that holds the certificates of all.
func Merge(stores ...*Store) *Store {
	var certs []*x509.Certificate
	var skipped []say.Text
	for _, s := range stores {
		certs, skipped = append(certs, s.Certificates()...), append(skipped, s.Skipped()...)
	}
	merged := New(certs...)
	merged.skipped = skipped
	return merged
}

// Certificates lists the store's certificates.
func (s *Store) Certificates() []*x509.Certificate {
	if s == nil {
		return nil
	}
	return slices.Clone(s.certs)
}

// Contains reports whether this very certificate is in the store.
func (s *Store) Contains(cert *x509.Certificate) bool {
	return s != nil && slices.ContainsFunc(s.certs, cert.Equal)
}

// WithoutSandbox gives the store as acceptance and production must see it.
func (s *Store) WithoutSandbox() *Store {
	without := New(slices.DeleteFunc(s.Certificates(), IsSandbox)...)
	without.skipped = s.Skipped()
	return without
}

// Verify gives the chain from leaf to a certificate of the store, every link of it valid at that time. What the leaf
// may be used for is the caller's to check.
func (s *Store) Verify(leaf *x509.Certificate, intermediates []*x509.Certificate, at time.Time) ([]*x509.Certificate, error) {
	if !ValidAt(leaf, at) {
		return nil, say.Errorf("the certificate of %s was not valid on %s UTC: it runs from %s to %s", Name(leaf),
			at.UTC().Format(say.DateTime), leaf.NotBefore.Format(say.Date), leaf.NotAfter.Format(say.Date))
	}
	if s.Contains(leaf) {
		return []*x509.Certificate{leaf}, nil
	}
	if s == nil || len(s.certs) == 0 {
		return nil, unknown(leaf)
	}
	chains, err := leaf.Verify(x509.VerifyOptions{
		Roots:         s.pool,
		Intermediates: New(intermediates...).pool,
		CurrentTime:   at,
		KeyUsages:     []x509.ExtKeyUsage{x509.ExtKeyUsageAny},
	})
	if err == nil {
		return chains[0], nil
	}
	// Without a hint in brackets, no certificate came near to being the issuer, and the library has nothing to add.
	if err.Error() == (x509.UnknownAuthorityError{}).Error() {
		return nil, unknown(leaf)
	}
	return nil, say.Errorf("the certificate of %s does not chain to the trust store: %w", Name(leaf), err)
}

func unknown(leaf *x509.Certificate) error {
	return say.Errorf("the certificate of %s is not in the trust store and does not chain to it", Name(leaf))
}

// ValidAt reports whether a time lies in the certificate's validity period.
func ValidAt(cert *x509.Certificate, at time.Time) bool {
	return !at.Before(cert.NotBefore) && !at.After(cert.NotAfter)
}

// IsSandbox reports whether a certificate was made by a sandbox.
func IsSandbox(cert *x509.Certificate) bool {
	return slices.Contains(cert.Subject.OrganizationalUnit, SandboxUnit)
}

// Fingerprint gives the SHA-256 of a certificate as OpenSSL and keytool print it: "AB:CD:…".
func Fingerprint(cert *x509.Certificate) string {
	return strings.ReplaceAll(fmt.Sprintf("% X", sha256.Sum256(cert.Raw)), " ", ":")
}

// Name gives a short name of the certificate's holder, free of control characters.
func Name(cert *x509.Certificate) string {
	name := cert.Subject.CommonName
	if name == "" {
		name = cert.Subject.String()
	}
	return say.Excerpt(name, 120)
}
