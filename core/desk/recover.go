package desk

import (
	"context"
	"errors"

	"tsdesk/core/audit"
	"tsdesk/core/recovery"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/fault"
	"tsdesk/internal/say"
)

// Recover verifies a period, gets back what is missing or damaged, and verifies again.
func (d *Desk) Recover(ctx context.Context, request recovery.Request) (recovery.Result, error) {
	result, err := d.recover(ctx, request)
	e := audit.Event{Kind: audit.Repair, Detail: say.Join(", ", say.T("Recovery"), d.during(request.Period)), Err: err}
	if err == nil {
		e.Detail, e.Err = say.Join(". ", e.Detail, result.Sentence()), verdictErrors[result.Report.Verdict]
	}
	d.recordAnyway(ctx, e)
	return result, err
}

func (d *Desk) recover(ctx context.Context, request recovery.Request) (result recovery.Result, err error) {
	r := &recovery.Recoverer{ClientID: d.Config.ClientID, Now: d.Now, Verify: d.Verify}
	if r.Archive, err = d.Archive(ctx); err != nil {
		return result, err
	}
	if r.Archive.ReadOnly() {
		return result, fault.Usage(say.Errorf("A recovery adds to the archive, which these settings may only read. Ask the IT department to run tsdesk recover with the signer's settings."))
	}
	if r.Buffer, err = d.Buffer(ctx); err != nil {
		return result, err
	}
	if r.Checker, err = d.checker(); err != nil {
		return result, err
	}
	if client, err := d.Authority(); err == nil { // the verification says why there is none
		r.Authority = client
	}
	if r.Backups, err = recovery.OpenBackups(ctx, request.Backups); err != nil {
		return result, err
	}
	result, err = r.Recover(ctx, request.Period, request.Progress)
	return result, errors.Join(err, r.Backups.Close())
}

// recovered says what of the evidence for an entry has been got back.
func (d *Desk) recovered(ctx context.Context, e store.Entry) (say.Text, error) {
	archive, err := d.Archive(ctx)
	if err != nil {
		return say.Text{}, err
	}
	return verify.Recovered(ctx, archive, e, d.Config.Zone)
}
