package disposal

import "testing"

// LimitSpans lowers the bound on a plan's spans for one test.
func LimitSpans(t *testing.T, n int) {
	was := maxSpans
	maxSpans = n
	t.Cleanup(func() { maxSpans = was })
}
