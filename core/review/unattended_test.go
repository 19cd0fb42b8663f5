package review_test

import (
	"testing"
	"time"

	"tsdesk/core/review"
	"tsdesk/internal/testkit/hospital"
)

func TestMonitoringNoticesThatVerificationStopped(t *testing.T) {
	h := hospital.New(t, time.Date(2026, 3, 2, 9, 0, 0, 0, time.UTC))
	after := func(wait time.Duration, want review.Verdict) {
		t.Helper()
		h.Advance(wait)
		h.Prescribe(1)
		h.Run()
		if today, err := h.Today(t.Context()); err != nil || today.Unattended().Verdict != want {
			t.Fatalf("want %s, got %s: %v", want, today.Unattended().Sentence, err)
		}
	}
	after(0, review.Unverified)
	after(24*time.Hour, review.Unverified)
	after(25*time.Hour, review.Attention)
	h.VerifyAll()
	after(time.Hour, review.Unverified)
}
