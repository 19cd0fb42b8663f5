package desk

import (
	"context"
	"crypto/x509"
	"errors"
	"math"
	"slices"
	"time"

	"tsdesk/core/internal/evidence/judge"
	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/internal/evidence/revocation"
	"tsdesk/core/review"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/core/trust"
	"tsdesk/internal/ground/say"
)

// AuthoritySigners looks after the certificates that the authority signs with: which are in use, whether they are
// revoked, and which new ones could be trusted.
type AuthoritySigners struct{ desk *Desk }

// AuthoritySigners gives this desk's.
func (d *Desk) AuthoritySigners() AuthoritySigners { return AuthoritySigners{d} }

// TrustedCertificate is a certificate that tokens are checked against, or a signer that chains to one.
type TrustedCertificate struct {
	Certificate *x509.Certificate
	InUse       bool             // it signed one of the newest bags
	Revocation  trust.Revocation // for a token made now, or on its last day if it has expired
}

// The bags that show which signers are in use. The authority spreads its work over several at once.
const (
	recentBags = 100
	recentTime = 14 * 24 * time.Hour // before the newest
)

// InUse gives the trusted signers of the newest bags, the first to expire first. One that has expired is left out
// once another has signed after it.
func (s AuthoritySigners) InUse(ctx context.Context) ([]*x509.Certificate, error) {
	checker, err := s.desk.checker()
	if err != nil {
		return nil, err
	}
	archive, err := s.desk.Archive(ctx)
	if err != nil {
		return nil, err
	}
	newest, err := archive.BagBefore(ctx, math.MaxInt64)
	if errors.Is(err, store.ErrNotFound) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	rows, err := archive.Bags(ctx, max(newest.ID, 0)-recentBags+1, newest.ID, recentBags)
	var signers []*x509.Certificate
	var last time.Time
	for _, row := range slices.Backward(rows) {
		// Only the token matters here, and one that is not valid is for a verification to report.
		r := judge.Bag(store.Bag{Response: row.Response}, checker)
		if r.Check.Status != token.Valid && r.Check.Revocation.State != trust.Revoked {
			continue
		}
		if last.IsZero() {
			last = r.Token.Time
		}
		if signer := r.Check.Signer; last.Sub(r.Token.Time) <= recentTime && !signer.NotAfter.Before(last) && !slices.ContainsFunc(signers, signer.Equal) {
			signers = append(signers, signer)
		}
	}
	slices.SortStableFunc(signers, byExpiry)
	return signers, err
}

func byExpiry(a, b *x509.Certificate) int { return a.NotAfter.Compare(b.NotAfter) }

// List gives the trust store's certificates and the signers that were seen to chain to them, the first to expire
// first. It uses no network. Without an archive that can be read, none is in use.
func (s AuthoritySigners) List(ctx context.Context) ([]TrustedCertificate, error) {
	trusted, err := s.desk.Trust()
	if err != nil {
		return nil, err
	}
	inUse, _ := s.InUse(ctx)                              // whatever needs the archive reports that it cannot be read
	folder, _ := s.atHand(ctx, s.desk.ledger.Revocations) // likewise
	certificates := trusted.Certificates()
	for _, cert := range slices.Concat(inUse, folder.Certificates) {
		if _, err := trusted.Verify(cert, folder.Certificates, cert.NotBefore); err == nil || slices.ContainsFunc(inUse, cert.Equal) {
			certificates = append(certificates, cert)
		}
	}
	certificates = trust.New(certificates...).Certificates()
	slices.SortStableFunc(certificates, byExpiry)
	all, lists := make([]TrustedCertificate, len(certificates)), folder.Lists()
	for i, cert := range certificates {
		at := slices.MinFunc([]time.Time{s.desk.Now(), cert.NotAfter}, time.Time.Compare)
		all[i] = TrustedCertificate{cert, slices.ContainsFunc(inUse, cert.Equal), lists.History(cert, certificates).At(at)}
	}
	return all, nil
}

func (s AuthoritySigners) folder() *revocation.Folder {
	return revocation.Read(s.desk.Config.Revocation.Dir)
}

// revocationsOf is one of the ledger's ways to give the revocations in the archive.
type revocationsOf func(context.Context, ledger.Stores) ([]*ledger.Revocation, error)

// atHand gives the lists in the folder, and those in the archive if there is one to open.
func (s AuthoritySigners) atHand(ctx context.Context, archived revocationsOf) (*revocation.Folder, error) {
	folder := s.folder()
	archive, err := s.desk.Archive(ctx)
	if err != nil {
		return folder, nil
	}
	buffer, _ := s.desk.Buffer(ctx) // the archive's records are read without one too
	records, err := archived(ctx, ledger.Stores{Buffer: buffer, Archive: archive})
	folder.AddRecords(records)
	return folder, err
}

// addTo gives Today the expiry of the signers in use, and what their revocation lists say.
func (s AuthoritySigners) addTo(ctx context.Context, facts *review.Facts) {
	all, err := s.List(ctx)
	if err != nil {
		facts.Problems = append(facts.Problems, review.Problem{
			Kind: review.KindCertificate, Severity: review.Warning, Who: review.IT,
			What: say.T("The trust store cannot be read, so no token can be checked."), Do: say.Explain(err),
		})
	}
	for _, c := range slices.Backward(all) { // where there is room for one, the last is shown
		if c.InUse {
			facts.Certificates = append(facts.Certificates, review.Certificate{Authority: true, Subject: trust.Name(c.Certificate), Expires: c.Certificate.NotAfter})
		}
	}
	facts.Problems = append(facts.Problems, s.revocationProblems(ctx, all)...)
}
