package ui

import (
	"math"
	"strings"
	"testing"
	"time"

	"tsdesk/core/sandbox"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/ui/internal/kit"
)

const halfHourly = "sign.interval=30m"

// eventful plays a day with a run each half hour and a prescription each hour. Counted in hours from its start, the
// authority is down from 5 to 7, the service is stopped from 10 to 14, and the entry stamped at 18 is later altered.
func eventful(t *testing.T, day time.Time) *hospital.Hospital {
	h := hospital.New(t, day, halfHourly)
	var altered int64
	for at := day; at.Before(day.AddDate(0, 0, 1).Add(time.Hour)); at = at.Add(30 * time.Minute) {
		hour := at.Sub(day).Hours()
		if hour > 10 && hour < 14 {
			continue
		}
		h.SetClock(at)
		if hour >= 4 && hour <= 18 && at.Minute() == 0 {
			altered = h.Prescribe(1 + int(hour)%4)[0]
		}
		down := hour >= 5 && hour < 7
		h.Misbehave(map[bool]sandbox.Fault{true: sandbox.Down, false: sandbox.None}[down])
		if _, err := h.TryRun(); (err != nil) != down {
			t.Fatalf("run at %v: %v", at, err)
		}
	}
	h.Tamper(`UPDATE JOURNAL_ARCHIVE SET Content = CAST(replace(CAST(Content AS TEXT), '500 mg', '900 mg') AS BLOB) WHERE Id = ?`, altered)
	return h
}

// drawnAt gives where on the strip, from 0 to 1, the first spot with a phrase starts and ends.
func (w window) drawnAt(phrase string) (from, to float64) {
	w.t.Helper()
	strip := kit.All[*kit.Chart](w.Stage.Window.Content())[0]
	var names []string
	for _, s := range strip.Spots() {
		if names = append(names, s.Name.String()); strings.Contains(s.Name.String(), phrase) {
			width := float64(strip.Size().Width)
			return float64(s.Area.X) / width, float64(s.Area.X+s.Area.W) / width
		}
	}
	w.t.Fatalf("the strip has no %q, only:\n%s", phrase, strings.Join(names, "\n"))
	return 0, 0
}

func TestTheTimelineTellsThreeTroublesApart(t *testing.T) {
	for _, c := range []struct {
		day                      string
		hours                    float64
		outage, silence, altered string
	}{
		{"2026-06-10", 24, "05:00 – 07:00", "10:30 – 14:00", "18:00"},
		{"2026-03-29", 23, "06:00 – 08:00", "11:30 – 15:00", "19:00"},
		{"2025-10-26", 25, "04:00 – 06:00", "09:30 – 13:00", "17:00"},
	} {
		t.Run(c.day, func(t *testing.T) {
			day := brussels(t, c.day+" 00:00")
			w := open(t, eventful(t, day), halfHourly)
			w.nothingIsGreen()
			w.shows(kit.Bad, "not intact")
			w.Shot("today-" + c.day)

			w.Open(kit.ShortDate(day).String())
			outage, silence, failure := c.outage+" · Incident", c.silence+" · Service silent", c.altered+" · Verification failed"
			w.Sees(outage, "stamped late, by up to 2 h", silence, failure, "Quiet: nothing to stamp")
			w.Shot("timeline-" + c.day)
			for phrase, want := range map[string][2]float64{outage: {5, 7}, silence: {10.5, 14}, c.altered + " · Bag": {18, 18}} {
				from, to := w.drawnAt(phrase)
				if math.Abs(from*c.hours-want[0]) > 0.1 || math.Abs(to*c.hours-want[1]) > 0.1 {
					t.Errorf("%s is drawn from hour %.2f to %.2f, not %v", phrase, from*c.hours, to*c.hours, want)
				}
			}
			if changed := strings.Contains(w.Text(), "the clocks changed"); changed != (c.hours != 24) {
				t.Errorf("says that the clocks changed: %v", changed)
			}
			pdfSays(t, w.saveIncidents(), day.Format("02/01/2006 ")+c.outage[:5])

			w.Open(c.altered + " · Bag")
			w.Sees("The token is genuine")
			w.Open("Placebo 900 mg")
			w.shows(kit.Bad, "Not proven")
		})
	}
}

func (w window) saveIncidents() string {
	w.Click("Incident report…")
	return w.save("Save as PDF…")
}

func TestTheTimelineDoesNotGuessAboutTimeWithoutARunLog(t *testing.T) {
	w := open(t, working(t))
	w.Click("Timeline")
	w.Click("Go to date…")
	w.Type("3/2/2019")
	w.Click("Show")
	w.Sees("Sunday 3 February 2019", "00:00 – 24:00 · No record of runs", "Not verified yet")
	w.SeesNo("Quiet", "silent")
	w.Click("Next month")
	w.Open("15/03/2019")
	w.Sees("Friday 15 March 2019")
}
