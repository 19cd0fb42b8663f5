package review

import (
	"slices"

	"tsdesk/core/consult"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

// The kinds of problem about findings, beside KindFailed.
const (
	KindKnownFailure = "known-findings" // findings that stood before the new ones
	KindSettled      = "settled"
	KindUnwitnessed  = "unwitnessed"
)

// markNew tells the failures that were found last, and that no sign-off has seen, from the others.
func markNew(t *Today) {
	for i := range t.Failures {
		since := t.Failures[i].Finding.Since
		t.Failures[i].New = since.Equal(t.Failures[0].Finding.Since) && (t.LastSignOff == nil || since.After(t.LastSignOff.When))
	}
}

// findingProblems gives the new findings and the known ones a problem each, so that new damage cannot hide behind old.
func findingProblems(t Today) (all []Problem) {
	fresh := slices.IndexFunc(t.Failures, func(f Failure) bool { return !f.New })
	if fresh < 0 {
		fresh = len(t.Failures)
	}
	do := say.T("Change nothing in the archive. Open the findings, and recover what was lost or changed (tsdesk recover). What cannot be got back, both custodians can accept as lost (tsdesk settle).")
	if fresh > 0 {
		first := t.Failures[0]
		all = append(all, Problem{Kind: KindFailed, Severity: Alarm, Who: IT, Do: do,
			What: say.N(fresh, "%d new finding (%s). %s", "%d new findings (%s). The first: %s", first.Finding.Since.Format(minute), first.Text)})
	}
	if known := t.Failures[fresh:]; len(known) > 0 {
		oldest := known[len(known)-1].Finding.Since.Format(minute)
		p := Problem{Kind: KindFailed, Severity: Alarm, Who: IT, Do: do,
			What: say.N(len(known), "%d known finding has stood since %s: %s", "%d known findings still stand, the oldest since %s. One of them: %s", oldest, known[0].Text)}
		if fresh > 0 {
			p.Kind, p.Do = KindKnownFailure, say.T("Recover or settle these too.")
		}
		all = append(all, p)
	}
	return all
}

// settledProblems gives the lasting note about losses that the custodians have accepted.
func (s Source) settledProblems() []Problem {
	all := s.known().Settlements
	if len(all) == 0 {
		return nil
	}
	last := all[len(all)-1]
	what := say.Join(" ", last.What, last.Text(s.Zone))
	if more := len(all) - 1; more > 0 {
		what = say.Join(" ", what, say.N(more, "%d earlier loss was accepted too.", "%d earlier losses were accepted too."))
	}
	return []Problem{{Kind: KindSettled, Severity: Notice, Who: Custodians, What: what,
		Do: say.T("Nothing to do. Every verification and report of that period names the loss.")}}
}

// unwitnessed reports whether the last run could not get the authority to confirm that the archive has all its stamps.
// That matters because it is the only check that shows when all databases were replaced by older copies together.
func (s Source) unwitnessed(t Today) bool {
	at := s.known().Witnessed
	return at.After(s.Now.AddDate(-consult.OnlineYears, 0, 2)) && t.Heartbeat.started.Sub(at) > tick
}

func (s Source) witnessProblems(t Today) []Problem {
	if t.ToVerify.Start.IsZero() || !s.unwitnessed(t) {
		return nil
	}
	return []Problem{{Kind: KindUnwitnessed, Severity: Notice, Who: IT,
		What: say.T("Since %s the authority has not confirmed that the archive holds all its stamps.", s.at(s.known().Witnessed).Format(minute)),
		Do:   say.T("Each run asks again, and stamping does not depend on it. If this goes on, verify to see why.")}}
}

// Report gives the failures as one report, to be shown and saved like any other.
func (t Today) Report() verify.Report {
	findings, p := make([]verify.Finding, len(t.Failures)), t.Period
	for i, f := range t.Failures {
		findings[i], p.Start = f.Finding, earliest(p.Start, f.Found.Period.Start)
		findings[i].Known = !f.New
	}
	return verify.Noticed(p, t.Period.End, findings)
}
