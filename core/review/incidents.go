package review

import (
	"context"
	"time"

	"tsdesk/core/store"
)

// Incidents gives the incidents that touch a period, oldest first.
func (s Source) Incidents(ctx context.Context, p store.Period) ([]Incident, error) {
	if p.End.IsZero() {
		p.End = s.Now.Add(tick)
	}
	all, err := s.reported(ctx, p)
	if err != nil {
		return nil, err
	}
	// An incident that reaches into the period began after the last run before it that went well.
	good, err := optional(s.Buffer.GoodRunBefore(ctx, p.Start))
	for from := good.Started; err == nil; {
		var first store.Run
		if first, err = optional(s.Buffer.FailedRunIn(ctx, store.Period{Start: from, End: p.End})); err != nil || first.Code == "" {
			break
		}
		var one Incident
		if one, from, err = s.incidentFrom(ctx, first); err == nil && !one.To.Before(p.Start) {
			all = append(all, one)
		}
		if one.Ongoing {
			break
		}
	}
	if err != nil {
		return nil, err
	}
	return all, nil
}

// incidentFrom follows an incident from its first run to its end, and gives the moment from which to look for the next.
func (s Source) incidentFrom(ctx context.Context, first store.Run) (one Incident, next time.Time, err error) {
	mended, err := optional(s.Buffer.GoodRunAfter(ctx, first))
	if err != nil {
		return one, next, err
	}
	if mended.Started.After(s.Now.Add(s.Interval)) { // logged while the clock ran ahead
		mended = store.Run{}
	}
	one = Incident{From: s.at(first.Started), To: s.at(mended.Finished), Ongoing: mended.Started.IsZero()}
	if next = mended.Started.Add(tick); one.Ongoing {
		one.To, next = s.at(latest(s.Now, first.Finished)), time.Time{}
	}
	runs, err := s.Buffer.Runs(ctx, store.Period{Start: first.Started, End: next})
	if err != nil {
		return one, next, err
	}
	passed := 0
	for _, run := range runs {
		if run.Code != "" {
			one.Runs, one.Code, one.Cause, passed = one.Runs+1, run.Code, run.Cause, passed+run.Bags
		}
	}
	return one, next, s.countDelayed(ctx, &one, latest(mended.Started, first.Started), passed > 0)
}

// countDelayed counts the entries in the bags that were made before the run that started at mended. With some, the
// runs that failed stamped other bags on time.
func (s Source) countDelayed(ctx context.Context, one *Incident, mended time.Time, some bool) error {
	if one.Ongoing {
		mended = one.To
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
	bags, err := s.Archive.Summaries(ctx, store.Period{Start: one.From.Add(-skew), End: one.To.Add(skew)})
	for _, b := range bags {
		if b.Entries > b.Own && !b.Created.Before(one.From) && b.Created.Before(mended) && (!some || s.delay(b) > 0) {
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
