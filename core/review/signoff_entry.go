package review

import (
	"slices"
	"time"

	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

// This file converts between the review's own types and the ledger's records.

func (d Difference) stored() ledger.Difference {
	x := ledger.Difference{
		ID: d.ID, Start: d.Period.Start, End: d.Period.End, Expected: d.Expected, Found: d.Found, Arrived: d.Arrived,
		Checked: d.checked, WaitingThrough: d.waitingThrough, File: d.File, SHA256: d.sha256, Schemes: d.schemes,
	}
	x.Lacks = append(mapped(d.lines(), ledger.Line.Hash), d.unnamed...)
	return x
}

// lines gives the missing lines as the ledger keeps them.
func (d Difference) lines() []ledger.Line {
	return mapped(d.Missing, func(text string) ledger.Line { return ledger.Line{List: d.sha256, Text: text} })
}

// readDifference takes the lines that are kept by their hashes, which may be nil.
func readDifference(x ledger.Difference, zone *time.Location, kept map[string]string) Difference {
	d := Difference{
		ID: x.ID, Period: store.Period{Start: x.Start.In(zone), End: x.End.In(zone)}, Expected: x.Expected, Found: x.Found, Arrived: x.Arrived,
		File: x.File, Missing: slices.Clone(x.Missing), sha256: x.SHA256, schemes: x.Schemes, checked: x.Checked, waitingThrough: x.WaitingThrough,
	}
	for _, hash := range x.Lacks {
		if text, known := kept[hash]; known {
			d.Missing = append(d.Missing, text)
		} else {
			d.unnamed = append(d.unnamed, hash)
		}
	}
	return d
}

func (c changes) stored() ledger.Changes {
	return ledger.Changes{Opened: mapped(c.Opened, Difference.stored), Carried: mapped(c.Carried, Difference.stored), Closed: c.Closed}
}

func mapped[A, B any](from []A, convert func(A) B) (to []B) {
	for _, one := range from {
		to = append(to, convert(one))
	}
	return to
}

func (s SignOff) stored() *ledger.SignOff {
	x := &ledger.SignOff{
		Who: s.Who, Capacity: ledger.Capacity(s.Capacity), When: s.When, Unstamped: s.Unstamped, HospitalCount: s.HospitalCount,
		Remark: s.Remark, Explanation: s.Explanation, Lists: mapped(s.Lists, Tally.stored), Changes: s.changes.stored(),
	}
	x.Period.Start, x.Period.End, x.Period.First, x.Period.WaitingThrough = s.Period.Start, s.Period.End, s.first, s.waitingThrough
	x.Stamped.Entries, x.Stamped.Bags, x.Stamped.Own, x.Stamped.Late = s.Stamped.Entries, s.Stamped.Bags, s.Stamped.Own, s.Late
	x.Verdict.Value, x.Verdict.Sentence = string(s.Verdict), s.Sentence.String()
	if !s.unverified.IsZero() {
		x.Verdict.Unverified = &s.unverified
	}
	x.Holes.Missing, x.Holes.Note = s.Missing, s.HolesNote().String()
	x.Holes.List = mapped(s.Holes, func(h Hole) ledger.Hole { return ledger.Hole{First: h.First, Last: h.Last, Cause: string(h.Cause)} })
	return x
}

func readSignOff(x *ledger.SignOff, zone *time.Location) SignOff {
	s := SignOff{
		Who: x.Who, Capacity: Capacity(x.Capacity), When: x.When.In(zone),
		Period:  store.Period{Start: x.Period.Start.In(zone), End: x.Period.End.In(zone)},
		Stamped: Counts{Bags: x.Stamped.Bags, Entries: x.Stamped.Entries, Own: x.Stamped.Own}, Late: x.Stamped.Late,
		Unstamped: x.Unstamped, HospitalCount: x.HospitalCount, Remark: x.Remark, Explanation: x.Explanation,
		Verdict: Verdict(x.Verdict.Value), Sentence: say.Verbatim(x.Verdict.Sentence), Missing: x.Holes.Missing,
		first: x.Period.First, waitingThrough: x.Period.WaitingThrough, Lists: mapped(x.Lists, readTally),
	}
	s.Holes = mapped(x.Holes.List, func(h ledger.Hole) Hole { return Hole{h.First, h.Last, HoleCause(h.Cause)} })
	if x.Verdict.Unverified != nil {
		s.unverified = *x.Verdict.Unverified
	}
	return s
}

// stored leaves out the column of a list in which nothing was found: its first line may be a patient and no header.
func (t Tally) stored() ledger.Tally {
	if t.Found == 0 {
		t.Column = ""
	}
	return ledger.Tally{
		File: t.File, SHA256: t.SHA256, Column: t.Column, When: t.When, Start: t.Period.Start, End: t.Period.End,
		Verdict: string(t.Verdict), Expected: t.Expected, Found: t.Found, Doubled: t.Doubles, Unexpected: t.Extra,
	}
}

func readTally(x ledger.Tally) Tally {
	return Tally{
		File: x.File, SHA256: x.SHA256, Column: x.Column, When: x.When, Period: store.Period{Start: x.Start, End: x.End},
		Verdict: verify.Verdict(x.Verdict), Expected: x.Expected, Found: x.Found, Doubles: x.Doubled, Extra: x.Unexpected,
	}
}
