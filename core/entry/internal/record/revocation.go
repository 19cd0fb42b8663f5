package record

import (
	"bytes"
	"crypto/x509"
	"encoding/asn1"
	"slices"
	"time"

	"tsdesk/core/trust"
	"tsdesk/internal/ground/say"
)

// revocation looks up the signer, and each authority between it and the trust store, in the supplied revocation lists.
// Checking a list takes the issuer's certificate. chain lacks that when the signer is untrusted, or is itself in the
// trust store; the issuer is then looked for among known.
func (checks *Checklist) revocation(cert *x509.Certificate, chain, known []*x509.Certificate, o Options) {
	name := say.T("Revocation of the certificate")
	if len(chain) < 2 {
		chain = []*x509.Certificate{cert}
		if i := slices.IndexFunc(known, func(issuer *x509.Certificate) bool { return issued(issuer, cert) }); i >= 0 {
			chain = append(chain, known[i])
		}
	}
	cleared := false
	for i, link := range chain[:len(chain)-1] {
		for _, list := range o.CRLs {
			if !bytes.Equal(list.RawIssuer, link.RawIssuer) || list.CheckSignatureFrom(chain[i+1]) != nil {
				continue
			}
			if when, listed := revokedAt(list, link); listed && !when.After(o.At) {
				checks.signature.Revocation = Failed
				checks.Check(name, say.Errorf("the certificate of %s was revoked on %s UTC", trust.Name(link), when.UTC().Format(say.DateTime)))
				return
			}
			cleared = cleared || i == 0 && speaksFor(list, link, o.At)
		}
	}
	if cleared {
		checks.signature.Revocation = Passed
		checks.Check(name, nil)
		return
	}
	checks.signature.Revocation = NotChecked
	checks.Skip(name, say.T("no revocation list of the issuer for that time was supplied"))
}

func issued(issuer, cert *x509.Certificate) bool {
	return bytes.Equal(issuer.RawSubject, cert.RawIssuer) && cert.CheckSignatureFrom(issuer) == nil
}

func revokedAt(list *x509.RevocationList, cert *x509.Certificate) (time.Time, bool) {
	const removeFromCRL = 8 // a delta list lifts a hold with this reason
	for _, entry := range list.RevokedCertificateEntries {
		if entry.SerialNumber.Cmp(cert.SerialNumber) == 0 && entry.ReasonCode != removeFromCRL {
			return entry.RevocationTime, true
		}
	}
	return time.Time{}, false
}

var oidIssuingDistributionPoint = asn1.ObjectIdentifier{2, 5, 29, 28}

// speaksFor reports whether a certificate's absence from the list means anything. It does not if the list was out of
// date by then, came after the certificate expired and was dropped, or is only a part of the issuer's list.
func speaksFor(list *x509.RevocationList, cert *x509.Certificate, at time.Time) bool {
	if list.ThisUpdate.Before(at) && list.NextUpdate.Before(at) || list.ThisUpdate.After(cert.NotAfter) {
		return false
	}
	for _, extension := range list.Extensions {
		if extension.Id.Equal(oidIssuingDistributionPoint) {
			if !inScope(extension.Value, cert) {
				return false
			}
		} else if extension.Critical { // such as that of a delta list
			return false
		}
	}
	return true
}

func inScope(issuingPoint []byte, cert *x509.Certificate) bool {
	var parts []asn1.RawValue
	if _, err := asn1.Unmarshal(issuingPoint, &parts); err != nil {
		return false
	}
	const distributionPoint, onlyUsers = 0, 1
	for _, part := range parts {
		names := func(url string) bool { return bytes.Contains(part.Bytes, append([]byte{byte(len(url))}, url...)) }
		if part.Tag != onlyUsers && (part.Tag != distributionPoint || !slices.ContainsFunc(cert.CRLDistributionPoints, names)) {
			return false
		}
	}
	return true
}
