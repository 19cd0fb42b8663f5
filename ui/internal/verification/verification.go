// Package verification runs the four checks over a period, and shows what this and earlier runs found.
package verification

import (
	"context"
	"time"

	"tsdesk/core/report"
	"tsdesk/core/review"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/shell"
)

// Screen is Verify. A run goes on while the user is on another screen.
type Screen struct {
	host    *shell.Host
	period  kit.Period
	offline bool
	problem error // with the period

	report    kit.Load[verify.Report]
	again     func() // runs again whatever produced the report
	running   bool
	cancelled bool
	began     time.Time
	progress  verify.Progress
	bar       *kit.Slot

	tab        tab
	history    kit.Load[[]verify.Report]
	days       kit.Load[[]review.Day]
	at, listAt kit.Place
}

// New proposes the last week.
func New(h *shell.Host) shell.Screen {
	return &Screen{host: h, period: kit.LastDays(h.Local(h.Now()), 7), tab: historyTab}
}

// VisitReport goes to Verify, and shows a report there.
func VisitReport(h *shell.Host, r verify.Report) {
	if s, ok := h.Screen(shell.Verify).(*Screen); ok {
		s.show(r)
		h.Visit(shell.Verify)
	}
}

func (s *Screen) busy() bool { return s.running && s.report.Busy }

func (s *Screen) show(r verify.Report) {
	if s.busy() {
		return
	}
	s.report.Reset()
	s.report.Value, s.report.Ready, s.cancelled = r, true, false
	if len(r.Findings) > 0 {
		s.tab, s.listAt = findingsTab, kit.Place{}
	} else if s.tab == findingsTab {
		s.tab, s.listAt = historyTab, kit.Place{}
	}
	s.Refresh()
}

// Stop cancels a run.
func (s *Screen) Stop() { s.report.Cancel() }

func (s *Screen) start() {
	var period store.Period
	if period.Start, period.End, s.problem = s.period.Range(s.host.Config.Zone); s.problem == nil && period.Start.After(s.host.Now()) {
		s.problem = say.Errorf("That period has not begun yet.")
	}
	if s.problem != nil {
		s.host.Redraw()
		return
	}
	s.run(period)
}

func (s *Screen) run(period store.Period) {
	s.running, s.cancelled, s.began, s.progress = true, false, time.Now(), verify.Progress{}
	s.again = func() { s.run(period) }
	desk, request := s.host.Desk, verify.Request{Period: period, Offline: s.offline}
	request.Progress = kit.Throttled(s.host.Stage, func(p verify.Progress) { s.progress = p; s.bar.Redraw() })
	s.report.Start(s.host.Stage, func(ctx context.Context) (verify.Report, error) { return desk.Verify(ctx, request) }, s.show)
}

func (s *Screen) cancel() {
	s.report.Reset()
	s.cancelled = true
	s.host.Redraw()
}

// View implements shell.Screen.
func (s *Screen) View() kit.Object {
	header := kit.Header(say.T("Verify"), say.Text{},
		kit.If(s.report.Ready, kit.Secondary(kit.IconList, say.T("Save as CSV…"), func() { s.save(report.CSV, ".csv") })),
		kit.If(s.report.Ready, kit.Secondary(kit.IconSave, say.T("Save report…"), func() { s.save(report.PDF, ".pdf") })))
	return kit.Page(&s.at, header, s.controls(), kit.Objection(s.problem), s.outcome(), kit.Grow(s.lists()))
}

func (s *Screen) controls() kit.Object {
	if s.busy() {
		s.bar = kit.NewSlot(s.progressView)
		return kit.Card(kit.Row(kit.Grow(s.bar), kit.Secondary(kit.IconClose, say.T("Cancel"), s.cancel)).Gap(20))
	}
	return kit.Card(kit.Row(
		kit.Grow(kit.Flow(
			s.period.Picker(s.host.Local(s.host.Now()), func() { s.Refresh(); s.host.Redraw() }),
			kit.Check(say.T("Offline"), s.offline, func(on bool) { s.offline = on; s.host.Redraw() }),
		)),
		kit.Primary(kit.IconPlay, say.T("Start"), s.start),
	), kit.If(s.offline, kit.Small(say.T("Offline, the authority is not asked, so a missing bag can go unnoticed.")))).Pad(14, 10).Gap(4)
}

func (s *Screen) progressView() kit.Object {
	p, left := s.progress, say.Text{}
	if spent := time.Since(s.began); p.Fraction > 0.02 && spent > time.Second {
		left = say.T("about %s left", kit.Span(time.Duration(float64(spent)*(1-p.Fraction)/p.Fraction)))
	}
	return kit.Column(kit.Row(
		kit.Status(kit.Busy, say.T("Verifying…")), kit.Grow(kit.Muted(counts(p.Bags, p.Entries)).Points(13)), kit.Muted(left).Points(13),
	), kit.Progress(p.Fraction)).Gap(8)
}

func counts(bags, entries int) say.Text {
	return say.Join(", ", say.N(bags, "%d bag", "%d bags"), say.N(entries, "%d entry", "%d entries"))
}
