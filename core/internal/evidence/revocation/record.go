package revocation

import (
	"crypto/x509"

	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/store"
	"tsdesk/core/trust"
)

// Record gives the entry that keeps a revocation in the archive.
func Record(r trust.Revocation) store.Entry {
	kept := ledger.Revocation{Reason: r.Reason.String(), Lists: []*x509.RevocationList{r.List}, Certificates: []*x509.Certificate{r.Issuer}}
	return kept.Entry()
}

// AddRecords takes in the revocations that an archive holds.
func (f *Folder) AddRecords(all []*ledger.Revocation) {
	for _, r := range all {
		f.lists, f.Certificates = append(f.lists, r.Lists...), append(f.Certificates, r.Certificates...)
	}
}
