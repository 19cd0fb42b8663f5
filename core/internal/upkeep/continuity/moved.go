package continuity

import "time"

// MoveTo makes the mark hold for the databases that the site has moved to, whose own marks were copied with them.
func (f File) MoveTo(next File, now time.Time) error {
	if m, known := f.all()[f.place]; known {
		return next.write(m)
	}
	return next.Begin(now)
}
