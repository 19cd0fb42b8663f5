package desk

import (
	"context"
	"errors"
	"math"
	"time"

	"tsdesk/core/audit"
	"tsdesk/core/consult"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/fault"
	"tsdesk/internal/say"
)

// Verify verifies a period, and keeps the report in the history. An error means that it could not finish.
func (d *Desk) Verify(ctx context.Context, request verify.Request) (verify.Report, error) {
	if err := checkPeriod(request.Period); err != nil {
		return verify.Report{}, err
	}
	report, err := d.verify(ctx, request)
	// A report holds no patient data, so it is given even when the trail cannot be written.
	trailErr := d.record(context.WithoutCancel(ctx), access{action: audit.Verification, period: request.Period, report: &report, err: err})
	if trailErr != nil && err == nil {
		report.Notes = append(report.Notes, say.Explain(trailErr))
	}
	return report, err
}

func (d *Desk) verify(ctx context.Context, request verify.Request) (verify.Report, error) {
	v, err := d.verifier(ctx, request.Offline)
	if err != nil {
		return verify.Report{}, err
	}
	report, err := v.Verify(ctx, request)
	if err != nil {
		return report, err
	}
	if err := d.keep(ctx, report); err != nil {
		report.Notes = append(report.Notes, say.T("This verification could not be kept in the history: %w", err))
	}
	return report, nil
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

func (d *Desk) keep(ctx context.Context, report verify.Report) error {
	buffer, err := d.Buffer(ctx)
	if err != nil {
		return err
	}
	record, err := report.Record()
	if err != nil {
		return err
	}
	return buffer.LogVerification(ctx, record)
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

// The rolling verification keeps two days in the buffer: where it goes on, and when its round began.
const (
	rollingNext  = "rolling.next"
	rollingRound = "rolling.round"
	rollingDays  = 7 // verified at a time, and between the starts of two rounds
)

// VerifyRolling goes on with verifying the whole archive, a week at a time, until budget is spent or it has come to
// today. It then starts again from the oldest day, but no more often than once a week. Weeks that the authority no
// longer has online are verified offline.
func (d *Desk) VerifyRolling(ctx context.Context, budget time.Duration) (reports []verify.Report, err error) {
	buffer, err := d.Buffer(ctx)
	if err != nil {
		return nil, err
	}
	today, began := store.Day(d.Now()).Start, time.Now()
	next, err := d.rollingStart(ctx, buffer, today)
	for err == nil && next.Before(today) && (len(reports) == 0 || time.Since(began) < budget) {
		week := store.Period{Start: next, End: next.AddDate(0, 0, rollingDays)}
		if week.End.After(today) {
			week.End = today
		}
		var report verify.Report
		if report, err = d.verifyWeek(ctx, week, today); err != nil {
			break
		}
		reports = append(reports, report)
		if report.Verdict == verify.VerdictIncomplete {
			break // the next call tries this week again
		}
		text := week.End.Format(time.DateOnly)
		if next = week.End; !next.Before(today) {
			text = ""
		}
		err = buffer.SetNote(ctx, rollingNext, text)
	}
	return reports, err
}

// verifyWeek leaves the start of the first week open, so that a false date on the oldest bag leaves no bag out.
func (d *Desk) verifyWeek(ctx context.Context, week store.Period, today time.Time) (verify.Report, error) {
	request := verify.Request{Period: week, Offline: week.Start.Before(today.AddDate(-consult.OnlineYears, 0, 2))}
	first, err := d.rollingFirst(ctx, today)
	if err != nil {
		return verify.Report{}, err
	}
	if !week.Start.After(first) {
		request.Period.Start = time.Time{}
	}
	return d.Verify(ctx, request)
}

// rollingStart gives the day to go on from, which is today when there is nothing to do.
func (d *Desk) rollingStart(ctx context.Context, buffer *store.Buffer, today time.Time) (time.Time, error) {
	day := func(name string) (time.Time, error) {
		text, err := buffer.Note(ctx, name)
		t, _ := time.ParseInLocation(time.DateOnly, text, d.Config.Zone) // none gives the zero time
		return t, err
	}
	if next, err := day(rollingNext); err != nil || !next.IsZero() && next.Before(today) {
		return next, err
	}
	if round, err := day(rollingRound); err != nil || !round.After(today) && today.Before(round.AddDate(0, 0, rollingDays)) {
		return today, err
	}
	first, err := d.rollingFirst(ctx, today)
	if err != nil || first.Equal(today) {
		return today, err
	}
	return first, errors.Join(buffer.SetNote(ctx, rollingNext, first.Format(time.DateOnly)), buffer.SetNote(ctx, rollingRound, today.Format(time.DateOnly)))
}

// rollingFirst gives the day that the oldest bag claims, or today when there is none.
func (d *Desk) rollingFirst(ctx context.Context, today time.Time) (time.Time, error) {
	archive, err := d.Archive(ctx)
	if err != nil {
		return today, err
	}
	oldest, err := archive.BagFrom(ctx, math.MinInt64)
	if errors.Is(err, store.ErrNotFound) {
		return today, nil
	} else if err != nil {
		return today, err
	}
	first := store.Day(verify.ClaimedTime(oldest).In(d.Config.Zone)).Start
	if limit := today.AddDate(-50, 0, 0); first.Before(limit) { // its token and its column are both damaged
		first = limit
	} else if first.After(today) {
		first = today.AddDate(0, 0, -1)
	}
	return first, nil
}
