package review

import (
	"context"
	"encoding/hex"
	"fmt"
	"slices"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
)

// KindDifference is the kind of problem for a Difference.
const KindDifference = "difference"

// Difference is a disagreement between the hospital system and tsdesk about a period. It stands, whatever is signed
// off later, until the entries arrive or somebody who may sign off explains it.
type Difference struct {
	ID       string // what an explanation names it by
	Period   store.Period
	Expected int // what the hospital system counts
	Found    int // what tsdesk had of that when the two were compared
	Arrived  int // what has come since

	File    string   // the list that the difference is with; empty for a count
	Missing []string // the lines of that list that have not arrived; at most 5,000, and those that are still kept

	sha256         string    // of that list
	unnamed        []string  // the hashes of the missing lines that are no longer kept
	schemes        []string  // the kinds of id on it
	checked        time.Time // Arrived takes in what was stamped before this
	waitingThrough int64     // entries up to this id were in the buffer when the period ended
}

// newDifference derives the id from all that the difference says, so that two machines need not agree on a number.
func newDifference(at time.Time, p store.Period, expected, found int, about string) Difference {
	sum := bag.Sum(fmt.Append(nil, at.UnixMilli(), p.Start.UnixMilli(), p.End.UnixMilli(), expected, found, about))
	return Difference{ID: hex.EncodeToString(sum[:4]), Period: p, Expected: expected, Found: found, checked: p.End}
}

// Lacking gives how many entries are still missing. It is negative when more were stamped than counted.
func (d Difference) Lacking() int { return d.Expected - d.Found - d.Arrived }

// Sentence says what differs. It names no entry, so it may go to monitoring.
func (d Difference) Sentence() say.Text {
	from, to := d.Period.Start.Format(minute), d.Period.End.Format(minute)
	counts := say.T("From %s to %s the hospital system counts %d, and %d were stamped.", from, to, d.Expected, d.Found)
	if d.File != "" {
		counts = say.T("The list %s names %d, and %d were found.", d.File, d.Expected, d.Found)
	}
	var arrived say.Text
	if d.Arrived > 0 {
		arrived = say.N(d.Arrived, "%d more has arrived since.", "%d more have arrived since.")
	}
	switch n := d.Lacking(); {
	case n > 0:
		return say.Join(" ", say.N(n, "%d entry is missing.", "%d entries are missing."), counts, arrived)
	case n < 0:
		return say.Join(" ", say.N(-n, "%d entry is not in the hospital system's count.", "%d entries are not in the hospital system's count."), counts)
	}
	return say.Join(" ", counts, arrived)
}

type differences []Difference

func (all differences) problems() (problems []Problem) {
	for _, d := range all {
		p := Problem{Kind: KindDifference, Severity: Warning, What: d.Sentence(), Who: Pharmacist,
			Do: say.T("Have IT hand in what is missing, or explain the difference. A late entry is known by its own date, or by the next count.")}
		if d.File != "" {
			p.Do = say.T("Save the names of what is missing for IT to hand in, or explain the difference.")
		}
		if len(d.unnamed) > 0 {
			p.Do = say.T("Compare with that list again to see what is missing, or explain the difference.")
		}
		if d.Lacking() < 0 {
			p.Do = say.T("Ask IT whether entries were handed in twice, then explain the difference.")
		} else if d.Lacking() == 0 {
			p.Severity, p.Do = Notice, say.T("Nothing is missing any more. The next sign-off records that.")
		}
		problems = append(problems, p)
	}
	return problems
}

// changes is what one entry does to the open differences.
type changes struct {
	Opened  differences
	Carried differences // those that were open before, as they stand now
	Closed  []string
}

// after gives the differences that are open after some changes, oldest first.
func (all differences) after(c changes) differences {
	all = slices.Clone(all)
	for _, d := range slices.Concat(c.Carried, c.Opened) {
		if i := slices.IndexFunc(all, func(known Difference) bool { return known.ID == d.ID }); i >= 0 {
			all[i] = d
		} else {
			all = append(all, d)
		}
	}
	return slices.DeleteFunc(all, func(d Difference) bool { return slices.Contains(c.Closed, d.ID) })
}

// Differences gives those that stand now, oldest first.
func (s Source) Differences(ctx context.Context) ([]Difference, error) {
	r, err := s.readReviews(ctx)
	if err != nil {
		return nil, err
	}
	open, err := s.withArrivals(ctx, r.open)
	return slices.DeleteFunc(open, func(d Difference) bool { return d.Lacking() == 0 }), err
}

// compare works out which differences a sign-off opens, carries over and closes.
func (s Source) compare(ctx context.Context, o *SignOff, before reviews) error {
	open, err := s.withArrivalsUntil(ctx, before.open, o.Period.End)
	if err != nil {
		return err
	}
	for i, d := range open {
		if d.File == "" && !d.Period.End.After(o.Period.Start) {
			o.Late += d.Arrived - before.open[i].Arrived
		}
	}
	o.Lists = before.lists
	if o.HospitalCount != nil {
		if err := s.compareCount(ctx, o, open, before.last); err != nil {
			return err
		}
	}
	if !o.Capacity.Counts() {
		return nil
	}
	for _, d := range open {
		// This count takes the place of one for the same days from a sign-off that did not clear them.
		recounted := d.File == "" && o.HospitalCount != nil && !d.Period.Start.Before(o.Period.Start) && !d.Period.End.After(o.Period.End)
		if d.Lacking() == 0 || recounted {
			o.changes.Closed = append(o.changes.Closed, d.ID)
		} else {
			o.changes.Carried = append(o.changes.Carried, d)
		}
	}
	return nil
}

// compareCount holds the hospital system's count against the number of entries stamped, and opens a difference if they
// disagree. When more were stamped than counted, the surplus is first set against what earlier periods lack. That is
// the only way to tell that a late entry has arrived when it carries no date of its own.
func (s Source) compareCount(ctx context.Context, o *SignOff, open differences, last *SignOff) error {
	surplus := o.Stamped.Entries - o.Late - *o.HospitalCount
	if surplus > 0 {
		straddling, copies, err := s.oddOnes(ctx, o.Period, last)
		if err != nil {
			return err
		}
		for i, d := range open {
			if n := min(d.Lacking(), surplus-copies); n > 0 && d.File == "" && !d.Period.End.After(o.Period.Start) {
				open[i].Arrived, o.Late, surplus = d.Arrived+n, o.Late+n, surplus-n
			}
		}
		surplus = max(0, surplus-max(0, straddling-o.Late))
	}
	if surplus != 0 && o.Explanation == "" {
		d := newDifference(o.When, o.Period, *o.HospitalCount, *o.HospitalCount+surplus, "")
		d.waitingThrough = o.waitingThrough
		o.changes.Opened = append(o.changes.Opened, d)
	}
	return nil
}
