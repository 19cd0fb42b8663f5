package review

import (
	"context"
	"slices"
	"time"

	"tsdesk/core/internal/base/incident"
	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
)

// longestReported is how long after an incident its reports are looked for. They are stamped when it is over.
const longestReported = 7 * 24 * time.Hour

// reported gives the incidents from before the run log, as the archived reports tell them (guide §8.1).
func (s Source) reported(ctx context.Context, p store.Period) ([]Incident, error) {
	first, err := optional(s.Buffer.RunFrom(ctx, time.Time{}))
	stamps := store.Period{Start: p.Start, End: p.End.Add(longestReported)}
	if !first.Started.IsZero() {
		stamps.End = earliest(stamps.End, first.Started)
	}
	if err != nil || !stamps.End.After(stamps.Start) {
		return nil, err
	}
	reports, err := s.reports(ctx, stamps)
	if err != nil {
		return nil, err
	}
	var all []Incident
	var previous time.Time
	for _, r := range reports {
		if n := len(all) - 1; n >= 0 && (r.From.Before(all[n].To) || r.From.Sub(previous) <= s.patience()) {
			all[n].To, all[n].Runs, all[n].Code, all[n].Cause = latest(all[n].To, r.To), all[n].Runs+1, r.Code, r.Cause
		} else {
			all = append(all, r)
		}
		previous = r.From
	}
	all = slices.DeleteFunc(all, func(one Incident) bool { return !one.From.Before(p.End) })
	for i := range all {
		// The bag that the first report is about was made a moment before it.
		early := all[i]
		early.From = early.From.Add(-s.Interval)
		if err := s.countDelayed(ctx, &early, early.To, true); err != nil {
			return nil, err
		}
		all[i].Delayed, all[i].Delay = early.Delayed, early.Delay
	}
	return all, nil
}

// reports gives each incident report that was stamped in a period as an incident of one run, oldest first.
func (s Source) reports(ctx context.Context, stamps store.Period) (all []Incident, err error) {
	for query := (store.Query{Type: store.TypeIncident, Period: stamps, Limit: 1000}); ; {
		hits, err := s.Archive.Find(ctx, query)
		if err != nil {
			return nil, err
		}
		for _, hit := range hits {
			e, err := optional(s.Archive.Entry(ctx, hit.ID))
			if err != nil {
				return nil, err
			}
			if r, ok := incident.Parse(e.Content, s.Zone); ok && !r.At.IsZero() {
				all = append(all, Incident{From: r.At, To: s.at(latest(r.At, hit.Stamped)), Runs: 1, Code: r.Code, Cause: say.Verbatim(r.Message), Reported: true})
			}
		}
		if len(hits) < query.Limit {
			slices.SortFunc(all, func(a, b Incident) int { return a.From.Compare(b.From) })
			return all, nil
		}
		query.After = &hits[len(hits)-1]
	}
}
