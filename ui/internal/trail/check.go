package trail

import (
	"context"

	"tsdesk/core/audit"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/shell"
)

// check is a verification of the whole trail.
type check struct {
	host   *shell.Host
	report kit.Load[audit.Report]
	done   float64
	bar    *kit.Slot
}

func (c *check) start(then func()) {
	d, told := c.host.Desk, 0.0
	progress := func(done float64) {
		if done >= told+0.01 {
			told = done
			c.host.Post(func() { c.done = done; c.bar.Redraw() })
		}
	}
	c.done = 0
	c.report.Start(c.host.Stage, func(ctx context.Context) (audit.Report, error) {
		return d.VerifyTrail(ctx, audit.Scope{Progress: progress})
	}, func(audit.Report) { then() })
}

func (c *check) view() kit.Object {
	r := c.report.Value
	switch {
	case c.report.Busy:
		c.bar = kit.NewSlot(func() kit.Object { return kit.Progress(c.done) })
		return kit.Card(kit.Row(kit.Status(kit.Busy, say.T("Verifying the audit trail…")), kit.Grow(c.bar),
			kit.Secondary("", say.T("Cancel"), func() { c.report.Reset(); c.host.Redraw() }))).Pad(14, 8)
	case c.report.Err != nil:
		return kit.Notice(kit.Warn, say.T("The audit trail was not checked."), say.Explain(c.report.Err))
	case !c.report.Ready:
		return nil
	case r.Verdict == audit.Intact && r.Stamped.Record == 0:
		return kit.Notice(kit.Info, r.Summary(), r.Coverage(c.host.Config.Zone))
	case r.Verdict == audit.Intact:
		return kit.Notice(kit.Good, r.Summary(), r.Coverage(c.host.Config.Zone))
	case r.Verdict == audit.Incomplete:
		return kit.Notice(kit.Warn, r.Summary(), findings(r))
	}
	return kit.Notice(kit.Bad, r.Summary(), say.Join("\n", findings(r), say.T("Keep the database as it is, and inform the head pharmacist and the data protection officer.")))
}

func findings(r audit.Report) say.Text {
	const shown = 4
	var lines []say.Text
	for _, f := range r.Findings[:min(len(r.Findings), shown)] {
		lines = append(lines, f.Text)
	}
	if more := len(r.Findings) + r.More - shown; more > 0 {
		lines = append(lines, say.T("tsdesk audit verify lists %d more.", more))
	}
	return say.Join("\n", lines...)
}
