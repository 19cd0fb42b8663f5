package ledger

import (
	"slices"
	"time"
)

// ClockSlack is how far a person's clock may run ahead of the authority's without harm to their record.
const ClockSlack = 5 * time.Minute

// Reviews is what the sign-offs, explanations and comparisons add up to.
type Reviews struct {
	Last     *Signed      // of the sign-offs that count, the one that reaches furthest
	SetAside *Signed      // the newest after it that clears no day
	Lists    []Tally      // those compared after it, each file once
	Open     []Difference // oldest first

	Closed    []string    // so that a reviewer who had not seen that yet cannot carry one over
	FalseEnds []time.Time // of the sign-offs that were made with the clock ahead
}

// Signed is a sign-off with its entry.
type Signed struct {
	SignOff
	Entry   int64
	Waiting bool
}

func (r Reviews) clone() Reviews {
	r.Lists, r.Open = slices.Clone(r.Lists), slices.Clone(r.Open)
	r.Closed, r.FalseEnds = slices.Clip(r.Closed), slices.Clip(r.FalseEnds)
	return r
}

func (r *Reviews) change(c Changes) {
	r.Closed = append(r.Closed, c.Closed...)
	for _, d := range slices.Concat(c.Carried, c.Opened) {
		if i := slices.IndexFunc(r.Open, func(open Difference) bool { return open.ID == d.ID }); i >= 0 {
			r.Open[i] = d
		} else {
			r.Open = append(r.Open, d)
		}
	}
	r.Open = slices.DeleteFunc(r.Open, func(d Difference) bool { return slices.Contains(r.Closed, d.ID) })
}

// signOff takes one in. Existed is when it is known to have existed, by other clocks than its author's; it is zero when
// nothing shows that. Anyone may open a difference.
func (r *Reviews) signOff(s Signed, mayReview bool, existed time.Time) {
	if !mayReview {
		s.Capacity = Outsider
	}
	// One that starts where a false one ended would leave the false one's days behind, unseen.
	leaps := slices.ContainsFunc(r.FalseEnds, s.Period.Start.Equal) && (r.Last == nil || r.Last.Period.End.Before(s.Period.Start))
	ahead := !existed.IsZero() && s.Period.End.After(existed.Add(ClockSlack))
	if mayReview && (ahead || leaps) {
		r.FalseEnds = append(r.FalseEnds, s.Period.End)
	}
	if !mayReview || existed.IsZero() || ahead || leaps {
		r.SetAside = &s
		r.change(Changes{Opened: s.Opened})
		return
	}
	if r.Last == nil || !s.Period.End.Before(r.Last.Period.End) {
		r.Last, r.SetAside, r.Lists = &s, nil, nil
	}
	r.change(s.Changes)
}

func (r *Reviews) explain(e *Explanation) {
	var c Changes
	for _, d := range e.Explained {
		c.Closed = append(c.Closed, d.ID)
	}
	r.change(c)
}

func (r *Reviews) compare(c *Comparison, mayReview bool) {
	r.Lists = append(slices.DeleteFunc(r.Lists, func(t Tally) bool { return t.SHA256 == c.List.SHA256 }), c.List)
	if mayReview {
		r.change(c.Changes)
	} else {
		r.change(Changes{Opened: c.Opened})
	}
}
