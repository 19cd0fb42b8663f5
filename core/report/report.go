// Package report writes what people save and print: the proof of one entry, a period's verification, and a period's
// incidents. A PDF embeds its fonts. A CSV opens in a spreadsheet with its accents right and no cell run as a formula.
//
// A report tells what was found; it is no evidence itself. That is in a proof bundle.
package report

import (
	"time"

	"tsdesk/core/config"
	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
)

// Format is the kind of file that a report is saved as. It is also the file's extension.
type Format string

// The formats.
const (
	PDF Format = "pdf"
	CSV Format = "csv"
)

// Heading is what every report says about where it comes from.
type Heading struct {
	Hospital, ClientID string
	Environment        config.Environment
	Zone               *time.Location
	Language           say.Language
	Made               time.Time
}

// warning says why a report has no legal value. It is empty in production.
func (h Heading) warning() say.Text {
	switch h.Environment {
	case config.Sandbox:
		return say.T("SANDBOX: practice data. This document has no legal value.")
	case config.Acceptance:
		return say.T("ACCEPTANCE: eHealth's test environment. This document has no legal value.")
	}
	return say.Text{}
}

func (h Heading) time(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.In(h.Zone).Format(say.DateTime)
}

// period names whole days as days, because "until midnight" reads as one day too many.
func (h Heading) period(p store.Period) say.Text {
	start, end := p.Start.In(h.Zone), p.End.In(h.Zone)
	switch {
	case p.Start.IsZero():
		return say.T("Period: until %s", h.time(end))
	case !store.Day(start).Start.Equal(start) || !store.Day(end).Start.Equal(end) || !end.After(start):
		return say.T("Period: from %s until %s", h.time(start), h.time(end))
	case store.Day(start).End.Equal(end):
		return say.T("Period: %s", start.Format(say.Date))
	}
	return say.T("Period: %s up to and including %s", start.Format(say.Date), end.AddDate(0, 0, -1).Format(say.Date))
}
