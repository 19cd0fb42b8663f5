package ledger

import (
	"bytes"
	"context"
	"crypto/x509"
	"encoding/pem"
	"slices"

	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
)

// Revocation keeps the list by which a signer of the authority is revoked, so that losing the folder of lists cannot
// clear its findings. It is stored as a sentence, and then the list and its issuer in PEM. The hospital does not sign
// it: the issuer has, so it does not matter who put it there.
type Revocation struct {
	Reason       string
	Lists        []*x509.RevocationList
	Certificates []*x509.Certificate
}

// Entry gives the revocation as it is stored.
func (r *Revocation) Entry() store.Entry {
	content := []byte(r.Reason + "\n")
	for _, list := range r.Lists {
		content = append(content, pem.EncodeToMemory(&pem.Block{Type: "X509 CRL", Bytes: list.Raw})...)
	}
	for _, cert := range r.Certificates {
		content = append(content, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert.Raw})...)
	}
	return store.Entry{Type: store.TypeRevocation, Content: content}
}

func decodeRevocation(content []byte) (*Revocation, bool) {
	sentence, _, _ := bytes.Cut(content, []byte("\n"))
	r := &Revocation{Reason: say.Excerpt(string(sentence), 500)}
	for block, rest := pem.Decode(content); block != nil; block, rest = pem.Decode(rest) {
		if list, err := x509.ParseRevocationList(block.Bytes); err == nil {
			r.Lists = append(r.Lists, list)
		} else if cert, err := x509.ParseCertificate(block.Bytes); err == nil {
			r.Certificates = append(r.Certificates, cert)
		}
	}
	return r, len(r.Lists) > 0
}

// Revocations gives those that the archive holds. Every check of a token asks, so it costs one round trip.
func (l *Ledger) Revocations(ctx context.Context, s Stores) ([]*Revocation, error) {
	base, gained, err := l.sinceCheckpoint(ctx, s.Archive)
	if err != nil {
		return nil, err
	}
	if gained.Newest > max(base.Through, 0)+saveAfter { // so that all those bags are not searched again for each token
		_, _ = l.Read(ctx, s) // whoever needs the state reports why there is none
	}
	return revocationsIn(ctx, s.Archive, base.State, gained.Rows)
}

// RevocationsSinceLastRun is Revocations for a signer, whose last run has read the ledger and stored a checkpoint.
func (l *Ledger) RevocationsSinceLastRun(ctx context.Context, s Stores) ([]*Revocation, error) {
	if last := l.afterLastRun.Load(); last != nil {
		return revocationsIn(ctx, s.Archive, last, nil)
	}
	stored, err := l.load(ctx, s.Archive)
	if err != nil || stored.State.Start == nil {
		return l.Revocations(ctx, s)
	}
	l.remember(stored)
	return revocationsIn(ctx, s.Archive, stored.State, nil)
}

func revocationsIn(ctx context.Context, archive *store.Archive, state *State, later []store.TypedRow) (all []*Revocation, err error) {
	rows := slices.DeleteFunc(later, func(row store.TypedRow) bool { return row.Type != store.TypeRevocation })
	for id := range state.Revocations.All() {
		rows = append(rows, store.TypedRow{ID: id})
	}
	err = eachEntry(ctx, archive, rows, func(e store.Entry) error {
		if r, ok := decodeRevocation(e.Content); ok {
			all = append(all, r)
		}
		return nil
	})
	return all, err
}
