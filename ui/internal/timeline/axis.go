package timeline

import (
	"time"

	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
)

// axis marks the time below a strip, as closely as there is room for. One that runs over midnight names each day.
func (s strip) axis() {
	const labelRoom = 32
	whole := s.day.Period
	perHour := s.W / float32(whole.End.Sub(whole.Start).Hours())
	oneDay := whole.Start.Hour() == 0 && !whole.End.After(whole.Start.AddDate(0, 0, 1))
	every := 24
	for _, hours := range []int{12, 6, 3, 1} {
		if float32(hours)*perHour > labelRoom {
			every = hours
		}
	}
	for t := whole.Start; t.Before(whole.End); t = t.Add(time.Hour) {
		x, labelled := s.x(t), t.Hour()%every == 0
		if labelled || perHour > 8 {
			s.Rect(kit.Area{X: x, Y: s.H - hourLane, W: 1, H: 4}, kit.Colours().Edge, 0)
		}
		if t.Hour() == 0 && !oneDay {
			s.Rect(kit.Area{X: x, Y: iconLane, W: 1, H: s.floor() - iconLane}, kit.Colours().Line, 0)
			s.Centre(kit.Small(say.Verbatim(t.Format("02/01"))).Points(11).Bold(), x, s.H-8)
		} else if labelled {
			s.Centre(kit.Small(say.Verbatim(t.Format("15"))).Points(11), x, s.H-8)
		}
	}
}
