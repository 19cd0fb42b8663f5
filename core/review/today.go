package review

import (
	"cmp"
	"context"
	"slices"
	"time"

	"tsdesk/core/consult"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

const (
	// maxUnreviewed bounds the days that Today looks at in detail, so that it stays quick when nobody signs off.
	maxUnreviewed = 31
	// maxAge is how far back the newest verified moment may lie. The nightly verification, which ends at midnight
	// and runs some hours later, stays within it.
	maxAge = 36 * time.Hour
)

// Facts is what Today takes into account besides the two databases.
type Facts struct {
	Certificates []Certificate // DaysLeft is filled in
	Problems     []Problem
}

// Today gives the state of things since the last review.
//
// The verdict is Good only when verifications with all four checks cover everything stamped since then, no finding
// of any day still stands, and there is no problem above a Notice.
func (s Source) Today(ctx context.Context, facts Facts) (Today, error) {
	s, err := s.withState(ctx)
	if err != nil {
		return Today{}, err
	}
	t, err := s.sinceReview(ctx)
	if err != nil {
		return Today{}, err
	}
	if t.Waiting, err = s.waiting(ctx); err != nil {
		return Today{}, err
	}
	newest, err := optional(s.Archive.SummaryBefore(ctx, endOfTime))
	if err != nil {
		return Today{}, err
	}
	run, err := optional(s.Buffer.RunBefore(ctx, s.Now.Add(s.Interval)))
	if err != nil {
		return Today{}, err
	}
	t.Heartbeat = Heartbeat{Last: s.at(run.Finished), Alive: s.Now.Sub(run.Finished) <= s.patience(), started: run.Started}
	if t.ToVerify, err = s.toVerify(ctx, t, newest); err != nil {
		return Today{}, err
	}
	if t.LastVerification, err = s.lastVerification(ctx); err != nil {
		return Today{}, err
	}
	unindexed, err := s.Archive.Unindexed(ctx, 1)
	if err != nil {
		return Today{}, err
	}
	for _, c := range facts.Certificates {
		c.Expires, c.DaysLeft = s.at(c.Expires), daysLeft(s.Now, c.Expires)
		t.Certificates = append(t.Certificates, c)
	}
	reviewed, err := s.reviewProblems(ctx)
	if err != nil {
		return Today{}, err
	}
	t.Problems = slices.Concat(problemsOf(t, s.overdue(t), len(unindexed) > 0), reviewed, facts.Problems,
		ledgerProblems(s.state), s.witnessProblems(t), s.settledProblems())
	if err := s.allowForClosing(ctx, &t); err != nil {
		return Today{}, err
	}
	slices.SortStableFunc(t.Problems, func(a, b Problem) int { return cmp.Compare(b.Severity, a.Severity) })
	t.Verdict, t.Sentence = judge(t, newest.Entries > 0)
	return t, nil
}

var endOfTime = time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC)

// sinceReview fills in what happened since the last sign-off. Before the first, the review starts on the day of the
// first run: what another client program stamped earlier is not waiting for one. A run from before the time that the
// authority answers for does not count, as no verification from then on could pass; a reset clock logs such a run.
func (s Source) sinceReview(ctx context.Context) (t Today, err error) {
	if t.LastSignOff, err = s.lastSignOff(ctx); err != nil {
		return t, err
	}
	today := s.day(s.Now)
	t.Period = store.Period{Start: today.Start, End: s.at(s.Now)}
	if t.LastSignOff != nil {
		t.Period.Start = t.LastSignOff.Period.End
	} else if first, err := optional(s.Buffer.RunFrom(ctx, s.Now.AddDate(-consult.OnlineYears, 0, 2))); err != nil {
		return t, err
	} else {
		for _, start := range []time.Time{first.Started, s.known().Since} {
			if start.After(s.Now.AddDate(-consult.OnlineYears, 0, 2)) {
				t.Period.Start = earliest(s.day(start).Start, t.Period.Start)
			}
		}
	}
	totals, err := s.Archive.Totals(ctx, store.Period{Start: t.Period.Start})
	if err != nil {
		return t, err
	}
	start := earliest(s.day(t.Period.Start).Start, today.Start)
	t.Stamped, t.UnreviewedDays = countsOf(totals), int(today.Start.Sub(start).Round(24*time.Hour)/(24*time.Hour))
	h, err := s.historyAfter(ctx, store.Period{Start: latest(start, today.Start.AddDate(0, 0, -maxUnreviewed)), End: today.End}, t.LastSignOff)
	if err != nil {
		return t, err
	}
	t.Unreviewed, t.Failures = h.days(today.Start), h.failures
	if markNew(&t); len(s.known().Settlements) > 0 {
		t.settled = s.known().Settlements[len(s.known().Settlements)-1].Stamped
	}
	t.Incidents = slices.DeleteFunc(h.incidents, func(one Incident) bool { return !one.Ongoing && !one.To.After(t.Period.Start) })
	t.Silences = slices.DeleteFunc(h.spans, func(span Span) bool { return span.State != Silent || !span.End.After(t.Period.Start) })
	return t, nil
}

