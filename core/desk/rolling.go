package desk

import (
	"cmp"
	"context"
	"errors"
	"math"
	"time"

	"tsdesk/core/consult"
	"tsdesk/core/store"
	"tsdesk/core/verify"
)

// The rolling verification keeps three days in the buffer: where it goes on, when its round began, and the start of
// a week that it could not finish.
const (
	rollingNext  = "rolling.next"
	rollingRound = "rolling.round"
	rollingStuck = "rolling.stuck"
	rollingDays  = 7 // verified at a time, and between the starts of two rounds
)

// VerifyRolling goes on with verifying the whole archive, a week at a time, until budget is spent or it has come to
// today. It then starts again from the oldest day, but no more often than once a week. Weeks that the authority no
// longer has online are verified offline.
//
// A week that cannot be finished ends the call, since that mostly means that the authority is down. The next call tries
// that week once more, and moves on even if it, or a later week, is incomplete again. So one bad week cannot keep the
// others from being verified.
func (d *Desk) VerifyRolling(ctx context.Context, budget time.Duration) (reports []verify.Report, err error) {
	buffer, err := d.Buffer(ctx)
	if err != nil {
		return nil, err
	}
	stuck, err := buffer.Note(ctx, rollingStuck)
	if err != nil {
		return nil, err
	}
	today, began := store.Day(d.Now()).Start, time.Now()
	next, err := d.rollingStart(ctx, buffer, today)
	for first, again := true, stuck == next.Format(time.DateOnly); err == nil && next.Before(today) && (first || time.Since(began) < budget); first = false {
		week := store.Period{Start: next, End: next.AddDate(0, 0, rollingDays)}
		if week.End.After(today) {
			week.End = today
		}
		report, failure := d.verifyWeek(ctx, week, today)
		if ctx.Err() != nil {
			return reports, failure
		} else if failure == nil {
			reports = append(reports, report)
		}
		retried := again && first
		if failure != nil && !retried || report.Verdict == verify.VerdictIncomplete && !again {
			return reports, cmp.Or(failure, buffer.SetNote(ctx, rollingStuck, next.Format(time.DateOnly)))
		}
		text := week.End.Format(time.DateOnly)
		if next = week.End; !next.Before(today) {
			text = ""
		}
		err = errors.Join(failure, buffer.SetNote(ctx, rollingNext, text))
	}
	return reports, err
}

// verifyWeek leaves the start of the first week open, so that a false date on the oldest bag leaves no bag out.
func (d *Desk) verifyWeek(ctx context.Context, week store.Period, today time.Time) (verify.Report, error) {
	request := verify.Request{Period: week, Thorough: true, Offline: week.Start.Before(today.AddDate(-consult.OnlineYears, 0, 2))}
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
