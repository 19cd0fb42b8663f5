package review

import (
	"time"

	"tsdesk/internal/ground/say"
)

// verificationOverdue leaves room for one night's verification to be missed and made up for.
const verificationOverdue = 48 * time.Hour

// Unattended is Today for monitoring. A window verifies what is open as soon as it is looked at; where nobody looks,
// verifications that have stopped need action.
func (t Today) Unattended() Today {
	if !t.Closed.IsZero() {
		return t.unattendedClosed()
	}
	old := func(at time.Time) bool { return t.Period.End.Sub(at) > verificationOverdue }
	if t.Verdict != Unverified || !old(t.ToVerify.Start) || t.LastVerification.Result == Passed && !old(t.LastVerification.Finished) {
		return t
	}
	p := Problem{Kind: KindUnverified, Severity: Warning, Who: IT,
		What: say.T("No full verification has passed for more than two days."),
		Do:   say.T("Look in the log for why, or schedule tsdesk verify each day."),
	}
	t.Verdict, t.Sentence, t.Problems = Attention, p.What, append([]Problem{p}, t.Problems...)
	return t
}
