package review_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/internal/base/incident"
	"tsdesk/core/review"
	"tsdesk/core/sandbox"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

var brussels = testkit.Must(time.LoadLocation("Europe/Brussels"))

func at(text string) time.Time {
	return testkit.Must(time.ParseInLocation("2006-01-02 15:04", text, brussels))
}

func describe(spans []review.Span) string {
	var parts []string
	for _, s := range spans {
		parts = append(parts, fmt.Sprint(s.Start.Format("15:04 "), s.State))
	}
	return strings.Join(parts, ", ")
}

// live runs a service with an interval of 20 minutes through a day and a little more: prescriptions from 8 to 18, the
// authority down from 9 to 10, the service stopped from 13 to 15. It gives the entry of 16:00.
func live(t *testing.T, day store.Period) (h *hospital.Hospital, entry int64) {
	h = hospital.New(t, day.Start, "sign.interval=20m")
	for now := day.Start; now.Before(day.End.Add(time.Hour)); now = now.Add(20 * time.Minute) {
		h.SetClock(now)
		hour := now.Hour()
		if hour >= 8 && hour < 18 {
			if id := h.Prescribe(2)[0]; now.Format("15:04") == "16:00" {
				entry = id
			}
		}
		if h.Misbehave(sandbox.None); hour == 9 {
			h.Misbehave(sandbox.Fault("SOA-02002"))
		}
		if hour != 13 && hour != 14 {
			if _, err := h.TryRun(); (err != nil) != (hour == 9) {
				t.Fatalf("the run of %s: %v", now, err)
			}
		}
	}
	return h, entry
}

func TestOutageSilenceAndTamperingAreThreeThings(t *testing.T) {
	for date, hours := range map[string]time.Duration{"2026-03-29": 23, "2026-06-10": 24, "2026-10-25": 25} {
		t.Run(date, func(t *testing.T) {
			t.Parallel()
			day := store.Day(at(date + " 12:00"))
			h, entry := live(t, day)
			h.Tamper(`UPDATE JOURNAL_ARCHIVE SET Content = 'forged' WHERE Id = ?`, entry)
			h.VerifyAll()

			strip := testkit.Must(h.Strip(t.Context(), at(date+" 23:59")))
			if got := strip.Period.End.Sub(strip.Period.Start); got != hours*time.Hour {
				t.Errorf("the day lasts %s", got)
			}
			want := "00:00 quiet, 08:00 stamping, 09:00 incident, 10:00 stamping, 13:00 silent, 15:00 stamping, 18:00 quiet"
			if got := describe(strip.Spans); got != want {
				t.Errorf("spans: %s", got)
			}
			next := day.Start
			for _, s := range strip.Spans {
				if !s.Start.Equal(next) {
					t.Errorf("a span starts at %s, not at %s", s.Start, next)
				}
				next = s.End
			}
			if !next.Equal(day.End) {
				t.Errorf("the spans end at %s", next)
			}
			if len(strip.Outages) != 1 {
				t.Fatalf("incidents: %+v", strip.Outages)
			}
			if i := strip.Outages[0]; !i.From.Equal(at(date+" 09:00")) || !i.To.Equal(at(date+" 10:00")) || i.Ongoing || i.Runs != 3 ||
				i.Delayed != 6 || i.Delay != time.Hour || !strings.Contains(i.Code+i.Cause.String(), "02002") {
				t.Errorf("incident: %+v", i)
			}
			if len(strip.Failures) != 1 || strip.Failures[0].Entry != entry || !strip.Failures[0].At.Equal(at(date+" 16:00")) {
				t.Errorf("failures: %+v", strip.Failures)
			}
			failed := slices.DeleteFunc(strip.Marks, func(m review.Mark) bool { return !m.Failed })
			if len(failed) != 1 || !failed[0].Stamped.Equal(at(date+" 16:00")) {
				t.Errorf("failed marks: %+v", failed)
			}
			if d := strip.Day; d.State != review.Broken || d.Stamped.Entries != 60 || d.Stamped.Own < 3 || d.Silent != 2*time.Hour || d.Incidents != 1 {
				t.Errorf("day: %+v", d)
			}

			var states []review.State
			for _, d := range testkit.Must(h.Calendar(t.Context(), store.Period{Start: day.Start.AddDate(0, 0, -1), End: day.End.AddDate(0, 0, 2)})) {
				states = append(states, d.State)
			}
			if !slices.Equal(states, []review.State{review.NoRecord, review.Broken, review.Quiet, review.Future}) {
				t.Errorf("calendar: %v", states)
			}
			if today := testkit.Must(h.Today(t.Context())); today.Verdict != review.Damaged || len(today.Incidents) != 1 || len(today.Silences) != 1 {
				t.Errorf("today: %+v", today)
			}
		})
	}
}

