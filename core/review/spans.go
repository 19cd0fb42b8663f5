package review

import (
	"context"
	"slices"
	"time"

	"tsdesk/core/store"
)

// minQuiet is the shortest lull that is shown as quiet. A working day is full of shorter ones.
const minQuiet = 30 * time.Minute

// patience is how long after a run the next may take to start: one missed run is let pass.
func (s Source) patience() time.Duration { return 2*s.Interval + time.Minute }

// log is what happened in a period.
type log struct {
	runs []store.Run     // of the period, and the nearest on either side
	bags []store.Summary // in order of their stamps
}

func (s Source) readLog(ctx context.Context, p store.Period) (l log, err error) {
	before, err := optional(s.Buffer.RunBefore(ctx, p.Start))
	if err != nil {
		return l, err
	}
	if l.runs, err = s.Buffer.Runs(ctx, p); err != nil {
		return l, err
	}
	after, err := optional(s.Buffer.RunFrom(ctx, p.End))
	if err != nil {
		return l, err
	}
	if !before.Started.IsZero() {
		l.runs = slices.Insert(l.runs, 0, before)
	}
	if !after.Started.IsZero() {
		l.runs = append(l.runs, after)
	}
	l.bags, err = s.Archive.Summaries(ctx, p)
	return l, err
}

// stamped gives the bags that were stamped in p.
func (l log) stamped(p store.Period) []store.Summary {
	find := func(t time.Time) int {
		i, _ := slices.BinarySearchFunc(l.bags, t, func(b store.Summary, t time.Time) int { return b.Stamped.Compare(t) })
		return i
	}
	from := find(p.Start)
	return l.bags[from:max(from, find(p.End))]
}

// spans divides p by what the run log says.
func (s Source) spans(ctx context.Context, l log, p store.Period) ([]Span, error) {
	var spans []Span
	at := p.Start
	reach := func(end time.Time, state State) {
		if state != Future {
			end = earliest(end, s.Now)
		}
		if end = s.at(earliest(end, p.End)); !end.After(at) {
			return
		}
		if n := len(spans) - 1; n >= 0 && spans[n].State == state {
			spans[n].End = end
		} else {
			spans = append(spans, Span{store.Period{Start: at, End: end}, state})
		}
		at = end
	}
	for i, run := range l.runs {
		reach(run.Started, NoRecord)
		state, next := Stamping, s.Now
		if run.Code != "" {
			state = Outage
		}
		if i+1 < len(l.runs) {
			next = l.runs[i+1].Started
		}
		if next.Sub(run.Finished) <= s.patience() {
			reach(next, state)
			continue
		}
		reach(latest(run.Started.Add(s.Interval), run.Finished), state)
		state, err := s.gapState(ctx, run.Finished, next)
		if err != nil {
			return nil, err
		}
		reach(s.whileOpen(run.Finished, next), state)
		reach(next, NoRecord)
	}
	reach(s.Now, NoRecord)
	reach(p.End, Future)
	return s.withQuiet(l, spans), nil
}

// gapState says what the time between two runs was. If bags were stamped in it, another client program did that, and
// nothing is known about its runs.
func (s Source) gapState(ctx context.Context, from, to time.Time) (State, error) {
	// The authority's clock is not ours, so a bag of either run can seem to lie just inside the gap.
	last, err := optional(s.Archive.SummaryBefore(ctx, to.Add(-s.Interval)))
	if last.Stamped.After(from.Add(s.Interval)) {
		return NoRecord, err
	}
	return Silent, err
}

// withQuiet takes the lulls, in which nothing of the hospital's was stamped, out of the spans in which runs went well.
func (s Source) withQuiet(l log, spans []Span) []Span {
	var all []Span
	add := func(start, end time.Time, state State) {
		if end.After(start) {
			all = append(all, Span{s.local(store.Period{Start: start, End: end}), state})
		}
	}
	for _, span := range spans {
		if span.State != Stamping {
			all = append(all, span)
			continue
		}
		busy, lull := span.Start, span.Start
		for _, b := range l.stamped(span.Period) {
			if b.Entries == b.Own {
				continue
			}
			if b.Stamped.Sub(lull) >= minQuiet {
				add(busy, lull, Stamping)
				add(lull, b.Stamped, Quiet)
				busy = b.Stamped
			}
			lull = earliest(b.Stamped.Add(s.Interval), span.End)
		}
		if span.End.Sub(lull) < minQuiet && lull.After(span.Start) {
			lull = span.End
		}
		add(busy, lull, Stamping)
		add(lull, span.End, Quiet)
	}
	return all
}
