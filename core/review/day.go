package review

import (
	"time"

	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
)

// State is what a day, or a part of one, was like.
type State string

// The states. Only Verified may be shown green.
const (
	Stamping State = "stamping"  // entries were stamped; for a day, one that no complete verification covers
	Quiet    State = "quiet"     // runs took place, and had nothing to stamp
	Outage   State = "incident"  // runs took place, and failed
	Silent   State = "silent"    // no run took place
	NoRecord State = "no-record" // the run log says nothing about this time
	Future   State = "future"
	Verified State = "verified" // for a day only: entries were stamped, and all of them passed a verification
	Broken   State = "failed"   // for a day only: a verification found something that still stands
	Settled  State = "settled"  // for a day only: it has a loss that both custodians have accepted
)

// Label names the state for a legend.
func (s State) Label() say.Text {
	switch s {
	case Stamping:
		return say.T("Stamped")
	case Quiet:
		return say.T("Quiet: nothing to stamp")
	case Outage:
		return say.T("Incident: stamping failed")
	case Silent:
		return say.T("Service silent: no run recorded")
	case Verified:
		return say.T("Stamped and verified")
	case Broken:
		return say.T("Verification failed")
	case Settled:
		return say.T("Loss accepted")
	case Future:
		return say.T("Still to come")
	}
	return say.T("No record of runs")
}

// Day is one cell of the calendar. Its times are in the hospital's zone.
type Day struct {
	Period    store.Period
	State     State // the worst that applies: Broken, Settled, Outage, Silent, NoRecord, Quiet, Stamping, Verified
	Stamped   Counts
	Incidents int
	Silent    time.Duration
	Result    Result
	Checked   time.Time // when Result was found, for the part of the day that was checked longest ago; zero if never
	Settled   bool      // it has a loss that both custodians have accepted
	Reviewed  bool      // sign-offs cover the day to its end
}

// Strip is one day in detail.
type Strip struct {
	Day
	Spans    []Span // in order, from the day's start to its end, with no gap or overlap
	Marks    []Mark // oldest first
	Outages  []Incident
	Failures []Failure
}

// Span is a stretch of time in one state.
type Span struct {
	store.Period
	State State
}

// Mark is a bag on the strip.
type Mark struct {
	Bag     int64
	Stamped time.Time
	Entries int           // the hospital's
	Own     int           // tsdesk's
	Delay   time.Duration // how long it waited for its token, if that was a run or more; otherwise 0
	Failed  bool          // a failure names it
}

// Incident is a series of runs that failed. It is whole, also where it reaches outside the period asked about.
type Incident struct {
	From, To time.Time // To is the end of the first run that went well again, or now
	Ongoing  bool
	Runs     int    // that failed
	Code     string // of the last run that failed, like Cause
	Cause    say.Text
	Delayed  int           // the hospital's entries that were stamped late, or that still wait
	Delay    time.Duration // the longest
	// Reported says that there is no run log of it, only the incident reports in the archive. To is then when the
	// last of those was stamped.
	Reported bool
}
