package ui

import (
	"regexp"
	"strings"
	"testing"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/demo"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/ui/internal/kit"
)

func TestThePharmacistSeesAGapAndClearsIt(t *testing.T) {
	now, dir := brussels(t, "2026-06-18 09:42"), t.TempDir()
	testkit.Check(t, demo.Fill(t.Context(), dir, demo.Options{Days: 1, Now: func() time.Time { return now }}))
	h := hospital.Open(t, dir, now)
	for language, suffix := range map[string]string{"NL": "-nl", "FR": "-fr"} {
		w := tour{open(t, h), suffix}
		w.Click(language)
		w.click("Clear…")
		w.shot("source-clear")
		w.escape(1)
		w.click("Timeline")
		w.click("Previous day")
		w.click("Sources")
		w.shot("timeline-sources")
		w.click("Set-up")
		w.click("Sources")
		w.shot("sources")
		for button, name := range map[string]string{"Ways in": "ways-in", "Add a source…": "source-add", "Test": "source-test"} {
			w.click(button)
			w.shot(name)
			w.escape(1)
		}
	}
	w := open(t, h)
	w.Click("EN")
	w.shows(kit.Warn, "1 entry of the source wards has not arrived")
	w.Sees("day-clinic", "1 number missing")
	w.Click("Clear…")
	w.Click("Clear the alerts")
	w.Sees("Give the reason")
	w.Fill("What was found", "A test order")
	w.Click("Clear the alerts")
	w.SeesNo("has not arrived", "1 number missing")
	w.shows(kit.Good, "was stamped, and has passed verification")
	w.Click("Timeline")
	w.Click("Previous day")
	w.Sees("has not arrived", "A test order")
}

func TestITAddsTestsAndRevokesASource(t *testing.T) {
	h := working(t)
	w := open(t, h)
	w.Click("Set-up")
	w.Click("Sources")
	w.Click("Ways in")
	w.Fill("HTTP", "0.0.0.0:8471")
	w.Click("Save")
	w.Sees("needs TLS")
	address := testkit.FreeAddress(t)
	w.Fill("HTTP", address)
	w.Click("Save")
	w.Sees("HTTP " + address)
	if saved := testkit.Must(config.Load(h.Dir, nil)).Intake.HTTP; saved != address {
		t.Errorf("saved: %q", saved)
	}

	w.Click("Add a source…")
	w.Fill("Name of the source", "wards")
	w.Fill("Warn after a silence of", "12")
	w.Click("Save")
	w.Sees("with its unit")
	w.Fill("Warn after a silence of", "12h")
	w.Click("Save")
	if !regexp.MustCompile(`tsdesk_\w{26}`).MatchString(w.Text()) {
		t.Errorf("no token in:\n%s", w.Text())
	}
	w.Click("Test")
	w.Sees("The service does not answer")
	w.Shot("source-token")
	w.Click("Close")
	w.Click("Change…")
	w.Fill("Addresses for MLLP", "10.1.2.3")
	w.Click("Answer every MLLP message")
	w.Click("Save")
	w.Sees("MLLP from 10.1.2.3. Every MLLP message is answered. May be silent for 12 h.")
	w.Click("Revoke…")
	w.Click("Revoke")
	if s := testkit.Must(h.Sources().Get(t.Context(), "wards")); s.Revoked.IsZero() || strings.Contains(w.Text(), "tsdesk_") {
		t.Errorf("%+v in:\n%s", s, w.Text())
	}
}
