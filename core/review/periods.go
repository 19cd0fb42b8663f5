package review

import (
	"slices"
	"time"

	"tsdesk/core/store"
)

// periods is a set of moments: periods in order, that neither overlap nor touch. None has an open end.
type periods []store.Period

func (ps *periods) add(p store.Period) {
	if !p.End.After(p.Start) {
		return
	}
	from, _ := slices.BinarySearchFunc(*ps, p.Start, func(have store.Period, t time.Time) int { return have.End.Compare(t) })
	to := from
	for ; to < len(*ps) && !(*ps)[to].Start.After(p.End); to++ {
		p = store.Period{Start: earliest(p.Start, (*ps)[to].Start), End: latest(p.End, (*ps)[to].End)}
	}
	*ps = slices.Replace(*ps, from, to, p)
}

func (ps *periods) addAll(others periods) {
	for _, p := range others {
		ps.add(p)
	}
}

// rest gives the moments of p that are not in the set.
func (ps periods) rest(p store.Period) (rest periods) {
	for _, have := range ps {
		rest.add(store.Period{Start: p.Start, End: earliest(have.Start, p.End)})
		p.Start = latest(p.Start, have.End)
	}
	rest.add(p)
	return rest
}

// gap gives the first moment of p that is not in the set.
func (ps periods) gap(p store.Period) (at time.Time, found bool) {
	at = p.Start
	for _, have := range ps {
		if have.Contains(at) {
			at = have.End
		}
	}
	return at, at.Before(p.End)
}

func (ps periods) covers(p store.Period) bool {
	_, found := ps.gap(p)
	return !found
}

// overlap gives what two periods have in common; ok is false if that is nothing.
func overlap(a, b store.Period) (both store.Period, ok bool) {
	both = store.Period{Start: latest(a.Start, b.Start), End: earliest(a.End, b.End)}
	return both, both.End.After(both.Start)
}

func earliest(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}

func latest(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
