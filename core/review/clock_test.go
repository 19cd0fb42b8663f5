package review_test

import (
	"testing"
	"time"

	"tsdesk/core/review"
	"tsdesk/core/sandbox"
	"tsdesk/core/verify"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

// withClockAt does something while the clock is wrong.
func withClockAt(h *hospital.Hospital, wrong string, do func()) {
	defer h.SetClock(h.Clock())
	h.SetClock(at(wrong))
	do()
}

func TestARunUnderAResetClockDoesNotRuleOutGreen(t *testing.T) {
	h := stamped(t, 1)
	withClockAt(h, "2001-01-01 00:00", func() { _, _ = h.TryRun() }) // logged, whether or not it goes well
	h.Run()
	if from := testkit.Must(h.Today(t.Context())).ToVerify.Start; !from.Equal(at("2026-05-04 00:00")) {
		t.Errorf("Today asks for a verification from %v, which the authority cannot answer for", from)
	}
}

func TestAVerificationFromTheFutureVouchesForNothing(t *testing.T) {
	h := stamped(t, 1)
	withClockAt(h, "2026-05-06 09:00", func() {
		if report := h.VerifyAll(); report.Verdict != verify.VerdictOK {
			t.Fatalf("%+v", report)
		}
	})
	h.Prescribe(1)
	h.Run()
	expect(t, h, review.Unverified)
}

func TestARunFromTheFutureEndsNoIncident(t *testing.T) {
	h := stamped(t, 1)
	withClockAt(h, "2026-05-06 09:00", func() { h.Run() })
	h.Advance(time.Second)
	h.Misbehave(sandbox.Down)
	h.Prescribe(1)
	if _, err := h.TryRun(); err == nil {
		t.Fatal("the run went well")
	}
	if today := expect(t, h, review.Attention, review.KindIncident); !today.Incidents[0].Ongoing {
		t.Errorf("%+v", today.Incidents)
	}
}
