package main

import (
	"time"

	"tsdesk/core/config"
	"tsdesk/core/verify"
)

type reportJSON struct {
	Verdict       verify.Verdict     `json:"verdict"`
	Bags          int                `json:"bags"`
	Entries       int                `json:"entries"`
	Findings      []findingJSON      `json:"findings"`
	Settled       []settledJSON      `json:"settled"`
	Disposed      []disposedJSON     `json:"disposed"`
	DisposedCount int64              `json:"disposedCount"`
	Checks        []checkJSON        `json:"checks"`
	Notes         []string           `json:"notes"`
	Start         time.Time          `json:"start"`
	End           time.Time          `json:"end"`
	Offline       bool               `json:"offline"`
	Environment   config.Environment `json:"environment"`
}

type findingJSON struct {
	Kind    verify.Kind `json:"kind"`
	Bag     int64       `json:"bag"`
	Entry   int64       `json:"entry"`
	Message string      `json:"message"`
	Known   bool        `json:"known"` // it stood before this verification
	Since   time.Time   `json:"since,omitzero"`
}

func findingAsJSON(f verify.Finding, known bool) findingJSON {
	return findingJSON{f.Kind, f.Bag, f.Entry, f.Message.String(), known, f.Since.UTC()}
}

type settledJSON struct {
	Kind    verify.Kind `json:"kind"`
	Bag     int64       `json:"bag"`
	Entry   int64       `json:"entry"`
	Message string      `json:"message"`
	decisionJSON
}

type disposedJSON struct {
	Entry int64 `json:"entry"`
	decisionJSON
}

// maxDisposed is the number of disposed entries that are listed. They are all counted.
const maxDisposed = 10_000

type decisionJSON struct {
	Reason         string    `json:"reason"`
	ProposedBy     string    `json:"proposedBy"`
	AcknowledgedBy string    `json:"acknowledgedBy"`
	Stamped        time.Time `json:"stamped"`
	Decision       int64     `json:"decision"` // the entry that holds it
}

func decisionAsJSON(d verify.Decision) decisionJSON {
	return decisionJSON{d.Reason, d.ProposedBy, d.AcknowledgedBy, d.Stamped.UTC(), d.Entry}
}

type checkJSON struct {
	Name     verify.CheckName `json:"name"`
	Result   verify.Result    `json:"result"`
	Findings int              `json:"findings"`
	Reason   string           `json:"reason,omitempty"`
}

func reportAsJSON(r verify.Report, c *config.Config) reportJSON {
	out := reportJSON{
		Verdict: r.Verdict, Bags: r.Bags, Entries: r.Entries, Findings: []findingJSON{}, Settled: []settledJSON{}, Disposed: []disposedJSON{}, Notes: []string{},
		Start: r.Period.Start.UTC(), End: r.Period.End.UTC(), Offline: r.Offline, Environment: c.Environment,
	}
	for _, f := range r.Findings {
		out.Findings = append(out.Findings, findingAsJSON(f, f.Known))
	}
	for _, s := range r.Settled {
		f := s.Finding
		out.Settled = append(out.Settled, settledJSON{f.Kind, f.Bag, f.Entry, f.Message.String(), decisionAsJSON(s.Decision)})
	}
	for _, d := range r.Disposed {
		out.DisposedCount += d.Count
		for _, series := range d.IDs {
			for id := series[0]; id <= series[1] && len(out.Disposed) < maxDisposed; id++ {
				out.Disposed = append(out.Disposed, disposedJSON{id, decisionAsJSON(d.Decision)})
			}
		}
	}
	for _, check := range r.Checks {
		out.Checks = append(out.Checks, checkJSON{check.Name, check.Result, check.Findings, check.Reason.String()})
	}
	for _, note := range r.Notes {
		out.Notes = append(out.Notes, note.String())
	}
	if c.Environment == config.Sandbox {
		out.Notes = append(out.Notes, sandboxNotice)
	}
	return out
}
