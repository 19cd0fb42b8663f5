// Package timeline draws what happened when: a calendar of days, and one day with a bar for each bag.
package timeline

import (
	"context"
	"time"

	"tsdesk/core/review"
	"tsdesk/core/sources"
	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/shell"
	sourceview "tsdesk/ui/internal/sources"
)

// Screen is the Timeline.
type Screen struct {
	host                            *shell.Host
	day                             time.Time // its start
	strip                           kit.Load[review.Strip]
	month                           kit.Load[[]review.Day]
	sources                         kit.Load[[]sources.Day]
	tab                             int
	at, eventsAt, bagsAt, sourcesAt kit.Place
}

// New opens on today.
func New(h *shell.Host) shell.Screen {
	return &Screen{host: h, day: store.Day(h.Local(h.Now())).Start}
}

// Visit goes to the Timeline, on the day that t is in.
func Visit(h *shell.Host, t time.Time) {
	if s, ok := h.Screen(shell.Timeline).(*Screen); ok {
		s.tab = 0
		s.choose(t)
		h.Visit(shell.Timeline)
	}
}

// Refresh loads the day and its month.
func (s *Screen) Refresh() {
	desk, day, month := s.host.Desk, s.day, s.monthShown()
	s.strip.Renew(s.host.Stage, func(ctx context.Context) (review.Strip, error) { return desk.Strip(ctx, day) })
	s.month.Renew(s.host.Stage, func(ctx context.Context) ([]review.Day, error) { return desk.Calendar(ctx, month) })
	s.sources.Renew(s.host.Stage, func(ctx context.Context) ([]sources.Day, error) { return desk.Sources().Day(ctx, day) })
}

// Tick follows the service.
func (s *Screen) Tick() {
	if !s.strip.Busy && !s.month.Busy {
		s.Refresh()
	}
}

func (s *Screen) monthShown() store.Period {
	first := s.day.AddDate(0, 0, 1-s.day.Day())
	return store.Period{Start: first, End: first.AddDate(0, 1, 0)}
}

// choose leaves the old day on screen, under its own date, until the new one has loaded.
func (s *Screen) choose(t time.Time) {
	if now := s.host.Now(); t.After(now) {
		t = now
	}
	s.day, s.eventsAt, s.bagsAt = store.Day(s.host.Local(t)).Start, kit.Place{}, kit.Place{}
	s.Refresh()
}

// View implements shell.Screen.
func (s *Screen) View() kit.Object {
	header := kit.Header(say.T("Timeline"), say.Text{},
		kit.Secondary(kit.IconCalendar, say.T("Go to date…"), s.askDate),
		kit.Secondary(kit.IconSave, say.T("Incident report…"), s.askReport))
	return kit.Page(&s.at, header, s.strip.View(say.T("Reading the run log…"), s.Refresh, func(day review.Strip) kit.Object {
		return kit.Grow(kit.Column(s.dayCard(day), kit.Grow(kit.Row(kit.Width(420, s.monthCard()), kit.Grow(s.detailCard(day))).Stretch().Gap(14))).Gap(14))
	}))
}

func (s *Screen) dayCard(day review.Strip) kit.Object {
	start := day.Period.Start
	var length say.Text
	if hours := int(day.Period.End.Sub(start).Hours()); hours != 24 {
		length = say.T("%d hours: the clocks changed", hours)
	}
	return kit.Card(kit.Row(
		kit.Heading(kit.LongDate(start)),
		kit.Grow(kit.Muted(say.Join(" · ", Entries(day.Stamped.Entries), bags(day.Stamped.Bags), length)).Points(13)),
		kit.Row(
			kit.IconButton(kit.IconLeft, say.T("Previous day"), func() { s.choose(s.day.AddDate(0, 0, -1)) }),
			kit.IconButton(kit.IconRight, say.T("Next day"), func() { s.choose(s.day.AddDate(0, 0, 1)) }).Enabled(day.Period.End.Before(s.host.Now())),
		).Gap(0),
	), Strip(day, 132, s.host.OpenBag)).Gap(2).Pad(18, 10)
}

func (s *Screen) monthCard() kit.Object {
	month := s.monthShown()
	if s.month.Ready && len(s.month.Value) > 0 {
		month.Start = s.month.Value[0].Period.Start
	}
	grid := calendar(s.month.Value, s.day, s.choose)
	if s.month.Err != nil {
		grid = kit.Failure(s.month.Err, s.Refresh)
	}
	return kit.Card(kit.Row(
		kit.Grow(kit.Heading(say.Join(" ", kit.Month(month.Start.Month()), kit.ID(int64(month.Start.Year()))))),
		kit.IconButton(kit.IconLeft, say.T("Previous month"), func() { s.choose(s.monthShown().Start.AddDate(0, 0, -1)) }),
		kit.IconButton(kit.IconRight, say.T("Next month"), func() { s.choose(month.End) }).Enabled(month.End.Before(s.host.Now())),
	).Gap(0), grid).Gap(2).Pad(18, 10)
}

func (s *Screen) detailCard(day review.Strip) kit.Object {
	body := [...]func(review.Strip) kit.Object{s.events, s.bagTable, s.sourceList}[s.tab]
	tabs := kit.Segments(s.tab, func(i int) { s.tab = i; s.host.Redraw() }, say.T("What happened"), say.T("Bags"), say.T("Sources"))
	return kit.Card(kit.Row(tabs, kit.Spring(), Checked(s.host, day.Day)), kit.Grow(body(day))).Pad(14, 10)
}

func (s *Screen) sourceList(day review.Strip) kit.Object {
	return s.sources.Inside(say.T("Reading the run log…"), s.Refresh, func(days []sources.Day) kit.Object {
		return sourceview.Day(&s.sourcesAt, day.Period, days)
	})
}

// Checked says when a day was last verified, and with what result.
func Checked(h *shell.Host, day review.Day) kit.Object {
	switch day.Result {
	case review.Passed:
		return kit.Status(kit.Good, say.T("Verified %s", h.Recent(day.Checked)))
	case review.Failed:
		return kit.Status(kit.Bad, say.T("Failed %s", h.Recent(day.Checked)))
	case review.Partial:
		return kit.Status(kit.Warn, say.T("Only partly verified"))
	}
	return kit.Status(kit.Unknown, say.T("Not verified yet"))
}

func (s *Screen) askDate() {
	var typed kit.Period
	var problem error
	jump := func() {
		var day time.Time
		if day, _, problem = typed.Range(s.host.Config.Zone); problem == nil && !day.IsZero() {
			s.host.CloseDialog()
			s.choose(day)
		}
		s.host.Redraw()
	}
	s.host.OpenDialog(say.T("Go to date"), func() kit.Object {
		return kit.Column(kit.NewInput(&typed.From, say.T("dd/mm/yyyy")).OnEnter(jump), kit.Objection(problem),
			kit.Buttons(s.host.CancelButton(), kit.Primary("", say.T("Show"), jump)))
	})
}
