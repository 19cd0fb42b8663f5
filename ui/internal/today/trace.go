package today

import (
	"fmt"
	"os"
	"slices"
)

// trace tells make bench, which sets TSDESK_TRACE, that the screen has come to a point for the first time.
func (s *Screen) trace(point string) {
	if os.Getenv("TSDESK_TRACE") != "" && !slices.Contains(s.traced, point) {
		s.traced = append(s.traced, point)
		fmt.Fprintln(os.Stderr, point)
	}
}
