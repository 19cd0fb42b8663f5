package record

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"testing"
	"time"

	"tsdesk/core/trust"
	"tsdesk/internal/testkit/signer"
)

func TestSignerAndRevocation(t *testing.T) {
	at := time.Date(2026, 3, 2, 12, 0, 0, 0, time.UTC)
	asAuthority := func(c *x509.Certificate) {
		c.IsCA, c.BasicConstraintsValid, c.KeyUsage = true, true, x509.KeyUsageCertSign|x509.KeyUsageCRLSign
	}
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		t.Fatal(err)
	}
	root := signer.Authority(t, "Root")
	ca, impostor := root.IssueFor(t, key, "Issuing", asAuthority), root.Issue(t, "Issuing", asAuthority)
	leaf := ca.Issue(t, "Signer", func(c *x509.Certificate) { c.NotAfter = at.AddDate(1, 0, 0) })

	// list is issued some days from the stamp, runs for a day, and may revoke a certificate at that moment.
	list := func(by signer.Signer, days int, revoked *x509.Certificate, extensions ...pkix.Extension) *x509.RevocationList {
		issued := at.AddDate(0, 0, days).Add(-time.Hour)
		l := x509.RevocationList{ThisUpdate: issued, NextUpdate: issued.AddDate(0, 0, 1), ExtraExtensions: extensions}
		if revoked != nil {
			l.RevokedCertificateEntries = []x509.RevocationListEntry{{SerialNumber: revoked.SerialNumber, RevocationTime: issued}}
		}
		return by.CRL(t, l)
	}
	delta := pkix.Extension{Id: asn1.ObjectIdentifier{2, 5, 29, 27}, Critical: true, Value: []byte{2, 1, 1}}
	scope := func(tag byte) pkix.Extension {
		return pkix.Extension{Id: oidIssuingDistributionPoint, Critical: true, Value: []byte{0x30, 3, 0x80 | tag, 1, 0xff}}
	}
	for name, c := range map[string]struct {
		trusted    signer.Signer
		list       *x509.RevocationList
		status     Status
		revocation Result
	}{
		"current list":           {root, list(ca, 0, nil), Valid, Passed},
		"later list":             {root, list(ca, 30, nil), Valid, Passed},
		"revoked later":          {root, list(ca, 30, leaf.Certificate), Valid, Passed},
		"list of users":          {root, list(ca, 0, nil, scope(1)), Valid, Passed},
		"revoked":                {root, list(ca, 0, leaf.Certificate), Invalid, Failed},
		"revoked on an old list": {root, list(ca, -30, leaf.Certificate), Invalid, Failed},
		"pinned and revoked":     {leaf, list(ca, 0, leaf.Certificate), Invalid, Failed},
		"issuer revoked":         {root, list(root, 0, ca.Certificate), Invalid, Failed},
		"outdated list":          {root, list(ca, -30, nil), Valid, NotChecked},
		"list after expiry":      {root, list(ca, 400, nil), Valid, NotChecked},
		"delta list":             {root, list(ca, 0, nil, delta), Valid, NotChecked},
		"list of authorities":    {root, list(ca, 0, nil, scope(2)), Valid, NotChecked},
		"forged list":            {root, list(impostor, 0, nil), Valid, NotChecked},
		"another issuer's list":  {root, list(root, 0, nil), Valid, NotChecked},
		"same name, other key":   {impostor, list(root, 0, nil), Untrusted, NotChecked},
	} {
		var checks Checklist
		checks.Signer(leaf.Certificate, []*x509.Certificate{ca.Certificate}, Options{trust.New(c.trusted.Certificate), []*x509.RevocationList{c.list}, at})
		if s := checks.Signature(); s.Status != c.status || s.Revocation != c.revocation {
			t.Errorf("%s: %s, revocation %s: %s", name, s.Status, s.Revocation, s.Reason)
		}
	}

	var checks Checklist
	encrypts := root.Issue(t, "Encrypts", func(c *x509.Certificate) { c.KeyUsage = x509.KeyUsageKeyEncipherment })
	if checks.Signer(encrypts.Certificate, nil, Options{Trust: trust.New(root.Certificate), At: at}); checks.Signature().Status != Invalid {
		t.Error("a key for encryption may sign")
	}
}
