package review

import (
	"context"
	"slices"
	"time"

	"tsdesk/core/internal/base/incident"
	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
)

// loggedRuns gives, from the run log, the failed runs of every incident that may touch a period, oldest first.
func (s Source) loggedRuns(ctx context.Context, p store.Period) ([]failedRun, error) {
	// An incident that reaches into the period began after the last run before it that went well.
	good, err := optional(s.Buffer.GoodRunBefore(ctx, p.Start))
	if err != nil {
		return nil, err
	}
	var all []failedRun
	for from := good.Started; ; {
		first, err := optional(s.Buffer.FailedRunIn(ctx, store.Period{Start: from, End: p.End}))
		if err != nil || first.Code == "" {
			return all, err
		}
		failed, err := s.endOfFailure(ctx, first)
		if err != nil {
			return nil, err
		}
		runs, err := s.Buffer.Runs(ctx, store.Period{Start: first.Started, End: failed.reach})
		if err != nil {
			return nil, err
		}
		for _, run := range runs {
			if run.Code != "" {
				failed.started, failed.code, failed.cause, failed.partial = s.at(run.Started), run.Code, run.Cause, run.Bags > 0
				all = append(all, failed)
			}
		}
		if from = failed.reach; failed.ongoing {
			return all, nil
		}
	}
}

// endOfFailure finds the first good run after a failed one, and gives a failedRun with only the fields that tell when
// the failure ended. Those are the same for all the failed runs in between. If no good run has come yet, the failure is
// ongoing and reach is zero.
func (s Source) endOfFailure(ctx context.Context, failed store.Run) (failedRun, error) {
	good, err := optional(s.Buffer.GoodRunAfter(ctx, failed))
	if good.Started.IsZero() || good.Started.After(s.Now.Add(s.Interval)) { // the latter was logged while the clock ran ahead
		now := s.at(latest(s.Now, failed.Finished))
		return failedRun{ongoing: true, over: now, affected: store.Period{Start: failed.Started, End: now}}, err
	}
	return failedRun{over: s.at(good.Finished), reach: good.Started.Add(tick), affected: store.Period{Start: failed.Started, End: good.Started}}, err
}

// longestReported is how long after a period its incident reports are looked for. They are stamped only when the
// incident is over.
const longestReported = 7 * 24 * time.Hour

// reportedRuns gives the failed runs from before the run log begins, oldest first, as the incident reports in the archive
// tell them (guide §8.1).
func (s Source) reportedRuns(ctx context.Context, p store.Period) ([]failedRun, error) {
	first, err := optional(s.Buffer.RunFrom(ctx, time.Time{}))
	stamps := store.Period{Start: p.Start, End: p.End.Add(longestReported)}
	if !first.Started.IsZero() {
		stamps.End = earliest(stamps.End, first.Started)
	}
	if err != nil || !stamps.End.After(stamps.Start) {
		return nil, err
	}
	var all []failedRun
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
			if report, ok := incident.Parse(e.Content, s.Zone); ok && !report.At.IsZero() {
				all = append(all, s.reportedRun(report, hit.Stamped))
			}
		}
		if len(hits) < query.Limit {
			slices.SortFunc(all, func(a, b failedRun) int { return a.started.Compare(b.started) })
			return all, nil
		}
		query.After = &hits[len(hits)-1]
	}
}

// reportedRun reconstructs a failed run from its incident report. No report tells of a good run, so the failure is
// taken to have ended when its report was stamped. If the very next run failed too, the two count as one failure.
func (s Source) reportedRun(report incident.Incident, stamped time.Time) failedRun {
	over := s.at(latest(report.At, stamped))
	return failedRun{
		started: report.At, code: report.Code, cause: say.Verbatim(report.Message), reported: true, partial: true,
		over: over, reach: latest(over, report.At.Add(s.patience()+tick)),
		affected: store.Period{Start: report.At.Add(-s.Interval), End: over}, // the run made its bag before it failed
	}
}
