package sources

import (
	"time"

	"tsdesk/core/sources"
	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
)

// Day shows when each source handed in during a day, and what was noticed about it.
func Day(at *kit.Place, period store.Period, days []sources.Day) kit.Object {
	if len(days) == 0 {
		return kit.Empty(kit.IconList, say.T("No sources on this day"), say.T("Entries that are put straight in the database have no source."))
	}
	var rows []kit.Object
	for _, day := range days {
		rows = append(rows, kit.Row(kit.Grow(kit.Strong(say.Verbatim(day.Name)).Points(13.5)), kit.Small(say.N(day.Entries, "%d entry", "%d entries"))), bars(period, day))
		rows = append(append(rows, Events(day)...), kit.Rule())
	}
	return kit.Scroll(at, kit.Column(rows[:len(rows)-1]...).Gap(4))
}

// Events gives a line for each problem that was noticed about a source on a day.
func Events(day sources.Day) (rows []kit.Object) {
	for _, e := range day.Events {
		tone := kit.Warn
		if !e.Cleared.IsZero() {
			tone = kit.Info
		}
		rows = append(rows, kit.Remark(tone, say.Join(" · ", say.Verbatim(e.At.Format(say.Clock)), say.Join(" ", e.What, e.Cleared))))
	}
	return rows
}

// bars draws a bar for each quarter of an hour in which a source handed in, and a line where a problem stands.
func bars(period store.Period, day sources.Day) kit.Object {
	const tall, labels = 26, 18
	return kit.NewDrawing(tall+labels, func(p *kit.Pen) {
		colours := kit.Colours()
		x := func(t time.Time) float32 {
			return p.W * float32(t.Sub(period.Start).Seconds()/period.End.Sub(period.Start).Seconds())
		}
		most := 1
		for _, step := range day.Steps {
			most = max(most, step.Entries)
		}
		for _, step := range day.Steps {
			height := max(2, tall*float32(step.Entries)/float32(most))
			p.Rect(kit.Area{X: x(step.Start), Y: tall - height, W: max(1, x(step.End)-x(step.Start)-1), H: height}, colours.Accent, 1)
		}
		p.Line(0, tall, p.W, tall, colours.Edge, 1)
		for _, e := range day.Events {
			if e.Cleared.IsZero() {
				p.Line(x(e.At), 0, x(e.At), tall, colours.Warn, 2)
			}
		}
		year, month, date := period.Start.Date()
		for hour := 0; hour < 24; hour += 6 {
			at := time.Date(year, month, date, hour, 0, 0, 0, period.Start.Location())
			p.Centre(kit.Small(say.Verbatim(at.Format(say.Clock))), x(at), tall+labels/2)
		}
	})
}
