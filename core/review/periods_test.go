package review

import (
	"math/rand/v2"
	"testing"
	"time"

	"tsdesk/core/store"
)

func TestPeriodsAgreeWithASetOfSeconds(t *testing.T) {
	const seconds = 40
	dice := rand.New(rand.NewPCG(1, 2))
	pick := func() store.Period {
		start := dice.Int64N(seconds)
		return store.Period{Start: time.Unix(start, 0), End: time.Unix(start+dice.Int64N(9), 0)}
	}
	for range 2000 {
		var set periods
		model := map[int64]bool{}
		for range dice.IntN(10) {
			p := pick()
			set.add(p)
			for s := p.Start.Unix(); s < p.End.Unix(); s++ {
				model[s] = true
			}
		}
		p, whole := pick(), true
		rest := set.rest(p)
		for s := p.Start.Unix(); s < p.End.Unix(); s++ {
			if rest.covers(store.Period{Start: time.Unix(s, 0), End: time.Unix(s+1, 0)}) == model[s] {
				t.Fatalf("second %d of %v without %v: %v", s, p, set, rest)
			}
			whole = whole && model[s]
		}
		if set.covers(p) != whole {
			t.Fatalf("%v covers %v: want %v", set, p, whole)
		}
	}
}