// toVerify gives what no passed verification covers. Signing off does not make that go away.
func (s Source) toVerify(ctx context.Context, t Today, newest store.Summary) (store.Period, error) {
	// The run log still shows that bags were archived when somebody has removed them with their summaries.
	run, err := optional(s.Buffer.StampingRunIn(ctx, store.Period{Start: s.Now.Add(-maxAge)}))
	if err != nil || newest.Entries == 0 && run.Bags == 0 {
		return store.Period{}, err
	}
	need := store.Period{Start: t.Period.Start, End: latest(newest.Stamped.Add(tick), run.Finished)}
	if t.LastSignOff != nil && !t.LastSignOff.unverified.IsZero() {
		need.Start = earliest(need.Start, t.LastSignOff.unverified)
	}
	if s.unwitnessed(t) {
		need.Start, need.End = earliest(need.Start, s.known().Witnessed), latest(need.End, t.Heartbeat.started)
	}
	need.Start = latest(need.Start, s.Now.AddDate(-consult.OnlineYears, 0, 2)) // nothing before that can pass all checks
	need.End = latest(need.End, s.Now.Add(-maxAge))
	// With nothing stamped since the review, the verdict rests on the verification of the newest bag.
	if !need.End.After(need.Start) {
		need.Start = earliest(newest.Stamped, need.End.Add(-tick))
		need.Start = latest(need.Start, s.Now.Add(-maxAge-tick))
	}
	checks, err := s.checks(ctx, need)
	if err != nil {
		return store.Period{}, err
	}
	var covered periods
	for _, c := range checks {
		covered.addAll(c.passed)
	}
	from, found := covered.gap(need)
	if !found {
		return store.Period{}, nil
	}
	// A bag that was on its way during the last verification has a time just before that verification's end.
	return s.local(store.Period{Start: latest(need.Start, from.Add(-time.Hour)), End: latest(need.End, s.Now)}), nil
}

func (s Source) waiting(ctx context.Context) (w Waiting, err error) {
	backlog, err := s.Buffer.Backlog(ctx)
	if w.Entries = backlog.Entries - backlog.Own; err != nil || w.Entries == 0 {
		return w, err
	}
	if w.Oversized, err = s.Buffer.Oversized(ctx); err != nil || len(w.Oversized) == w.Entries {
		return w, err
	}
	if backlog.Bags > 0 {
		w.Since = s.at(backlog.OldestBag)
		return w, nil
	}
	run, err := optional(s.Buffer.GoodRunBefore(ctx, s.Now.Add(tick)))
	w.Since, w.AtMost = s.at(run.Started), !run.Started.IsZero()
	return w, err
}

// overdue reports whether entries wait for longer than a run that goes well lets them.
func (s Source) overdue(t Today) bool {
	failing := len(t.Incidents) > 0 && t.Incidents[len(t.Incidents)-1].Ongoing
	return t.Heartbeat.Alive && !failing && !t.Waiting.Since.IsZero() && !t.Waiting.AtMost && s.Now.Sub(t.Waiting.Since) > s.patience()
}

func daysLeft(now, expires time.Time) int {
	days := int(expires.Sub(now) / (24 * time.Hour))
	if expires.Before(now) {
		days--
	}
	return days
}

func judge(t Today, everStamped bool) (Verdict, say.Text) {
	switch {
	case len(t.Failures) > 0 && t.Failures[0].Finding.Kind == verify.EntriesLost:
		return Damaged, say.T("Entries were lost with the buffer before they were archived.")
	case len(t.Failures) > 0 && t.Failures[0].Finding.Kind == verify.ArchivePutBack:
		return Damaged, say.T("The archive was put back to an earlier state.")
	case len(t.Failures) > 0 && t.Failures[0].Finding.Kind == verify.RecordMissing:
		return Damaged, say.T("One of tsdesk's own records is missing, and may be a legal hold.")
	case len(t.Failures) > 0:
		return Damaged, say.T("A verification found that the archive is not intact.")
	case len(t.Problems) > 0 && t.Problems[0].Severity > Notice:
		return Attention, t.Problems[0].What
	case !t.ToVerify.Start.IsZero():
		return Unverified, say.T("What was stamped since %s has not been verified yet.", t.ToVerify.Start.Format(minute))
	case !everStamped:
		return Empty, say.T("Nothing has been stamped yet.")
	case !t.settled.Before(t.Period.Start):
		return Good, say.T("Apart from the accepted loss, everything was stamped and has passed verification.")
	case t.Stamped.Entries == 0:
		return Good, say.T("Nothing new was stamped since the last review, and the last verification passed.")
	case t.Waiting.Entries > 0:
		return Good, say.T("Everything up to the last run was stamped, and has passed verification.")
	}
	return Good, say.T("Everything since the last review was stamped, and has passed verification.")
}
