package aorta

import (
	"crypto/x509"
	"encoding/asn1"
	"math/big"
	"slices"
	"strings"

	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/internal/ground/say"
)

// checkCard wants the signature key of a personal card. The kind of card follows from the name of its issuer, as the
// specification demands; the code in the certificate can only count against it.
func checkCard(checks *record.Checklist, cert *x509.Certificate) {
	name := say.T("The signature key of a personal UZI card was used")
	issuer := strings.ToLower(cert.Issuer.CommonName)
	_, kind := uziName(cert)
	switch {
	case cert.KeyUsage&x509.KeyUsageContentCommitment == 0:
		checks.Check(name, say.Errorf("the certificate is not for non-repudiation"))
	case strings.Contains(issuer, "niet op naam"), strings.Contains(issuer, "server"), kind == "M", kind == "S":
		checks.Check(name, say.Errorf("the certificate is not that of a care provider or a named employee"))
	case strings.Contains(issuer, "zorgverlener"), strings.Contains(issuer, "medewerker op naam"):
		checks.Check(name, nil)
	default:
		checks.Skip(name, say.T("the issuer's name does not tell the kind of card"))
	}
}

var (
	oidSubjectAltName = asn1.ObjectIdentifier{2, 5, 29, 17}
	oidUZIName        = asn1.ObjectIdentifier{2, 5, 5, 5}
)

// uziName reads the register's own name of a card: issuer-version-number-kind-subscriber-role-AGB.
func uziName(cert *x509.Certificate) (number, kind string) {
	for _, extension := range cert.Extensions {
		var names []asn1.RawValue
		if !extension.Id.Equal(oidSubjectAltName) {
			continue
		}
		if _, err := asn1.Unmarshal(extension.Value, &names); err != nil {
			continue
		}
		for _, name := range names {
			var other struct {
				Type  asn1.ObjectIdentifier
				Value string `asn1:"explicit,tag:0"`
			}
			_, err := asn1.UnmarshalWithParams(name.FullBytes, &other, "tag:0")
			if parts := strings.Split(other.Value, "-"); err == nil && other.Type.Equal(oidUZIName) && len(parts) >= 4 {
				return parts[2], parts[3]
			}
		}
	}
	return "", ""
}

func (t token) checkUZI(cert *x509.Certificate) error {
	number, _ := uziName(cert)
	if number == "" {
		number = cert.Subject.SerialNumber
	}
	if author := t.person("author").ID; author == "" || author != number {
		return say.Errorf("the token has the UZI number %.40q, and the certificate %.40q", author, number)
	}
	return nil
}

func (t token) checkIssuerSerial(cert *x509.Certificate) error {
	stated := safexml.Child(t.metadata(), "X509IssuerSerial")
	serial, ok := new(big.Int).SetString(record.Shorten(safexml.Text(stated, "X509SerialNumber"), 100), 10)
	if !ok || serial.Cmp(cert.SerialNumber) != 0 {
		return say.Errorf("the token gives another serial number than the certificate's")
	}
	if !slices.Equal(parseName(safexml.Text(stated, "X509IssuerName")), issuerName(cert)) {
		return say.Errorf("the token gives another issuer than the certificate's")
	}
	return nil
}
