package desk

import (
	"cmp"
	"context"
	"crypto/x509"
	"errors"
	"slices"
	"time"

	"tsdesk/core/audit"
	"tsdesk/core/internal/base/aside"
	"tsdesk/core/internal/evidence/judge"
	"tsdesk/core/internal/evidence/loss"
	"tsdesk/core/internal/upkeep/repack"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/core/trust"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// PendingBags deals with bags that cannot leave the buffer by themselves: those that the authority refuses, and those
// whose token is from an unknown signer.
type PendingBags struct{ desk *Desk }

// PendingBags gives this desk's.
func (d *Desk) PendingBags() PendingBags { return PendingBags{d} }

// Refused gives how many bags wait, and the cause, if the last run ended in the authority's refusal of a bag.
func (p PendingBags) Refused(ctx context.Context) (bags int, cause say.Text, err error) {
	buffer, err := p.desk.Buffer(ctx)
	if err != nil {
		return 0, cause, err
	}
	run, err := buffer.RunBefore(ctx, p.desk.Now().Add(time.Minute))
	if errors.Is(err, store.ErrNotFound) || err == nil && !repack.IsRefusal(run.Code) {
		return 0, cause, nil
	}
	backlog, countErr := buffer.Backlog(ctx)
	return backlog.Bags, run.Cause, errors.Join(err, countErr)
}

// Repacked is what became of the bags that were to be repacked.
type Repacked struct {
	Freed []int64    // taken apart; the next run packs their entries anew, by the settings of that moment
	Kept  []say.Text // for each of the others, why it stays as it is
}

// Repack takes apart the pending bags with these ids, or all, if they provably have no stamp. Each leaves a stamped
// entry that accounts for its id.
func (p PendingBags) Repack(ctx context.Context, only ...int64) (result Repacked, err error) {
	d := p.desk
	d.signing.Lock()
	defer d.signing.Unlock()
	r := repack.Repacker{Now: d.Now, Skew: d.Config.Sign.MaxClockSkew}
	if r.Buffer, err = d.Buffer(ctx); err != nil {
		return result, err
	}
	if r.Archive, err = d.Archive(ctx); err != nil {
		return result, err
	}
	if r.Archive.ReadOnly() {
		return result, fault.Usage(say.Errorf("These settings may only read the archive. Repack with the signer's settings."))
	}
	if r.Checker, err = d.checker(); err != nil {
		return result, err
	}
	if r.Authority, err = d.Authority(); err != nil {
		return result, err
	}
	release, err := d.lock(ctx, r.Buffer)
	if err != nil {
		return result, err
	}
	defer release()
	outcomes, err := r.Run(ctx, only)
	for _, o := range outcomes {
		if o.Kept.IsZero() {
			result.Freed = append(result.Freed, o.Bag)
		} else {
			result.Kept = append(result.Kept, say.T("Bag %d was not repacked. %s", o.Bag, o.Kept))
		}
	}
	if len(result.Freed) > 0 {
		detail := say.T("Refused bags were taken apart: %s", loss.IDsOf(result.Freed...).Brief())
		err = cmp.Or(err, d.Record(context.WithoutCancel(ctx), audit.Event{Kind: audit.Repair, Detail: detail}))
	}
	return result, err
}

// Offer is a certificate that could be added to the trust store. Nothing but a comparison with the fingerprint that
// eHealth publishes shows that it should be.
type Offer struct {
	Certificate *x509.Certificate
	Issuer      bool      // it issued signers that are trusted, and so would cover the later ones too
	Bags        int       // that wait with a token which it would make valid
	Since       time.Time // of the oldest of those tokens
}

// Text says what trusting the certificate would do.
func (o Offer) Text() say.Text {
	what := say.T("The signer %s is not trusted yet.", trust.Name(o.Certificate))
	if o.Issuer {
		what = say.T("%s issued signers that are trusted. Trusting it covers its later signers too.", trust.Name(o.Certificate))
	}
	if o.Bags == 0 {
		return what
	}
	return say.Join(" ", what, say.N(o.Bags, "%d bag waits for that, with a token of %s.", "%d bags wait for that, with tokens since %s.", o.Since.Format(say.DateTime)))
}

// Offers gives the unknown signers of the tokens that were put aside, and then the issuers of trusted signers. An
// issuer that only a token vouches for is never offered.
func (p PendingBags) Offers(ctx context.Context) (offers []Offer, err error) {
	trusted, err := p.desk.Trust()
	if err != nil {
		return nil, err
	}
	waiting, err := p.untrustedTokens(ctx, token.NewChecker(trusted))
	if err != nil {
		return nil, err
	}
	var signers, issuers []*x509.Certificate
	known := p.desk.AuthoritySigners().folder().Certificates
	for _, r := range waiting {
		if known = append(known, r.Token.Certificates()...); r.Check.Signer != nil {
			signers = append(signers, r.Check.Signer)
		}
	}
	known = trust.New(known...).Certificates()
	for _, cert := range trusted.Certificates() {
		if issuer := trust.IssuerOf(cert, known); issuer != nil && !cert.IsCA && !trusted.Contains(issuer) && trust.ValidAt(issuer, p.desk.Now()) {
			issuers = append(issuers, issuer)
		}
	}
	for _, cert := range trust.New(slices.Concat(signers, issuers)...).Certificates() {
		offer, with := Offer{Certificate: cert, Issuer: slices.ContainsFunc(issuers, cert.Equal)}, token.NewChecker(trust.New(cert))
		for _, r := range waiting {
			if with.Check(r.Token).Status == token.Valid {
				offer.Bags, offer.Since = offer.Bags+1, cmp.Or(offer.Since, r.Token.Time.In(p.desk.Config.Zone))
			}
		}
		offers = append(offers, offer)
	}
	return offers, nil
}

func (p PendingBags) untrustedTokens(ctx context.Context, checker *token.Checker) (waiting []judge.Ruling, err error) {
	buffer, err := p.desk.Buffer(ctx)
	if err != nil {
		return nil, err
	}
	err = repack.EachPending(ctx, buffer, func(row store.Bag) (err error) {
		if row.Response, err = aside.Token(ctx, buffer, row.ID); row.Response == nil {
			return err
		}
		if r := judge.Bag(row, checker); r.Covered && r.Check.Status == token.Untrusted {
			waiting = append(waiting, judge.Ruling{Token: r.Token, Check: r.Check}) // without the bag, which can be large
		}
		return err
	})
	return waiting, err
}
