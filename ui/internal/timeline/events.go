package timeline

import (
	"slices"
	"time"

	"tsdesk/core/review"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	sourceview "tsdesk/ui/internal/sources"
)

// mostEvents bounds the account of a day. Verify lists all findings.
const mostEvents = 40

// event is something on a day that was not routine.
type event struct {
	at           time.Time
	state        review.State
	when, detail say.Text
	bag, entry   int64
}

func eventsOf(day review.Strip) (events []event) {
	start := day.Period.Start
	for _, f := range day.Failures[:min(len(day.Failures), mostEvents)] {
		e := event{at: f.At, state: review.Broken, detail: f.Text, bag: f.Bag, entry: f.Entry}
		if !f.At.IsZero() {
			e.when = clock(f.At, start)
		}
		events = append(events, e)
	}
	for _, i := range day.Outages {
		events = append(events, incidentEvent(i, start))
	}
	for _, span := range day.Spans {
		e := event{at: span.Start, state: span.State, when: between(span.Start, span.End, start)}
		switch span.State {
		case review.Silent:
			e.detail = say.T("For %s the service did not run. What arrived meanwhile had to wait in the buffer.", kit.Span(span.End.Sub(span.Start)))
		case review.NoRecord:
			e.detail = say.T("The run log says nothing about this time, so a quiet period cannot be told from a stopped service.")
		default:
			continue
		}
		events = append(events, e)
	}
	slices.SortStableFunc(events, func(a, b event) int { return a.at.Compare(b.at) })
	return events
}

func incidentEvent(i review.Incident, day time.Time) event {
	e := event{at: i.From, state: review.Outage, when: between(i.From, i.To, day), detail: say.Join("\n", i.Cause, i.Effect())}
	if i.Ongoing {
		e.when = say.T("since %s", clock(i.From, day))
	}
	return e
}

func (s *Screen) events(day review.Strip) kit.Object {
	var rows []kit.Object
	for _, e := range eventsOf(day) {
		look := styleOf(e.state)
		rows = append(rows, kit.Row(kit.Glyph(look.icon, look.ink, 19), kit.Grow(kit.Column(
			kit.Strong(say.Join(" · ", e.when, e.state.Label())).Points(13.5), kit.Text(e.detail).Points(13),
		).Gap(1)), s.host.EvidenceLink(e.bag, e.entry)).Pad(12, 8).Fill(look.wash, 8))
	}
	for _, source := range s.sources.Value {
		rows = append(rows, sourceview.Events(source)...)
	}
	if len(rows) == 0 {
		return kit.Empty(kit.IconPulse, say.T("Nothing out of the ordinary"), say.T("The service ran without a break, and no incident was recorded."))
	}
	return kit.Scroll(&s.eventsAt, kit.Column(rows...).Gap(6))
}

func (s *Screen) bagTable(day review.Strip) kit.Object {
	if len(day.Marks) == 0 {
		return kit.Empty(kit.IconBag, say.T("No bags on this day"), say.Text{})
	}
	columns := []kit.Col{{Title: say.T("Stamped"), Width: 100}, {Title: say.T("Bag"), Width: 80}, {Title: say.T("Entries"), Width: 120}, {}}
	rows := kit.Rows{At: &s.bagsAt, Count: len(day.Marks), Height: 32, Open: func(i int) { s.host.OpenBag(day.Marks[i].Bag) }}
	return kit.Table(columns, rows, func(i int) []kit.Object {
		m := day.Marks[i]
		tone, remark := remarkOn(m)
		return []kit.Object{
			kit.Cell(clock(m.Stamped, day.Period.Start)), kit.Cell(kit.ID(m.Bag)), kit.Cell(kit.Number(m.Entries)),
			kit.If(!remark.IsZero(), kit.Status(tone, remark)),
		}
	})
}
