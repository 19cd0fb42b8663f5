package review

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/internal/ground/say"
)

// Sign-offs, explanations and reconciliations are all entries of the type SIGNOFF, so they are stamped, and no restore of the buffer
// takes them back. Each sign-off that counts carries over the differences that are still open. The state of the
// review therefore follows from the last few of these entries, however old the archive is.

// clockSlack is how far a reviewer's clock may run ahead of the authority's without harm to a sign-off.
const clockSlack = 5 * time.Minute

// reviews is what the latest entries of the review add up to.
type reviews struct {
	last     *SignOff  // of those that count, the one that reaches furthest
	counted  int       // how many count
	setAside []SignOff // those after it that clear no day, oldest first
	lists    []Tally   // those reconciled after it, each file once
	open     differences
}

// lastSignOff gives the sign-off that reaches furthest of those that count, or nil.
func (s Source) lastSignOff(ctx context.Context) (*SignOff, error) {
	r, err := s.readReviews(ctx)
	return r.last, err
}

// readReviews reads the newest sign-offs, going back until it has three that count. The last one alone is not enough:
// two reviewers may sign at the same moment on two machines, each without seeing the difference that the other opened.
func (s Source) readReviews(ctx context.Context) (reviews, error) {
	const enough, mostWaiting = 3, 10_000
	// An entry moves from the buffer to the archive, so in this order it cannot be missed.
	waiting, err := s.Buffer.WaitingOfType(ctx, store.TypeSignOff, mostWaiting)
	if err != nil {
		return reviews{}, err
	}
	for limit := 8; ; limit *= 4 {
		archived, err := s.Archive.Newest(ctx, store.TypeSignOff, limit)
		if err != nil {
			return reviews{}, err
		}
		slices.SortFunc(archived, func(a, b store.Entry) int { return cmp.Or(cmp.Compare(a.Bag, b.Bag), cmp.Compare(a.ID, b.ID)) })
		r, err := s.replay(ctx, archived, waiting)
		if err != nil || r.counted >= enough || len(archived) < limit {
			return r, err
		}
	}
}

// replay applies entries in the order in which they were made. One that cannot be read counts for nothing.
func (s Source) replay(ctx context.Context, archived, waiting []store.Entry) (r reviews, err error) {
	var closed []string
	var falseEnds []time.Time // of the sign-offs that were made with the clock ahead
	apply := func(c changes) {
		closed = append(closed, c.Closed...)
		r.open = r.open.after(changes{Opened: c.Opened, Carried: c.Carried, Closed: closed})
	}
	seen := map[bag.Hash]bool{}
	for i, e := range slices.Concat(archived, waiting) {
		sum := bag.Sum(e.Content)
		if seen[sum] {
			continue
		}
		seen[sum] = true
		one, err := readSignOff(e.Content)
		if err != nil {
			if x, err := readExplanation(e.Content); err == nil && x.Capacity.Counts() {
				apply(x.changes())
			} else if x, err := readReconciliation(e.Content); err == nil {
				list := x.List.read()
				r.lists = append(slices.DeleteFunc(r.lists, list.sameFile), list)
				apply(x.read())
			}
			continue
		}
		one.Entry, one.Waiting = e.ID, i >= len(archived)
		one.When, one.Period = s.at(one.When), s.local(one.Period)
		counts := one.Capacity.Counts()
		if counts {
			witness, err := s.witness(ctx, e, one.Waiting)
			if err != nil {
				return r, err
			}
			// One that starts where a false one ended would leave the false one's days behind, unseen.
			leaps := slices.ContainsFunc(falseEnds, one.Period.Start.Equal) && (r.last == nil || r.last.Period.End.Before(one.Period.Start))
			ahead := !witness.IsZero() && one.Period.End.After(witness.Add(clockSlack))
			if ahead || leaps {
				falseEnds = append(falseEnds, one.Period.End)
			}
			counts = !witness.IsZero() && !ahead && !leaps
		}
		if !counts {
			r.setAside = append(r.setAside, one)
			apply(changes{Opened: one.changes.Opened})
			continue
		}
		if r.counted++; r.last == nil || !one.Period.End.Before(r.last.Period.End) {
			r.last, r.setAside, r.lists = &one, nil, nil
		}
		apply(one.changes)
	}
	for i := range r.open {
		r.open[i].Period = s.local(r.open[i].Period)
	}
	return r, nil
}

// witness gives the earliest moment at which an entry is known to have existed, without believing its author's clock.
// That is the earliest of now, the making of its bag, and the stamp on that bag. It is zero for an archived entry whose
// bag has no token that covers it.
func (s Source) witness(ctx context.Context, e store.Entry, waiting bool) (time.Time, error) {
	read := s.Archive.Bag
	if waiting {
		read = s.Buffer.Pending
	}
	b, err := read(ctx, e.Bag)
	if errors.Is(err, store.ErrNotFound) && waiting {
		return s.Now, nil
	} else if err != nil {
		return optional(time.Time{}, err)
	}
	at := s.Now
	if parsed, err := bag.Parse(b.Content); err == nil && parsed.Seal != nil {
		at = earliest(at, parsed.Seal.Created)
	}
	if waiting {
		return at, nil
	}
	if t, err := token.Parse(b.Response); err == nil && t.Covers(b.Content) {
		return earliest(at, t.Time), nil
	}
	return time.Time{}, nil
}

// KindSetAside is the kind of problem for a sign-off that clears no day.
const KindSetAside = "sign-off-set-aside"

// reviewProblems gives the differences that stand, what is amiss with the lists, and the latest sign-off if that cleared no day.
func (s Source) reviewProblems(ctx context.Context) ([]Problem, error) {
	r, err := s.readReviews(ctx)
	if err != nil {
		return nil, err
	}
	open, err := s.withArrivals(ctx, r.open)
	if err != nil {
		return nil, err
	}
	folder, err := s.folderProblems(ctx)
	problems := slices.Concat(open.problems(), folder, listProblems(r.lists))
	if n := len(r.setAside); n > 0 {
		one := r.setAside[n-1]
		p := Problem{Kind: KindSetAside, Severity: Notice, Who: Pharmacist, What: one.Caveat(),
			Do: say.T("Sign off yourself, or have that account named as a deputy in the set-up.")}
		if one.Capacity.Counts() {
			p.What = say.T("The sign-off by %s up to %s clears no day: its timestamp does not confirm that this time had come.", one.Who, one.Period.End.Format(minute))
			p.Do = say.T("Have the clock of that machine checked, and sign off again.")
		}
		problems = append(problems, p)
	}
	return problems, err
}
