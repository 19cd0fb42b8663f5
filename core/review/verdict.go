package review

import (
	"time"

	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

// Verdict is Today in one word. Only Good may be shown green.
type Verdict string

// The verdicts, from bad to good.
const (
	Damaged    Verdict = "damaged"    // a verification failed, and no later one has cleared it
	Attention  Verdict = "attention"  // somebody has to act; see the problems
	Unverified Verdict = "unverified" // nothing is known to be wrong, but Today.ToVerify has to be verified first
	Empty      Verdict = "empty"      // nothing was ever stamped
	Good       Verdict = "good"
)

// Today is the state of things since the last review. Its times are in the hospital's zone.
type Today struct {
	Verdict  Verdict
	Sentence say.Text
	Problems []Problem // worst first

	Period    store.Period // from the last review until now
	Stamped   Counts       // in Period
	Waiting   Waiting
	Incidents []Incident // in Period, oldest first; like Silences, of the days in Unreviewed and today only
	Silences  []Span

	LastVerification Verification // Finished is zero if there was none
	ToVerify         store.Period // what has to pass a verification before the verdict can be Good; zero for nothing
	Failures         []Failure    // of any day, that no later verification has cleared; the last found first

	Heartbeat    Heartbeat
	Certificates []Certificate
	Closed       time.Time // since when the archive is closed; zero if it is not, or if entries came in all the same

	LastSignOff    *SignOff // nil before the first
	Unreviewed     []Day    // the past days that no sign-off covers to their end, oldest first; at most the last 31
	UnreviewedDays int      // how many there are in all

	settled time.Time // when the custodians last accepted a loss
}

// Waiting is what the hospital system handed in and the archive does not hold yet.
type Waiting struct {
	Entries   int       // without tsdesk's own; the oversized ones included
	Oversized []int64   // too large to be stamped
	Since     time.Time // when the oldest arrived; zero if nothing waits, or if that is not known
	AtMost    bool      // no run has seen the oldest yet, so it arrived at some time after Since
}

// Heartbeat tells whether sign runs take place.
type Heartbeat struct {
	Last  time.Time // the end of the last run; zero if none is recorded
	Alive bool      // the next run is not overdue

	started time.Time // of the last run
}

// Certificate is one that signing depends on.
type Certificate struct {
	Authority bool // one that signed the newest bags; otherwise the hospital's own
	Subject   string
	Expires   time.Time
	DaysLeft  int // whole days; negative once it has expired
}

// Verification is an earlier verification in brief.
type Verification struct {
	ID       int64
	Finished time.Time
	Period   store.Period
	Result   Result
}

// Result is what is known about the evidence of a period.
type Result string

// The results. A verification that left a check out, on purpose or not, is Partial and earns no green.
const (
	NotChecked Result = "not-checked"
	Partial    Result = "partial"
	Passed     Result = "passed"
	Failed     Result = "failed"
)

// Failure is a finding that still stands.
type Failure struct {
	At         time.Time // when its bag was stamped; zero if that is not known
	Bag, Entry int64     // 0 where the finding names none
	Text       say.Text
	Found      Verification
	Finding    verify.Finding
	New        bool // on Today: it is among those found last, and no sign-off has been made since
}

// Problem is something that Today lists.
type Problem struct {
	Kind     string // stable, for scripts and for choosing where a click leads
	Severity Severity
	What     say.Text
	Who      Role
	Do       say.Text // the next step, for Who
}

// The kinds of problem that Today lists. Some come from Facts.
const (
	KindFailed      = "verification-failed"
	KindUnverified  = "unverified"
	KindIncident    = "incident"
	KindSilent      = "service-silent"
	KindOverdue     = "overdue"
	KindOversized   = "oversized"
	KindCertificate = "certificate"
	KindTrail       = "audit-trail"
	KindCustody     = "custody"
	KindUnindexed   = "unindexed"
	KindUnreviewed  = "unreviewed"
	KindBackup      = "backup"
)

// Severity is the weight of a problem.
type Severity int

// The severities. Only a Notice goes with the verdict Good.
const (
	Notice  Severity = iota // worth knowing
	Warning                 // somebody has to act
	Alarm                   // evidence is damaged, or entries are not being stamped
)

// Role is who has to act on a problem.
type Role string

// The roles.
const (
	Pharmacist Role = "pharmacist"
	IT         Role = "it"
	Custodians Role = "custodians" // the pharmacist, the IT steward or both, as Problem.Do says
)

// Label names the role.
func (r Role) Label() say.Text {
	switch r {
	case Pharmacist:
		return say.T("Head pharmacist")
	case Custodians:
		return say.T("Head pharmacist or IT steward")
	}
	return say.T("IT department")
}

// Label gives the verdict in a word or two.
func (v Verdict) Label() say.Text {
	switch v {
	case Good:
		return say.T("All in order")
	case Damaged:
		return say.T("Archive not intact")
	case Attention:
		return say.T("Action needed")
	case Empty:
		return say.T("Nothing stamped yet")
	}
	return say.T("Not verified yet")
}
