package continuity_test

import (
	"testing"

	"tsdesk/internal/testkit"
)

func TestASecondLossIsRecordedBesideTheFirst(t *testing.T) {
	s := newSite(t)
	for want := 1; want <= 2; want++ {
		putBack := s.snapshot(buffer)
		s.Prescribe(1)
		putBack()
		testkit.Need(s.watched().Mend(t.Context()))(t)
		if s.Run(); len(s.recorded().Losses) != want {
			t.Errorf("after loss %d: %+v", want, s.recorded().Losses)
		}
	}
}
