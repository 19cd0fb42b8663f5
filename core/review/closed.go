package review

import (
	"context"
	"slices"
	"time"

	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
)

// KindClosed is the kind of the problems that are about an archive's being closed.
const KindClosed = "closed"

// closedOverdue is how long a closed archive may go without a verification before monitoring asks for one.
const closedOverdue = 90 * 24 * time.Hour

// whileOpen gives up to when a gap between two runs counts as silence of the service. Time after the archive was closed
// does not count. Nor does any of the gap, if the archive was closed before the next run was overdue.
func (s Source) whileOpen(from, to time.Time) time.Time {
	switch {
	case s.Closed.IsZero():
		return to
	case s.Closed.Sub(from) <= s.patience():
		return from
	}
	return earliest(to, s.Closed)
}

// allowForClosing takes back the alarm about a silent service, and the call to sign off, for the time after the
// archive was closed. It does so only while the archive behaves as a closed one: an entry that arrives all the same
// brings those back, with an alarm of its own.
func (s Source) allowForClosing(ctx context.Context, t *Today) error {
	// The closing comes after the newest stamp, which can be a little ahead of this clock.
	if s.Closed.IsZero() || s.Closed.After(s.Now.Add(s.patience())) {
		return nil
	}
	since := s.at(s.Closed).Format(minute)
	after, err := s.Archive.Totals(ctx, store.Period{Start: s.Closed})
	if err != nil {
		return err
	}
	if late := countsOf(after).Entries + t.Waiting.Entries; late > 0 {
		t.Problems = slices.Insert(t.Problems, 0, Problem{Kind: KindClosed, Severity: Alarm, Who: IT,
			What: say.N(late, "%d entry came in although the archive was closed on %s.", "%d entries came in although the archive was closed on %s.", since),
			Do:   say.T("Reopen the archive and let the service stamp what waits. Close it again once the hospital system writes elsewhere."),
		})
		return nil
	}
	t.Closed = s.at(s.Closed)
	t.Problems = slices.DeleteFunc(t.Problems, func(p Problem) bool { return p.Kind == KindSilent && p.Severity > Notice })
	s.reviewUntilClosing(t)
	t.Problems = append(t.Problems, Problem{Kind: KindClosed, Severity: Notice, Who: IT,
		What: say.T("This archive is closed since %s. It gets no more entries, and needs no service.", since),
		Do:   say.T("Verify it in full every three months, or leave its service running to do that."),
	})
	backlog, err := s.Buffer.Backlog(ctx)
	if backlog.Own > 0 && !t.Heartbeat.Alive {
		t.Problems = append(t.Problems, Problem{Kind: KindClosed, Severity: Notice, Who: IT,
			What: say.N(backlog.Own, "%d record of tsdesk's own, such as a sign-off, waits for its stamp.", "%d records of tsdesk's own, such as sign-offs, wait for their stamp."),
			Do:   say.T("Run tsdesk sign once."),
		})
	}
	return err
}

// reviewUntilClosing leaves only the days up to the closing to be signed off.
func (s Source) reviewUntilClosing(t *Today) {
	days := 0
	if t.Period.Start.Before(s.Closed) {
		days = int(s.day(s.Closed).End.Sub(s.day(t.Period.Start).Start).Round(24*time.Hour) / (24 * time.Hour))
	}
	if days >= t.UnreviewedDays {
		return
	}
	t.UnreviewedDays = days
	t.Unreviewed = slices.DeleteFunc(t.Unreviewed, func(d Day) bool { return days == 0 || d.Period.Start.After(s.Closed) })
	t.Problems = slices.DeleteFunc(t.Problems, func(p Problem) bool { return p.Kind == KindUnreviewed })
	if days > 0 {
		t.Problems = append(t.Problems, Problem{Kind: KindUnreviewed, Severity: Notice, Who: Pharmacist,
			What: say.T("The last days before the closing have not been signed off."), Do: say.T("Review them and sign off."),
		})
	}
}

// unattendedClosed is Unattended for a closed archive, which no service verifies each night.
func (t Today) unattendedClosed() Today {
	last := latest(t.Closed, t.ToVerify.Start)
	if t.LastVerification.Result == Passed {
		last = latest(last, t.LastVerification.Finished)
		if t.Verdict == Unverified && t.LastVerification.Period.End.After(t.Closed) {
			t.Sentence = say.T("This closed archive was last verified on %s.", t.LastVerification.Finished.Format(minute))
		}
	}
	if t.Verdict != Unverified || t.Period.End.Sub(last) <= closedOverdue {
		return t
	}
	p := Problem{Kind: KindUnverified, Severity: Warning, Who: IT,
		What: say.T("This closed archive has not passed a verification for three months."),
		Do:   say.T("Verify it in full every three months, or leave its service running to do that."),
	}
	t.Verdict, t.Sentence, t.Problems = Attention, p.What, append([]Problem{p}, t.Problems...)
	return t
}