func TestAnIncidentOverMidnightIsWholeOnBothDays(t *testing.T) {
	h := hospital.New(t, at("2026-10-24 23:45"))
	h.Run()
	h.Misbehave(sandbox.Down)
	for range 5 {
		h.Prescribe(1)
		if _, err := h.TryRun(); err == nil {
			t.Fatal("the run went well")
		}
	}
	today := testkit.Must(h.Today(t.Context()))
	if i := today.Incidents; len(i) != 1 || !i[0].Ongoing || i[0].Delayed != 5 || today.Verdict != review.Attention ||
		today.Waiting.Entries != 5 || !today.Waiting.Since.Equal(at("2026-10-24 23:50")) {
		t.Errorf("during the incident: %+v", today)
	}
	h.Misbehave(sandbox.None)
	h.Run()
	for _, day := range []string{"2026-10-24 12:00", "2026-10-25 12:00"} {
		i := testkit.Must(h.Strip(t.Context(), at(day))).Outages
		if len(i) != 1 || !i[0].From.Equal(at("2026-10-24 23:50")) || !i[0].To.Equal(at("2026-10-25 00:15")) || i[0].Delayed != 5 || i[0].Delay != 25*time.Minute {
			t.Errorf("%s: %+v", day, i)
		}
	}
	if later := testkit.Must(h.Incidents(t.Context(), store.Period{Start: at("2026-10-25 00:16")})); len(later) > 0 {
		t.Errorf("after it: %+v", later)
	}
}

func TestHistoryWithoutARunLogIsNotGuessed(t *testing.T) {
	h := hospital.New(t, at("2026-05-04 09:00"))
	forget := func(from, to string) {
		if err := hospital.Tamper(h.Config.Buffer.Source, `DELETE FROM TSDESK_RUN WHERE Started BETWEEN ? AND ?`, at(from).UnixMilli(), at(to).UnixMilli()); err != nil {
			t.Fatal(err)
		}
	}
	report := incident.Incident{At: at("2026-05-04 08:30"), Code: "SER_404", Type: "SERVICE", Message: "not found"}
	testkit.Must(h.Add(t.Context(), store.Entry{Type: store.TypeIncident, Content: report.Bytes()}))
	for range 24 {
		h.Prescribe(1)
		h.Run()
	}
	forget("2026-05-04 09:00", "2026-05-04 09:29")
	forget("2026-05-04 10:00", "2026-05-04 10:29")
	strip := testkit.Must(h.Strip(t.Context(), h.Clock()))
	if got := describe(strip.Spans); got != "00:00 no-record, 09:30 stamping, 10:00 no-record, 10:30 stamping, 11:00 future" {
		t.Errorf("spans: %s", got)
	}
	if i := strip.Outages; len(i) != 1 || !i[0].Reported || i[0].Code != "SER_404" || !i[0].From.Equal(report.At) {
		t.Errorf("incidents: %+v", i)
	}
}

func TestADayIsVerifiedOnlyWhenAllOfItWas(t *testing.T) {
	h := hospital.New(t, at("2026-05-04 23:50"))
	day := store.Day(h.Now())
	for range 4 {
		h.Prescribe(1)
		h.Run()
	}
	noon := at("2026-05-04 12:00")
	for _, step := range []struct {
		request verify.Request
		result  review.Result
		state   review.State
	}{
		{verify.Request{Period: store.Period{Start: noon, End: day.End}}, review.NotChecked, review.Stamping},
		{verify.Request{Period: day, Offline: true}, review.Partial, review.Stamping},
		{verify.Request{Period: store.Period{Start: day.Start, End: noon}}, review.Passed, review.Verified},
	} {
		testkit.Must(h.Verify(t.Context(), step.request))
		h.Advance(time.Minute)
		if d := testkit.Must(h.Strip(t.Context(), noon)).Day; d.Result != step.result || d.State != step.state {
			t.Errorf("after %+v: %+v", step.request, d)
		}
	}
	if checked := testkit.Must(h.Strip(t.Context(), noon)).Checked; !checked.Equal(at("2026-05-05 00:10")) {
		t.Errorf("the afternoon was checked longest ago, not at %s", checked)
	}
}
