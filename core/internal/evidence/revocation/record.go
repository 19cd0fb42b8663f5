package revocation

import (
	"context"
	"crypto/x509"
	"encoding/pem"
	"slices"

	"tsdesk/core/internal/evidence/held"
	"tsdesk/core/store"
	"tsdesk/core/trust"
)

const (
	listLabel        = "X509 CRL"
	certificateLabel = "CERTIFICATE"
)

// Record gives the entry that keeps a revocation in the archive, so that losing the folder cannot clear its findings.
// It is a sentence, and then the list and its issuer in PEM; every later release has to read that.
func Record(r trust.Revocation) store.Entry {
	return store.Entry{Type: store.TypeRevocation, Content: slices.Concat([]byte(r.Reason.String()+"\n"),
		pem.EncodeToMemory(&pem.Block{Type: listLabel, Bytes: r.List.Raw}),
		pem.EncodeToMemory(&pem.Block{Type: certificateLabel, Bytes: r.Issuer.Raw}))}
}

// AddRecords takes in the records that an archive holds. Who put them there does not matter, as lists are signed.
func (f *Folder) AddRecords(ctx context.Context, archive *store.Archive) error {
	entries, err := held.OfType(ctx, archive, store.TypeRevocation)
	for _, e := range entries {
		for block, rest := pem.Decode(e.Content); block != nil; block, rest = pem.Decode(rest) {
			if list, err := x509.ParseRevocationList(block.Bytes); err == nil {
				f.lists = append(f.lists, list)
			} else if cert, err := x509.ParseCertificate(block.Bytes); err == nil {
				f.Certificates = append(f.Certificates, cert)
			}
		}
	}
	return err
}
