package ui

import (
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"os"
	"path/filepath"
	"testing"

	"software.sslmate.com/src/go-pkcs12"

	"tsdesk/core/trust"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/internal/testkit/signer"
	"tsdesk/ui/internal/kit"
)

// issuedAuthority makes a sandbox whose authority has its certificate from an issuer, which can therefore revoke it.
func issuedAuthority(t *testing.T) (dir string, issuer, authority signer.Signer) {
	dir, issuer = t.TempDir(), signer.Authority(t, "Fictional issuer")
	authority = issuer.Issue(t, "Fictional stamper", func(c *x509.Certificate) {
		timeStamping := testkit.Must(asn1.Marshal([]asn1.ObjectIdentifier{{1, 3, 6, 1, 5, 5, 7, 3, 8}}))
		c.ExtraExtensions = []pkix.Extension{{Id: asn1.ObjectIdentifier{2, 5, 29, 37}, Critical: true, Value: timeStamping}}
		c.Subject.OrganizationalUnit = []string{trust.SandboxUnit}
	})
	key := testkit.Must(pkcs12.Modern2023.Encode(authority.Key, authority.Certificate, nil, "sandbox"))
	trusted := append(testkit.Must(os.ReadFile(authority.CertificateFile(t))), testkit.Must(os.ReadFile(issuer.CertificateFile(t)))...)
	testkit.Check(t, hospital.Create(dir),
		os.WriteFile(filepath.Join(dir, "sandbox", "authority.p12"), key, 0o600),
		os.WriteFile(filepath.Join(dir, "sandbox", "authority.pem"), trusted, 0o600))
	return dir, issuer, authority
}

func TestAProofSaysWhyItsSignerWasRevoked(t *testing.T) {
	dir, issuer, authority := issuedAuthority(t)
	h := hospital.Open(t, dir, brussels(t, "2026-06-10 08:00"))
	h.Prescribe(3)
	h.Run()
	const keyCompromise = 1
	list := issuer.CRL(t, x509.RevocationList{ThisUpdate: h.Clock(), NextUpdate: h.Clock().AddDate(0, 0, 7),
		RevokedCertificateEntries: []x509.RevocationListEntry{{SerialNumber: authority.Certificate.SerialNumber, RevocationTime: h.Clock(), ReasonCode: keyCompromise}}})
	lists := h.Config.Revocation.Dir
	testkit.Check(t, os.MkdirAll(lists, 0o700), os.WriteFile(filepath.Join(lists, "issuer.crl"), list.Raw, 0o600))

	w := open(t, hospital.Open(t, dir, h.Clock()))
	w.find("2")
	w.Open("Pat Example2x")
	w.Click("Show the proof")
	w.shows(kit.Bad, "Entry 2 is not proven: step 1 failed.")
	w.Sees("Step 1 of 3", "Fictional stamper was revoked on 10/06/2026 because its key was compromised")
	w.Shot("proof-revoked")
}
