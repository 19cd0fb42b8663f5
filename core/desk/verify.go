package desk

import (
	"context"
	"time"

	"tsdesk/core/audit"
	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/internal/upkeep/continuity"
	"tsdesk/core/internal/upkeep/decided"
	"tsdesk/core/internal/upkeep/repack"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// Verify verifies a period, and keeps the report in the history. An error means that it could not finish.
func (d *Desk) Verify(ctx context.Context, request verify.Request) (verify.Report, error) {
	if err := checkPeriod(request.Period); err != nil {
		return verify.Report{}, err
	}
	report, err := d.verify(ctx, request, keepAll)
	// A report holds no patient data, so it is given even when the trail cannot be written.
	trailErr := d.record(context.WithoutCancel(ctx), access{action: audit.Verification, period: request.Period, report: &report, err: err})
	if trailErr != nil && err == nil {
		report.Notes = append(report.Notes, say.Explain(trailErr))
	}
	return report, err
}

// keeping says which reports go in the history.
type keeping bool

const (
	keepAll      keeping = true
	keepFindings keeping = false
)

func (d *Desk) verify(ctx context.Context, request verify.Request, keep keeping) (verify.Report, error) {
	v, err := d.verifier(ctx, request.Offline)
	if err != nil {
		return verify.Report{}, err
	}
	notes, err := d.inform(ctx, v, d.site(v.Buffer, v.Archive), request.Period)
	if err != nil {
		return verify.Report{}, err
	}
	report, err := v.Verify(ctx, request)
	if err != nil {
		return report, err
	}
	if report.Notes = append(report.Notes, notes...); keep == keepFindings && report.FindingCount() == 0 {
		return report, nil
	}
	if err = d.history(v.Buffer, v.Archive, v.Settlements).Keep(ctx, report); err == nil && v.Buffer == nil {
		_, err = d.Buffer(ctx)
	}
	if keep == keepFindings {
		return report, err
	}
	if err != nil {
		report.Notes = append(report.Notes, say.T("This verification could not be kept in the history: %w", err))
	}
	return report, nil
}

// inform tells a verifier what is known beside the rows: what the ledger says, how far the stores had come, and what
// stands already. For the whole archive it reads the ledger from the bytes. It gives notes for the report.
func (d *Desk) inform(ctx context.Context, v *verify.Verifier, site *continuity.Site, p store.Period) (notes []say.Text, err error) {
	site.Checker = v.Checker
	marks, err := site.Look(ctx)
	if err != nil {
		return nil, unreadable(err)
	}
	v.Since, v.Archived = marks.Since(), marks.Archived()
	if waiting := marks.Waiting(); v.Buffer == nil && waiting > 0 {
		v.Undecided = say.N(waiting, "%d entry was waiting in the buffer, which cannot be opened.", "%d entries were waiting in the buffer, which cannot be opened.")
	}

	read := ledger.Of(v.Archive).Read
	if p.Start.IsZero() {
		read = ledger.Of(v.Archive).ReadAll
	}
	stores := ledger.Stores{Buffer: v.Buffer, Archive: v.Archive}
	state, err := read(ctx, stores)
	if err != nil {
		return nil, unreadable(err)
	}
	v.Settlements, v.Disposals = decided.Settlements(state), decided.DisposalsUnderWay(ctx, stores, state)
	v.Repacked = (&repack.Records{Buffer: v.Buffer, Archive: v.Archive, Checker: v.Checker, State: state}).Explain
	v.Losses = func(ctx context.Context, p store.Period) ([]verify.Finding, []say.Text, error) {
		findings, notes, err := marks.LossesIn(ctx, state, p)
		return append(findings, decided.Gaps(state)...), notes, err
	}

	standing, err := d.history(v.Buffer, v.Archive, v.Settlements).Standing(ctx)
	v.Standing = make(map[verify.Key]time.Time, len(standing))
	for _, f := range standing {
		v.Standing[f.Finding.Key()] = f.Finding.Since
	}
	return decided.Strangers(state, p), unreadable(err)
}

func (d *Desk) verifier(ctx context.Context, offline bool) (v *verify.Verifier, err error) {
	v = &verify.Verifier{ClientID: d.Config.ClientID, Now: d.Now}
	if v.Archive, err = d.Archive(ctx); err != nil {
		return nil, err
	}
	if v.Checker, err = d.checker(); err != nil {
		return nil, err
	}
	v.Buffer, _ = d.Buffer(ctx) // the verifier says what it cannot judge without one
	if offline {
		return v, nil
	}
	client, err := d.Authority()
	if fault.KindOf(err) == fault.KindUsage {
		return nil, say.Errorf("%w. Or verify offline, which needs no key store", err)
	}
	if v.NoAuthority = err; err == nil {
		v.Authority = client
	}
	return v, nil
}

// Verifications gives earlier reports that overlap a period, newest first and at most limit.
func (d *Desk) Verifications(ctx context.Context, p store.Period, limit int) ([]verify.Report, error) {
	buffer, err := d.Buffer(ctx)
	if err != nil {
		return nil, err
	}
	records, err := buffer.Verifications(ctx, p, limit)
	reports := make([]verify.Report, len(records))
	for i, record := range records {
		reports[i] = verify.ReportOf(record)
	}
	return reports, err
}
