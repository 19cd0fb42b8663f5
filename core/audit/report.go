package audit

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"tsdesk/core/verify"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// Verdict is a verify.Verdict about a trail. It was released as a type of its own, and so has to stay one.
type Verdict verify.Verdict

// The verdicts, in the words that suit a trail.
const (
	Intact     = Verdict(verify.VerdictOK)
	Broken     = Verdict(verify.VerdictFailed)
	Incomplete = Verdict(verify.VerdictIncomplete)
)

// Report is what Verify found.
type Report struct {
	Verdict   Verdict
	Records   int64
	Stamped   Stamp // the newest stamp that the trail agrees with
	Unstamped int64 // records after that: their signatures hold, but their removal would not show yet
	Findings  []Finding
	More      int // findings beyond those listed
	// CutBefore is set when records that were stamped before it are gone, and both custodians have acknowledged that.
	CutBefore time.Time
}

// Stamp says that a record, and with it all before it, existed when a bag was stamped.
type Stamp struct {
	Record, Bag int64
	At          time.Time
}

// FindingKind says what is wrong.
type FindingKind string

// The kinds of finding.
const (
	Changed   FindingKind = "changed"
	Missing   FindingKind = "missing"
	Moved     FindingKind = "moved"
	Stranger  FindingKind = "unknown-signer"
	Unlinked  FindingKind = "unlinked"
	Hidden    FindingKind = "hidden"
	Cut       FindingKind = "cut"
	Rewritten FindingKind = "rewritten"
	BadToken  FindingKind = "bad-token" // First and Last are bags
)

// Finding is one thing that is wrong with the records from First to Last.
type Finding struct {
	Kind        FindingKind
	First, Last int64
	Text        say.Text
}

const maxFindings = 100

var ofStamps = []FindingKind{Cut, Rewritten, BadToken}

// found adds a finding. It widens an earlier one for neighbouring records, and for stamps, which skip records.
func (r *Report) found(kind FindingKind, first, last int64) {
	i := slices.IndexFunc(r.Findings, func(f Finding) bool {
		return f.Kind == kind && (f.Last+1 == first || slices.Contains(ofStamps, kind))
	})
	switch {
	case i >= 0:
		r.Findings[i].First, r.Findings[i].Last = min(r.Findings[i].First, first), max(r.Findings[i].Last, last)
	case len(r.Findings) < maxFindings:
		r.Findings = append(r.Findings, Finding{Kind: kind, First: first, Last: last})
	default:
		r.More++
	}
}

func (r *Report) finish() Report {
	r.Verdict = Intact
	for i, f := range r.Findings {
		r.Findings[i].Text = f.describe()
		if f.Kind != BadToken {
			r.Verdict = Broken
		} else if r.Verdict == Intact {
			r.Verdict = Incomplete
		}
	}
	// What the walk found is the more precise, so it goes first.
	slices.SortStableFunc(r.Findings, func(a, b Finding) int { return slices.Index(ofStamps, a.Kind) - slices.Index(ofStamps, b.Kind) })
	return *r
}

func (f Finding) describe() say.Text {
	which := say.T("Record %d", f.First)
	if f.Last != f.First {
		which = say.T("Records %d to %d", f.First, f.Last)
	}
	switch f.Kind {
	case Changed:
		return say.T("%s: changed after signing.", which)
	case Missing:
		return say.T("%s: removed from the trail.", which)
	case Moved:
		return say.T("%s: signed for another place in the trail, so moved or copied.", which)
	case Stranger:
		return say.T("%s: signed with a certificate that is not the hospital's.", which)
	case Unlinked:
		return say.T("%s: written after another record than the one that now comes before.", which)
	case Hidden:
		return say.T("%s: the search fields were changed, so a search may miss it.", which)
	case Cut:
		return say.T("%s: stamped, but no longer there. The trail was cut.", which)
	case Rewritten:
		return say.T("%s: not what was stamped. The trail was rewritten, or cut and continued.", which)
	}
	bags := fmt.Sprint(f.First)
	if f.Last != f.First {
		bags += fmt.Sprint("–", f.Last)
	}
	return say.T("Not checked against bag %s, for lack of a valid token. Verify the archive.", bags)
}

// Summary is the verdict in a sentence.
func (r Report) Summary() say.Text {
	switch r.Verdict {
	case Broken:
		return say.T("The audit trail is not intact.")
	case Incomplete:
		return say.T("The audit trail could not be checked against every stamp.")
	}
	if !r.CutBefore.IsZero() {
		return say.T("Records from before %s (UTC) were lost, as both custodians have acknowledged. The rest of the audit trail is intact.", r.CutBefore.UTC().Format(say.DateTime))
	}
	return say.N(r.Records, "The audit trail is intact: %d record checked.", "The audit trail is intact: %d records checked.")
}

// Coverage says how far stamps protect the trail.
func (r Report) Coverage(zone *time.Location) say.Text {
	if r.Stamped.Record == 0 {
		return say.T("No stamp covers these records, so their removal would not show.")
	}
	stamped := say.T("Stamped up to record %d, by bag %d on %s.", r.Stamped.Record, r.Stamped.Bag, r.Stamped.At.In(zone).Format(say.DateTime))
	if r.Unstamped == 0 {
		return stamped
	}
	return say.Join(" ", stamped, say.N(r.Unstamped, "%d newer record waits for the next stamp.", "%d newer records wait for the next stamp."))
}

// Err is nil for a report without findings, and else has the kind that the verdict calls for.
func (r Report) Err() error {
	switch r.Verdict {
	case Broken:
		return fault.Failed(errors.New("the audit trail is not intact"))
	case Incomplete:
		return fault.Unavailable(errors.New("the audit trail could not be fully checked"))
	}
	return nil
}
