package today

import (
	"tsdesk/core/review"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
)

// tile is one figure. Its note is plain unless something is the matter.
func tile(icon kit.Icon, name, value say.Text, tone kit.Tone, note say.Text) kit.Object {
	figure := kit.Row(kit.Strong(value).Points(20).OneLine())
	if tone != kit.Unknown {
		figure = kit.Row(kit.Glyph(tone.Icon(), tone.Colour(), 18), kit.Strong(value).Points(17).Colour(tone.Colour()).OneLine()).Gap(5)
	}
	return kit.Card(kit.Row(kit.Glyph(icon, kit.Colours().Muted, 15), kit.Small(name).Bold().OneLine()).Gap(6),
		kit.Height(29, figure), kit.Small(note)).Gap(1).Pad(13, 11)
}

func (s *Screen) tiles(t review.Today) kit.Object {
	return kit.Columns(
		tile(kit.IconToken, say.T("Entries stamped"), kit.Number(t.Stamped.Entries), kit.Unknown, say.N(t.Stamped.Bags, "in %d bag", "in %d bags")),
		s.waiting(t), incidents(t), s.verification(t.LastVerification), s.heartbeat(t), certificate(t.Certificates),
	).Gap(10)
}

func (s *Screen) waiting(t review.Today) kit.Object {
	w := t.Waiting
	tone, age := kit.Unknown, t.Period.End.Sub(w.Since)
	var note say.Text
	switch {
	case w.Entries == 0:
		note = say.T("nothing is waiting")
	case w.Since.IsZero():
		note = say.T("age not known")
	case w.AtMost:
		note = say.T("oldest: %s at most", kit.Span(age))
	default:
		note = say.T("oldest: %s", kit.Span(age))
	}
	if w.Entries > 0 && (w.Since.IsZero() || age > 3*s.host.Config.Sign.Interval) {
		tone = kit.Warn
	}
	return tile(kit.IconWaiting, say.T("Waiting"), kit.Number(w.Entries), tone, note)
}

func incidents(t review.Today) kit.Object {
	tone, note, n := kit.Unknown, say.T("since the last review"), len(t.Incidents)
	if n > 0 && t.Incidents[n-1].Ongoing {
		tone, note = kit.Bad, say.T("still going on")
	} else if n > 0 {
		tone, note = kit.Warn, say.T("over now")
	}
	return tile(kit.IconWarning, say.T("Incidents"), kit.Number(n), tone, note)
}

func (s *Screen) verification(v review.Verification) kit.Object {
	tone, value, note := kit.Warn, say.T("None yet"), s.host.Recent(v.Finished)
	switch {
	case s.check.Busy:
		tone, value, note = kit.Busy, say.T("In progress"), say.Text{}
	case v.Finished.IsZero():
		note = say.Text{}
	case v.Result == review.Failed:
		tone, value = kit.Bad, say.T("Failed")
	case v.Result != review.Passed:
		value = say.T("Partial")
	case len(s.today.Value.Failures) > 0:
		value, note = say.T("Partial"), say.T("older findings still stand")
	default:
		tone, value = kit.Good, say.T("Passed")
	}
	return tile(kit.IconShield, say.T("Verification"), value, tone, note)
}

func (s *Screen) heartbeat(t review.Today) kit.Object {
	h := t.Heartbeat
	tone, value, note := kit.Bad, say.T("Silent"), say.T("last run: %s", s.host.Recent(h.Last))
	if !t.Closed.IsZero() && !h.Alive {
		tone, value, note = kit.Unknown, say.T("Not needed"), say.T("the archive is closed")
	} else if h.Last.IsZero() {
		tone, note = kit.Warn, say.T("no run recorded")
	} else if h.Alive {
		tone, value = kit.Unknown, say.T("Active")
	}
	return tile(kit.IconPulse, say.T("Service"), value, tone, note)
}

// certificate shows the hospital's own, which stops the stamping when it expires, and mentions the authority's.
func certificate(all []review.Certificate) kit.Object {
	tone, value, note := kit.Warn, say.T("Not known"), say.Text{}
	for _, c := range all {
		days := say.N(c.DaysLeft, "%d day", "%d days")
		if c.DaysLeft > 2*365 {
			days = say.T("%d years", c.DaysLeft*4/1461)
		}
		switch {
		case c.Authority && c.DaysLeft < 0:
			note = say.T("authority's: expired")
		case c.Authority:
			note = say.T("authority's: %s", days)
		case c.DaysLeft < 0:
			tone, value = kit.Bad, say.T("Expired")
		case c.DaysLeft < 60:
			value = days
		default:
			tone, value = kit.Unknown, days
		}
	}
	return tile(kit.IconKey, say.T("Certificate valid"), value, tone, note)
}
