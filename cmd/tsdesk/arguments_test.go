package main

import (
	"testing"
	"time"
)

func TestPeriodFlags(t *testing.T) {
	brussels, err := time.LoadLocation("Europe/Brussels")
	if err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]string{
		"2026-10-25":                "2026-10-24T22:00:00Z 2026-10-25T23:00:00Z",
		" 2026-03-01 08:00 ":        "2026-03-01T07:00:00Z 2026-03-01T07:01:00Z",
		"2011-12-03T10:15:30":       "2011-12-03T09:15:30Z 2011-12-03T09:15:31Z",
		"2011-12-03t10:15:30.5z":    "2011-12-03T10:15:30.5Z 2011-12-03T10:15:30.501Z",
		"2011-12-03T10:15:30+02:00": "2011-12-03T08:15:30Z 2011-12-03T08:15:31Z",
	} {
		p, err := periodFlags{text, text}.period(brussels)
		if got := p.Start.UTC().Format(time.RFC3339Nano) + " " + p.End.UTC().Format(time.RFC3339Nano); got != want || err != nil {
			t.Errorf("%q gave %s, %v", text, got, err)
		}
	}
}

func TestEntriesCannotSteerTheTerminal(t *testing.T) {
	if got := oneLine("a\x1b[2J\u202eb\r\nVerdict: ok"); got != "a [2J b Verdict: ok" {
		t.Errorf("got %q", got)
	}
}
