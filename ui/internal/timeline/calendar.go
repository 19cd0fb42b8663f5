package timeline

import (
	"slices"
	"strconv"
	"time"

	"tsdesk/core/review"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
)

const weekdayRow = 20

// calendar draws a month from Monday to Sunday.
func calendar(days []review.Day, chosen time.Time, choose func(time.Time)) kit.Object {
	if len(days) == 0 {
		return kit.Spring()
	}
	lead := (int(days[0].Period.Start.Weekday()) + 6) % 7
	weeks := (lead + len(days) + 6) / 7
	chart := kit.NewChart("calendar", weekdayRow+6*28, func(p *kit.Pen) {
		w, h := float32(int(p.W/7)), float32(int((p.H-weekdayRow)/float32(weeks)))
		for i := range 7 {
			name := []rune(kit.Words(kit.Weekday(time.Weekday((i + 1) % 7))))
			p.Centre(kit.Small(say.Verbatim(string(name[:2]))), (float32(i)+0.5)*w, 8)
		}
		for i, day := range days {
			cell := kit.Area{X: float32((lead+i)%7)*w + 2, Y: weekdayRow + float32((lead+i)/7)*h + 2, W: w - 4, H: h - 4}
			drawDay(p, cell, day, day.Period.Contains(chosen), choose)
		}
	})
	var states []review.State
	for _, day := range days {
		states = append(states, day.State)
	}
	reviewed := kit.Row(kit.Width(14, kit.Height(3, kit.Column().Fill(kit.Colours().Muted, 1))), kit.Small(say.T("Signed off"))).Gap(5)
	anyReviewed := slices.ContainsFunc(days, func(d review.Day) bool { return d.Reviewed })
	return kit.Grow(kit.Column(kit.Grow(chart), legend(states, kit.If(anyReviewed, reviewed))).Gap(8))
}

func drawDay(p *kit.Pen, cell kit.Area, day review.Day, chosen bool, choose func(time.Time)) {
	number := kit.Text(say.Verbatim(strconv.Itoa(day.Period.Start.Day()))).Points(13)
	x, y := cell.X+cell.W/2, cell.Y+cell.H/2
	if day.State == review.Future {
		p.Centre(number.Colour(kit.Colours().Edge), x, y)
		return
	}
	look := styleOf(day.State)
	p.Rect(cell, look.wash, 6)
	p.Centre(kit.Row(number, kit.Glyph(look.icon, look.ink, 14)).Gap(4), x, y)
	if day.Reviewed {
		p.Rect(kit.Area{X: x - 7, Y: cell.Y + cell.H - 4, W: 14, H: 2}, kit.Colours().Muted, 1)
	}
	if chosen {
		p.Frame(cell, kit.Colours().Accent, 6)
	}
	p.Spot(kit.Spot{Area: cell, Current: chosen, Do: func() { choose(day.Period.Start) },
		Name: say.Join(" · ", say.Verbatim(day.Period.Start.Format(say.Date)), day.State.Label(), Entries(day.Stamped.Entries))})
}
