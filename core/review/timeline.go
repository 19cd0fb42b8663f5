package review

import (
	"context"
	"slices"
	"time"

	"tsdesk/core/store"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// maxCalendarDays is the most days that one call of Calendar gives.
const maxCalendarDays = 400

// Calendar gives each day that a period touches, in order.
func (s Source) Calendar(ctx context.Context, p store.Period) ([]Day, error) {
	if !p.End.After(p.Start) || p.End.Sub(p.Start) > maxCalendarDays*24*time.Hour {
		return nil, fault.Usage(say.Errorf("a calendar needs a period of 1 to %d days", maxCalendarDays))
	}
	h, err := s.history(ctx, store.Period{Start: s.day(p.Start).Start, End: s.day(p.End.Add(-1)).End})
	if err != nil {
		return nil, err
	}
	return h.days(h.period.End), nil
}

// Strip gives the day that t is in.
func (s Source) Strip(ctx context.Context, t time.Time) (Strip, error) {
	h, err := s.history(ctx, s.day(t))
	if err != nil {
		return Strip{}, err
	}
	strip := Strip{Day: h.day(h.period), Spans: h.spans, Outages: h.incidents, Failures: h.failuresOf(h.period)}
	failed := map[int64]bool{}
	for _, f := range h.failures {
		failed[f.Bag] = true
	}
	for _, b := range h.bags {
		strip.Marks = append(strip.Marks, Mark{b.Bag, s.at(b.Stamped), b.Entries - b.Own, b.Own, s.delay(b), failed[b.Bag]})
	}
	return strip, nil
}

// history is all that is known about some whole days.
type history struct {
	Source
	log
	period    store.Period
	spans     []Span
	incidents []Incident
	checks    []check   // newest first
	failures  []Failure // of any day
	signOff   *SignOff
}

func (s Source) history(ctx context.Context, p store.Period) (*history, error) {
	signOff, err := s.lastSignOff(ctx)
	if err != nil {
		return nil, err
	}
	return s.historyAfter(ctx, p, signOff)
}

func (s Source) historyAfter(ctx context.Context, p store.Period, signOff *SignOff) (h *history, err error) {
	h = &history{Source: s, period: p, signOff: signOff}
	if h.log, err = s.readLog(ctx, p); err != nil {
		return nil, err
	}
	if h.spans, err = s.spans(ctx, h.log, p); err != nil {
		return nil, err
	}
	if h.incidents, err = s.Incidents(ctx, p); err != nil {
		return nil, err
	}
	if h.checks, err = s.checks(ctx, p); err != nil {
		return nil, err
	}
	h.failures, err = s.Standing(ctx)
	return h, err
}

// days gives the days that end no later than end.
func (h *history) days(end time.Time) []Day {
	var days []Day
	for p := h.Source.day(h.period.Start); !p.End.After(end); p = h.Source.day(p.End) {
		days = append(days, h.day(p))
	}
	return days
}

func (h *history) day(p store.Period) Day {
	d := Day{Period: p, Result: NotChecked, State: Future}
	if p.Start.After(h.Now) {
		return d
	}
	bags := h.stamped(p)
	for _, b := range bags {
		d.Stamped.add(b)
	}
	for _, one := range h.incidents {
		if one.From.Before(p.End) && !one.To.Before(p.Start) {
			d.Incidents++
		}
	}
	recorded := false
	for _, span := range h.spans {
		if part, ok := overlap(span.Period, p); ok {
			recorded = recorded || span.State != NoRecord && span.State != Future
			if span.State == Silent {
				d.Silent += part.End.Sub(part.Start)
			}
		}
	}
	toCheck := p
	if p.End.After(h.Now) {
		if toCheck.End = p.Start.Add(tick); len(bags) > 0 {
			toCheck.End = bags[len(bags)-1].Stamped.Add(tick)
		}
	}
	d.Result, d.Checked = resultOf(h.checks, toCheck)
	if failures := h.failuresOf(p); len(failures) > 0 {
		d.Result, d.Checked = Failed, failures[0].Found.Finished
	}
	d.Settled = slices.ContainsFunc(h.checks, func(c check) bool {
		return slices.ContainsFunc(c.accepted, func(one store.Period) bool { _, ok := overlap(one, p); return ok })
	})
	d.Reviewed = h.signOff != nil && p.End.After(h.signOff.first) && !p.End.After(h.signOff.Period.End)
	d.State = stateOf(d, recorded)
	return d
}

func stateOf(d Day, recorded bool) State {
	switch {
	case d.Result == Failed:
		return Broken
	case d.Settled:
		return Settled
	case d.Incidents > 0:
		return Outage
	case d.Silent > 0:
		return Silent
	case !recorded:
		return NoRecord
	case d.Stamped.Entries == 0:
		return Quiet
	case d.Result == Passed:
		return Verified
	}
	return Stamping
}

// failuresOf gives the failures of a day. One without a time may belong to any day of the period in which it was found.
func (h *history) failuresOf(p store.Period) []Failure {
	return slices.DeleteFunc(slices.Clone(h.failures), func(f Failure) bool {
		if f.At.IsZero() {
			_, ok := overlap(f.Found.Period, p)
			return !ok
		}
		return !p.Contains(f.At)
	})
}
