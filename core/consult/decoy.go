package consult

import (
	"context"
	"slices"
	"time"

	"tsdesk/core/internal/link/authority"
)

// An authority that keeps nothing reports nothing missing, and so agrees with every archive. A decoy shows the
// difference: a stamp that the archive holds is left out of the question, and the authority has to name it.

// settling is how long the authority may take to list a stamp that it has just given.
const settling = 10 * time.Minute

// UseDecoys makes every question test that the authority keeps its stamps. Unkept gives the outcome.
func (c *Comparison) UseDecoys() { c.testing = true }

// Unkept gives the time of the newest decoy that the authority did not name. It is zero when it named them all.
func (c *Comparison) Unkept() time.Time { return c.unkept }

// Tested reports whether a decoy has been tried.
func (c *Comparison) Tested() bool { return c.confirmed || !c.unkept.IsZero() }

// Test tries a decoy from outside the period, for a period in which the archive holds no stamp.
func (c *Comparison) Test(ctx context.Context, decoy authority.Stamp) {
	if c.failure != nil || decoy.Time.Before(c.now.AddDate(-OnlineYears, 0, 1)) {
		return
	}
	var missing []authority.Stamp
	if missing, c.failure = c.authority.Missing(ctx, decoy.Time.Add(-time.Second), decoy.Time.Add(time.Second), nil); c.failure == nil {
		c.takeBack(missing, []authority.Stamp{decoy})
	}
}

// leaveOut splits the archive's stamps of one window into those to name in the question, and decoys. A decoy is left
// out on purpose: an authority that really keeps its stamps will report it as missing. The decoys are the oldest stamp
// and the newest that the authority has had time to store, since it may have started or stopped keeping them in
// between.
func (c *Comparison) leaveOut(held []authority.Stamp) (named, decoys []authority.Stamp) {
	if !c.testing || len(held) == 0 {
		return held, nil
	}
	slices.SortFunc(held, func(a, b authority.Stamp) int { return a.Time.Compare(b.Time) })
	decoys = []authority.Stamp{held[0]}
	for _, s := range slices.Backward(held[1:]) {
		if c.now.Sub(s.Time) >= settling {
			decoys = append(decoys, s)
			break
		}
	}
	return without(held, decoys), decoys
}

// takeBack notes which decoys the authority named, and gives the other stamps that it named.
func (c *Comparison) takeBack(missing, decoys []authority.Stamp) []authority.Stamp {
	absent := without(decoys, missing)
	c.confirmed = c.confirmed || len(absent) < len(decoys)
	for _, s := range absent {
		if s.Time.After(c.unkept) {
			c.unkept = s.Time
		}
	}
	return without(missing, decoys)
}

func without(all, some []authority.Stamp) []authority.Stamp {
	return slices.DeleteFunc(slices.Clone(all), func(a authority.Stamp) bool {
		return slices.ContainsFunc(some, func(b authority.Stamp) bool { return a.Serial == b.Serial })
	})
}
