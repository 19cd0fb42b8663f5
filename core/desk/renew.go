package desk

import (
	"cmp"
	"context"
	"errors"

	"tsdesk/core/audit"
	"tsdesk/core/internal/evidence/renewed"
	"tsdesk/core/internal/upkeep/decided"
	"tsdesk/core/renew"
	"tsdesk/core/review"
	"tsdesk/core/token"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// RenewalStatus says whether old tokens are due for renewal. It needs no key store and no network.
func (d *Desk) RenewalStatus(ctx context.Context) (renew.Status, error) {
	archive, err := d.Archive(ctx)
	if err != nil {
		return renew.Status{}, err
	}
	status, err := renew.StatusOf(ctx, archive, d.Now(), d.Config.Renew.AfterYears)
	checker, noTrust := d.checker()
	if err != nil || noTrust != nil { // Today reports a trust store that cannot be read; the tokens' age still counts
		return status, err
	}
	return status.BeforeSignersExpire(ctx, archive, checker, d.Now())
}

// Renew has old tokens stamped again. Without a Before it takes those that fall due within a year.
func (d *Desk) Renew(ctx context.Context, request renew.Request) (report renew.Report, err error) {
	r := &renew.Renewer{Now: d.Now, MaxClockSkew: d.Config.Sign.MaxClockSkew}
	if r.Archive, err = d.Archive(ctx); err != nil {
		return report, err
	}
	if r.Archive.ReadOnly() {
		return report, fault.Usage(say.Errorf("A renewal adds to the archive, which these settings may only read. Run it with the signer's settings."))
	}
	if r.Checker, err = d.checker(); err != nil {
		return report, err
	}
	if r.Authority, err = d.Authority(); err != nil {
		return report, err
	}
	if err := d.excuse(ctx, r); err != nil {
		return report, err
	}
	if request.Before.IsZero() {
		request.Before, request.ExpiringBefore = renew.Horizon(d.Now(), d.Config.Renew.AfterYears), d.Now().AddDate(1, 0, 0)
	}
	report, err = r.Run(ctx, request)
	return report, cmp.Or(err, d.recordRenewal(context.WithoutCancel(ctx), report, err))
}

// excuse tells a renewal what was erased or accepted as lost, so that it is not owed for ever.
func (d *Desk) excuse(ctx context.Context, r *renew.Renewer) error {
	state, err := d.state(ctx)
	if err != nil {
		return err
	}
	lost := map[[2]int64]bool{}
	r.Settled = map[int64]bool{}
	for _, s := range decided.Settlements(state) {
		for _, key := range s.Covers {
			r.Settled[key.Bag] = r.Settled[key.Bag] || key.Entry == 0
			lost[[2]int64{key.Bag, key.Entry}] = true
		}
	}
	r.Gone = func(bag, entry int64) bool { return lost[[2]int64{bag, entry}] || state.Erased(entry) }
	return nil
}

func (d *Desk) recordRenewal(ctx context.Context, r renew.Report, err error) error {
	detail := say.T("Renewal. Bags renewed: %d; hashed again: %d; left out: %d", r.Renewed, r.Rehashed, r.Failed)
	if err == nil && r.Failed > 0 {
		err = fault.Failed(errors.New("bags failed their check"))
	}
	return d.Record(ctx, audit.Event{Kind: audit.Repair, Detail: detail, Err: err})
}

// addRenewalDue gives Today its warning.
func (d *Desk) addRenewalDue(ctx context.Context, facts *review.Facts) error {
	status, err := d.RenewalStatus(ctx)
	if status.Due {
		facts.Problems = append(facts.Problems, review.Problem{
			Kind: "renewal", Severity: review.Warning, Who: review.IT,
			What: status.Text(), Do: say.T("Run tsdesk renew, which has them stamped again."),
		})
	}
	return err
}

// addRenewals gives evidence the record of its bag's renewals, if there were any.
func (d *Desk) addRenewals(ctx context.Context, e *verify.Evidence, checker *token.Checker) error {
	archive, err := d.Archive(ctx)
	if err != nil {
		return err
	}
	paths, err := archive.RenewalPaths(ctx, e.BagID, e.BagID)
	own, unreadable := token.Parse(e.Response)
	if err != nil || len(paths) == 0 || unreadable != nil { // the proof's first step reports such a token
		return err
	}
	record, err := renewed.NewReader(archive, checker).Record(ctx, own, paths[e.BagID])
	if renewed.IsDamage(err) {
		e.RecordErr, err = err, nil
	} else if err == nil {
		e.Record = record.Bytes()
	}
	return err
}
