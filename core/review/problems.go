package review

import (
	"time"

	"tsdesk/core/internal/upkeep/continuity"
	"tsdesk/internal/ground/say"
)

const minute = say.Date + " " + say.Clock

// changedInBuffer is the code of the one incident that is not over when the next run goes well.
const changedInBuffer = "DB_CHANGED"

// How many days before a certificate expires Today mentions it, and asks for action.
const (
	noticeDays  = 60
	warningDays = 14
)

// Lasting gives a duration in words, as exactly as a reader needs it.
func Lasting(d time.Duration) say.Text {
	minutes := int(d.Round(time.Minute) / time.Minute)
	switch {
	case d < time.Minute:
		return say.T("less than a minute")
	case minutes < 60:
		return say.T("%d min", minutes)
	case minutes >= 48*60:
		return say.T("%d days", (minutes+12*60)/(24*60))
	case minutes%60 == 0:
		return say.T("%d h", minutes/60)
	}
	return say.T("%d h %02d min", minutes/60, minutes%60)
}

// Effect says how many entries an incident delayed, and by how long.
func (i Incident) Effect() say.Text {
	switch {
	case i.Delayed == 0 && continuity.IsAccident(i.Code): // its cause says what it did to entries
		return say.Text{}
	case i.Delayed == 0:
		return say.T("No entries were delayed.")
	case i.Ongoing:
		return say.N(i.Delayed, "%d entry is delayed.", "%d entries are delayed.")
	}
	return say.N(i.Delayed, "%d entry was stamped late, by %s.", "%d entries were stamped late, by up to %s.", Lasting(i.Delay))
}

func problemsOf(t Today, overdue, unindexed bool) []Problem {
	var all []Problem
	add := func(kind string, severity Severity, what say.Text, who Role, do say.Text) {
		all = append(all, Problem{kind, severity, what, who, do})
	}
	all = append(all, findingProblems(t)...)
	all = append(all, serviceProblems(t)...)
	if overdue {
		add(KindOverdue, Warning, say.T("Entries have been waiting for their stamp since %s.", t.Waiting.Since.Format(minute)),
			IT, say.T("Look in the service's log for why its runs do not finish."))
	}
	if n := len(t.Waiting.Oversized); n > 0 {
		add(KindOversized, Warning, say.N(n, "%d entry is too large to be stamped: entry %d.", "%d entries are too large to be stamped, starting with entry %d.", t.Waiting.Oversized[0]),
			IT, say.T("Have the hospital system hand it in again in smaller parts, then remove the row from the buffer."))
	}
	for _, c := range t.Certificates {
		if c.DaysLeft < noticeDays {
			all = append(all, c.problem())
		}
	}
	if unindexed {
		add(KindUnindexed, Warning, say.T("Some bags of another client program are not indexed yet, so searches and counts leave them out."),
			IT, say.T("Leave the service running until it has indexed them, or run tsdesk reindex."))
	}
	if !t.ToVerify.Start.IsZero() && t.LastVerification.Result == Partial {
		add(KindUnverified, Notice, say.T("The last verification could not do all its checks."),
			IT, say.T("See in its report which check was left out and why, then verify again."))
	}
	if t.UnreviewedDays > 1 {
		add(KindUnreviewed, Notice, say.T("%d days have not been signed off.", t.UnreviewedDays), Pharmacist, say.T("Review them and sign off."))
	}
	return all
}

// serviceProblems gives what is wrong with the runs now, and then what was wrong since the last review.
func serviceProblems(t Today) []Problem {
	var all []Problem
	start := say.T("Start the tsdesk service, and look in its log for why it stopped.")
	switch {
	case t.Heartbeat.Last.IsZero() && t.Waiting.Entries == 0:
		all = append(all, Problem{KindSilent, Warning, say.T("No sign run has been recorded yet."), IT, say.T("Install and start the tsdesk service.")})
	case t.Heartbeat.Last.IsZero():
		all = append(all, Problem{KindSilent, Alarm, say.T("Entries are waiting, and no sign run has been recorded yet."), IT, say.T("Install and start the tsdesk service.")})
	case !t.Heartbeat.Alive:
		all = append(all, Problem{KindSilent, Alarm, say.T("Nothing is being stamped: the service has not run since %s.", t.Heartbeat.Last.Format(minute)), IT, start})
	}
	mention := say.T("Mention it in the remark of the sign-off.")
	for _, i := range t.Incidents {
		if continuity.IsAccident(i.Code) {
			all = append(all, Problem{KindIncident, Notice, i.Cause, Pharmacist, say.T("Compare with the hospital system, and mention it in the remark of the sign-off.")})
		} else if i.Ongoing {
			all = append(all, Problem{KindIncident, Alarm, say.Join(" ", say.T("Stamping has been failing since %s.", i.From.Format(minute)), i.Effect()),
				IT, say.Join(" ", say.T("Remove the cause; waiting entries are kept, and are then stamped by themselves. The cause:"), i.Cause)})
		} else if i.Code == changedInBuffer && !t.settled.After(i.From) {
			all = append(all, Problem{KindIncident, Warning, i.Cause, Pharmacist, say.T("Ask the IT department why, and mention it in the remark of the sign-off.")})
		} else {
			all = append(all, Problem{KindIncident, Notice,
				say.Join(" ", say.T("Stamping failed from %s to %s.", i.From.Format(minute), i.To.Format(minute)), i.Effect()), Pharmacist, mention})
		}
	}
	for _, span := range t.Silences {
		if t.Heartbeat.Alive || span.End.Before(t.Period.End) {
			all = append(all, Problem{KindSilent, Notice, say.T("The service did not run from %s to %s.", span.Start.Format(minute), span.End.Format(minute)),
				Pharmacist, say.T("Ask the IT department why, and mention it in the remark of the sign-off.")})
		}
	}
	return all
}

func (c Certificate) problem() Problem {
	p, date := Problem{Kind: KindCertificate, Who: IT}, c.Expires.Format(say.Date)
	if c.Authority {
		// Only eHealth can replace it, and the tokens that it signed stay valid.
		p.What = say.T("The authority's certificate %s, which signs this hospital's bags, is valid until %s.", c.Subject, date)
		p.Do = say.T("Add the authority's new certificate to the trust store as soon as eHealth publishes it.")
		return p
	}
	p.What = say.T("The hospital's certificate expires on %s.", date)
	p.Do = say.T("Request a new certificate from eHealth, and choose it in the set-up.")
	if c.DaysLeft < 0 {
		p.Severity, p.What = Alarm, say.T("The hospital's certificate expired on %s.", date)
	} else if c.DaysLeft < warningDays {
		p.Severity = Warning
	}
	return p
}
