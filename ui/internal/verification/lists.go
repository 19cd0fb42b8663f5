package verification

import (
	"context"
	"slices"

	"tsdesk/core/desk"
	"tsdesk/core/review"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/timeline"
)

type tab int

const (
	findingsTab tab = iota
	historyTab
	daysTab
)

const (
	mostRuns = 50
	mostDays = 92 // the Timeline says it of any day
)

// Refresh loads the list in sight.
func (s *Screen) Refresh() {
	d, period := s.host.Desk, s.daysShown()
	switch s.tab {
	case historyTab:
		s.history.Renew(s.host.Stage, func(ctx context.Context) ([]verify.Report, error) {
			return d.Verifications(ctx, store.Period{}, mostRuns)
		})
	case daysTab:
		s.days.Renew(s.host.Stage, func(ctx context.Context) ([]review.Day, error) {
			days, err := d.Calendar(ctx, period)
			slices.Reverse(days)
			return days, err
		})
	}
}

// Tick follows the service's nightly verification.
func (s *Screen) Tick() {
	if !s.busy() && !s.history.Busy && !s.days.Busy {
		s.Refresh()
	}
}

// daysShown is the end of the chosen period, or of all time while that is mistyped.
func (s *Screen) daysShown() store.Period {
	start, end, err := s.period.Range(s.host.Config.Zone)
	if tonight := store.Day(s.host.Local(s.host.Now())).End; err != nil || end.IsZero() || end.After(tonight) {
		end = tonight
	}
	if earliest := end.AddDate(0, 0, -mostDays); start.Before(earliest) || !start.Before(end) {
		start = earliest
	}
	return store.Period{Start: start, End: end}
}

func (s *Screen) lists() kit.Object {
	choose := func(i int) {
		s.tab, s.listAt = tab(i), kit.Place{}
		s.Refresh()
		s.host.Redraw()
	}
	tabs := kit.Segments(int(s.tab), choose, say.T("Findings"), say.T("Earlier runs"), say.T("When each day was checked"))
	body := []func() kit.Object{findingsTab: s.findings, historyTab: s.earlierRuns, daysTab: s.dayTable}[s.tab]
	repair := kit.If(len(s.report.Value.Findings) > 0, kit.Secondary(kit.IconRetry, say.T("Recover…"), s.offerRecovery))
	settle := kit.If(len(s.report.Value.Findings) > 0 || s.report.Value.Unkept != nil, kit.Secondary("", say.T("Accept as lost…"), func() { s.offerSettling(desk.Selection{}) }))
	return kit.Card(kit.Row(tabs, kit.Spring(), repair, settle).Gap(8), kit.Grow(body())).Gap(4).Pad(14, 10)
}

func (s *Screen) findings() kit.Object {
	all := s.report.Value.Findings
	if !s.report.Ready {
		return kit.Empty(kit.IconVerify, say.T("No verification is open"), say.T("Start one, or open an earlier run."))
	}
	if len(all) == 0 {
		return kit.Empty(kit.IconVerify, say.T("This verification has no findings"), say.Text{})
	}
	columns := []kit.Col{{Title: say.T("Stamped"), Width: 140}, {Title: say.T("Bag"), Width: 60}, {Title: say.T("Entry"), Width: 100}, {Title: say.T("Finding")}, {Title: say.T("Known since"), Width: 110}}
	rows := kit.Rows{At: &s.listAt, Count: len(all), Height: 46, Open: func(i int) { s.openFinding(all[i]) }}
	id := func(id int64) kit.Object { return kit.If(id != 0, kit.Cell(kit.ID(id))) }
	var cut say.Text
	if total := s.report.Value.FindingCount(); total > len(all) {
		cut = say.T("Only the first %d of %d findings are listed. Verify a shorter period to see the rest.", len(all), total)
	}
	return kit.Column(kit.Grow(kit.Table(columns, rows, func(i int) []kit.Object {
		f := all[i]
		age := kit.Object(kit.Status(kit.Bad, say.T("New")))
		if f.Known {
			age = kit.Cell(say.Verbatim(s.host.Local(f.Since).Format(say.Date)))
		}
		return []kit.Object{kit.Cell(s.host.Moment(f.At)), id(f.Bag), id(f.Entry), kit.Text(f.Message).Points(13).Lines(2), age}
	})), kit.Small(cut)).Gap(4)
}

func (s *Screen) earlierRuns() kit.Object {
	return s.history.Inside(say.T("Reading the history…"), s.Refresh, func(all []verify.Report) kit.Object {
		if len(all) == 0 {
			return kit.Empty(kit.IconVerify, say.T("Nothing has been verified yet"), say.T("Choose a period and press Start. The service also verifies each night."))
		}
		columns := []kit.Col{{Title: say.T("Run on"), Width: 150}, {Title: say.T("Period"), Width: 260}, {Title: say.T("Covered")}, {Title: say.T("Result")}}
		rows := kit.Rows{At: &s.listAt, Count: len(all), Height: 34, Open: func(i int) { s.show(all[i]); s.host.Redraw() }}
		return kit.Table(columns, rows, func(i int) []kit.Object {
			r := all[i]
			return []kit.Object{kit.Cell(s.host.Moment(r.Finished)), kit.Cell(s.span(r.Period)), kit.Cell(counts(r.Bags, r.Entries)), kit.Status(judge(r))}
		})
	})
}

func (s *Screen) dayTable() kit.Object {
	return s.days.Inside(say.T("Reading the history…"), s.Refresh, func(days []review.Day) kit.Object {
		columns := []kit.Col{{Title: say.T("Day")}, {Title: say.T("Covered")}, {Title: say.T("Last verification")}}
		rows := kit.Rows{At: &s.listAt, Count: len(days), Height: 34, Open: func(i int) { timeline.Visit(s.host, days[i].Period.Start) }}
		return kit.Table(columns, rows, func(i int) []kit.Object {
			d := days[i]
			return []kit.Object{kit.Cell(kit.LongDate(d.Period.Start)), kit.Cell(counts(d.Stamped.Bags, d.Stamped.Entries)), timeline.Checked(s.host, d)}
		})
	})
}
