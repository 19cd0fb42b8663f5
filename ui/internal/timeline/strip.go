package timeline

import (
	"time"

	"tsdesk/core/review"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
)

// The strip's lanes, from the top: icons, a bar for each bag, the band of states, the hours.
const (
	iconLane = 22
	bandLane = 9
	hourLane = 20
)

// strip draws one day, or some days. Its axis is elapsed time, so a day on which the clocks change shows 23 or 25 hours.
type strip struct {
	*kit.Pen
	day     review.Strip
	openBag func(int64)
}

// Strip is the drawing of a day with its legend.
func Strip(day review.Strip, height float32, openBag func(id int64)) kit.Object {
	chart := kit.NewChart("strip", height, func(p *kit.Pen) {
		s := strip{p, day, openBag}
		s.spans()
		s.axis()
		s.bars()
	})
	var states []review.State
	for _, span := range day.Spans {
		states = append(states, span.State)
	}
	if len(day.Failures) > 0 {
		states = append(states, review.Broken)
	}
	scale := kit.If(len(day.Marks) > 0, kit.Small(say.T("One bar is one bag. The tallest holds %s.", Entries(largest(day.Marks)))))
	return kit.Column(kit.Grow(chart), legend(states, scale)).Gap(4)
}

func largest(marks []review.Mark) (most int) {
	for _, m := range marks {
		most = max(most, m.Entries)
	}
	return most
}

func (s strip) x(t time.Time) float32 {
	whole := s.day.Period
	return float32(int(s.W * float32(float64(t.Sub(whole.Start))/float64(whole.End.Sub(whole.Start)))))
}

func (s strip) floor() float32 { return s.H - hourLane - bandLane - 2 }

func (s strip) spans() {
	colours := kit.Colours()
	for _, span := range s.day.Spans {
		look := styleOf(span.State)
		a := kit.Area{X: s.x(span.Start), W: max(s.x(span.End)-s.x(span.Start), 2), H: s.floor()}
		band := kit.Area{X: a.X, Y: s.floor() + 2, W: a.W, H: bandLane}
		switch span.State {
		case review.Future:
			s.Rect(kit.Area{X: a.X, Y: band.Y + bandLane - 1, W: a.W, H: 1}, colours.Line, 0)
			continue
		case review.Stamping:
			s.Rect(band, kit.Tint(look.ink, 0.45), 0)
			continue
		case review.Quiet:
			s.Rect(band, colours.Line, 0)
		case review.NoRecord:
			s.dashes(band, colours.Line)
		case review.Silent:
			s.Rect(a, look.wash, 0)
			s.dashes(band, look.ink)
		default:
			s.Rect(a, look.wash, 0)
			s.Rect(band, look.ink, 0)
		}
		if a.W > 60 || span.State == review.Silent || span.State == review.Outage {
			s.Centre(kit.Glyph(look.icon, look.ink, 16), a.X+a.W/2, iconLane/2+1)
		}
		s.Spot(kit.Spot{Area: a, Name: say.Join(" · ", between(span.Start, span.End, s.day.Period.Start), span.State.Label())})
	}
}

func (s strip) dashes(band kit.Area, c kit.Colour) {
	for x := band.X; x < band.X+band.W; x += 7 {
		s.Rect(kit.Area{X: x, Y: band.Y, W: min(4, band.X+band.W-x), H: band.H}, c, 0)
	}
}

func (s strip) bars() {
	tallest, room := float32(max(largest(s.day.Marks), 1)), s.floor()-iconLane
	bar := func(m review.Mark) kit.Area {
		h := float32(int(max(3, room*float32(m.Entries)/tallest)))
		return kit.Area{X: max(0, min(s.x(m.Stamped)-1, s.W-3)), Y: s.floor() - h, W: 3, H: h}
	}
	for _, m := range s.day.Marks {
		if !m.Failed {
			s.mark(m, bar(m))
		}
	}
	// Failures come last, so that a neighbour never covers one.
	for _, f := range s.day.Failures {
		if !f.At.IsZero() {
			x, bad := s.x(f.At), kit.Bad.Colour()
			s.Rect(kit.Area{X: x, Y: iconLane - 2, W: 1, H: s.floor() - iconLane + bandLane + 4}, bad, 0)
			s.Centre(kit.Glyph(kit.IconFailed, bad, 17), x+0.5, iconLane/2)
			s.Spot(kit.Spot{Area: kit.Area{X: x - 9, W: 19, H: iconLane}, Name: say.Join(" · ", clock(f.At, s.day.Period.Start), review.Broken.Label())})
		}
	}
	for _, m := range s.day.Marks {
		if m.Failed {
			s.mark(m, bar(m))
		}
	}
}

func (s strip) mark(m review.Mark, bar kit.Area) {
	tone, remark := remarkOn(m)
	s.Rect(bar, tone.Colour(), 0)
	s.Spot(kit.Spot{
		Area: kit.Area{X: bar.X - 1, Y: iconLane, W: bar.W + 2, H: s.floor() - iconLane}, Do: func() { s.openBag(m.Bag) },
		Name: say.Join(" · ", clock(m.Stamped, s.day.Period.Start), say.T("Bag %d", m.Bag), Entries(m.Entries), remark),
	})
}

func remarkOn(m review.Mark) (kit.Tone, say.Text) {
	switch {
	case m.Failed:
		return kit.Bad, review.Broken.Label()
	case m.Delay > 0:
		return kit.Warn, say.T("Delayed by %s", kit.Span(m.Delay))
	case m.Entries == 0:
		return kit.Info, say.T("Only tsdesk's own records")
	}
	return kit.Info, say.Text{}
}

// clock gives a time of day, with the date if that is another than day's, and with the zone in the hour that comes
// twice.
func clock(t, day time.Time) say.Text {
	t = t.In(day.Location())
	layout := say.Clock
	if t.Equal(day.AddDate(0, 0, 1)) {
		return say.Verbatim("24:00")
	}
	if t.Format(say.Date) != day.Format(say.Date) {
		layout = "02/01 " + layout
	}
	if t.Add(time.Hour).Hour() == t.Hour() || t.Add(-time.Hour).Hour() == t.Hour() {
		layout += " MST"
	}
	return say.Verbatim(t.Format(layout))
}

func between(from, to, day time.Time) say.Text {
	return say.Join(" – ", clock(from, day), clock(to, day))
}
