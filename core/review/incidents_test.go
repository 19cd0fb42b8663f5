package review_test

import (
	"testing"
	"time"

	"tsdesk/core/sandbox"
	"tsdesk/core/store"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

func TestTheReportsTellTheSameIncidentsAsTheRunLog(t *testing.T) {
	h := hospital.New(t, at("2026-05-04 09:00"))
	for _, failures := range []int{3, 1} {
		h.Misbehave(sandbox.Down)
		for range failures {
			h.Prescribe(2)
			if _, err := h.TryRun(); err == nil {
				t.Fatal("the run went well")
			}
		}
		h.Misbehave(sandbox.None)
		h.Run()
		h.Advance(time.Hour)
	}
	day := store.Day(h.Now())
	logged := testkit.Need(h.Incidents(t.Context(), day))(t)
	testkit.Check(t, hospital.Tamper(h.Config.Buffer.Source, `DELETE FROM TSDESK_RUN`))
	reported := testkit.Need(h.Incidents(t.Context(), day))(t)
	if len(logged) != 2 || len(reported) != 2 || logged[0].Runs != 3 || logged[0].Delayed != 6 {
		t.Fatalf("logged %+v, reported %+v", logged, reported)
	}
	for i, want := range logged {
		if got := reported[i]; !got.Reported || want.Reported || !got.From.Equal(want.From) || !got.To.Equal(want.To) ||
			got.Runs != want.Runs || got.Code != want.Code || got.Delayed != want.Delayed || got.Delay != want.Delay {
			t.Errorf("reported %+v, logged %+v", got, want)
		}
	}
}
