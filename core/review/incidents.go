package review

import (
	"context"
	"slices"
	"time"

	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
)

// An incident is a series of sign runs that failed. Two sources know of such runs, and neither can do alone. The run log
// is exact and includes a failure that is still going on, but it is lost with the buffer. The incident reports are safe
// in the archive, but are stamped only once the failure is over. So the reports speak for the time before the log
// begins. Both only supply failed runs (incidents_sources.go); this file makes incidents of them.

// failedRun is a sign run that failed, as either source tells it.
type failedRun struct {
	started  time.Time
	code     string
	cause    say.Text
	reported bool // it is known from its report, and not from the run log
	partial  bool // it may have stamped some bags all the same

	ongoing bool      // no run has gone well since
	over    time.Time // when stamping was seen to work again; now, if ongoing
	reach   time.Time // a run that fails before this moment is part of the same incident
	// affected is when the bags were made that this failure can have held up.
	affected store.Period
}

// series is an incident while its runs are being gathered. The other fields sum up those of failedRun.
type series struct {
	Incident
	partial  bool
	reach    time.Time
	affected store.Period
}

// Incidents gives the incidents that touch a period, oldest first.
func (s Source) Incidents(ctx context.Context, p store.Period) ([]Incident, error) {
	if p.End.IsZero() {
		p.End = s.Now.Add(tick)
	}
	reported, err := s.reportedRuns(ctx, p)
	if err != nil {
		return nil, err
	}
	logged, err := s.loggedRuns(ctx, p)
	if err != nil {
		return nil, err
	}
	var all []Incident
	for _, one := range slices.Concat(intoSeries(reported), intoSeries(logged)) {
		if !one.From.Before(p.End) || one.To.Before(p.Start) {
			continue
		}
		if err := s.countDelayed(ctx, &one); err != nil {
			return nil, err
		}
		all = append(all, one.Incident)
	}
	return all, nil
}

// intoSeries decides which failed runs, given oldest first, form one incident.
func intoSeries(runs []failedRun) []series {
	var all []series
	for _, run := range runs {
		if n := len(all); n == 0 || !all[n-1].Ongoing && !run.started.Before(all[n-1].reach) {
			all = append(all, series{Incident: Incident{From: run.started, Ongoing: run.ongoing, Reported: run.reported}, affected: run.affected})
		}
		one := &all[len(all)-1]
		one.Runs++
		one.To, one.Code, one.Cause = latest(one.To, run.over), run.code, run.cause
		one.partial, one.reach = one.partial || run.partial, latest(one.reach, run.reach)
		one.affected.End = latest(one.affected.End, run.affected.End)
	}
	return all
}

// countDelayed fills in how many of the hospital's entries an incident held up, and the longest wait. Those are the
// entries in the bags that were made during it and, if it is ongoing, the entries that still wait in the buffer.
func (s Source) countDelayed(ctx context.Context, one *series) error {
	if one.Ongoing {
		waiting, err := s.waiting(ctx)
		if err != nil {
			return err
		}
		one.Delayed = waiting.Entries - len(waiting.Oversized)
		if one.Delayed > 0 && !waiting.AtMost && !waiting.Since.IsZero() {
			one.Delay = s.Now.Sub(waiting.Since)
		}
	}
	const skew = time.Hour // more than the authority's clock may differ from ours
	bags, err := s.Archive.Summaries(ctx, store.Period{Start: one.affected.Start.Add(-skew), End: one.To.Add(skew)})
	for _, b := range bags {
		onTime := one.partial && s.delay(b) == 0
		if b.Entries > b.Own && one.affected.Contains(b.Created) && !onTime {
			one.Delayed += b.Entries - b.Own
			one.Delay = max(one.Delay, b.Stamped.Sub(b.Created))
		}
	}
	return err
}

// delay is how long a bag waited for its token, or 0 if the run that made it seems to have stamped it.
func (s Source) delay(b store.Summary) time.Duration {
	if waited := b.Stamped.Sub(b.Created); b.Created.Unix() > 0 && waited > s.Interval/2 {
		return waited
	}
	return 0
}
