package desk

import (
	"cmp"
	"context"

	"tsdesk/core/review"
	"tsdesk/core/trust"
	"tsdesk/internal/ground/say"
)

// Today gives the state of things since the last review. It holds no patient data, and uses no network.
func (d *Desk) Today(ctx context.Context) (review.Today, error) {
	source, err := d.reviewSource(ctx)
	if err != nil {
		return review.Today{}, cmp.Or(d.archiveGone(ctx), d.bufferGone(), err)
	}
	return d.today(ctx, source)
}

func (d *Desk) today(ctx context.Context, source review.Source) (review.Today, error) {
	var facts review.Facts
	state, err := d.state(ctx)
	if err != nil {
		return review.Today{}, err
	}
	d.addHospitalCertificate(&facts)
	d.AuthoritySigners().addTo(ctx, &facts)
	if err := d.addRenewalDue(ctx, &facts); err != nil {
		return review.Today{}, unreadable(err)
	}
	d.addCustody(ctx, &facts)
	d.Backups().addTo(ctx, &facts)
	d.addHeldUp(ctx, source, &facts)
	d.addPendingDisposal(ctx, source, state, &facts)
	facts.Problems = append(facts.Problems, d.Sources().Problems(ctx)...)
	today, err := source.Today(ctx, facts)
	return today, unreadable(err)
}

func (d *Desk) addHospitalCertificate(facts *review.Facts) {
	identity, err := d.Identity()
	if err != nil {
		// A reviewer's account need not have the key. If the service lacks it too, its runs fail and say so.
		facts.Problems = append(facts.Problems, review.Problem{
			Kind: review.KindCertificate, Severity: review.Notice, Who: review.IT,
			What: say.T("The expiry of the hospital's certificate was not checked."), Do: say.Explain(err),
		})
		return
	}
	c := identity.Certificate
	facts.Certificates = append(facts.Certificates, review.Certificate{Subject: trust.Name(c), Expires: c.NotAfter})
}

func (d *Desk) addCustody(ctx context.Context, facts *review.Facts) {
	custody := d.Custody(ctx)
	if !custody.Trouble.IsZero() {
		facts.Problems = append(facts.Problems, review.Problem{
			Kind: review.KindTrail, Severity: review.Warning, Who: review.IT,
			What: say.T("The audit trail cannot be used, so no patient data can be shown."), Do: custody.Trouble,
		})
	}
	for _, change := range custody.Changes {
		facts.Problems = append(facts.Problems, review.Problem{
			Kind: review.KindCustody, Severity: review.Warning, Who: review.Custodians, What: change.What, Do: change.Next,
		})
	}
}
