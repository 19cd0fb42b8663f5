// Package search finds prescriptions by patient, prescriber, medicine, text or number.
package search

import (
	"tsdesk/core/desk"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/evidence"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/shell"
)

type screen struct {
	host    *shell.Host
	text    string
	period  kit.Period
	problem error // with the period
	results evidence.Results
	at      kit.Place
}

// New makes the Prescriptions screen. It searches only when asked to, because each search is an access to patient
// data that the audit trail records.
func New(h *shell.Host) shell.Screen {
	return &screen{host: h, results: evidence.Results{Host: h, Open: func(e desk.EntryView) { h.OpenEntry(e.ID) }}}
}

func (s *screen) Focus() { kit.FocusInput() }

func (s *screen) Stop() { s.results.Stop() }

func (s *screen) search() {
	q := desk.Search{Any: s.text}
	if q.Period.Start, q.Period.End, s.problem = s.period.Range(s.host.Config.Zone); s.problem != nil {
		s.host.Redraw()
		return
	}
	s.results.Search(q)
}

func (s *screen) View() kit.Object {
	box := kit.NewInput(&s.text, say.T("Patient, prescriber, medicine, text or number")).OnEnter(s.search)
	controls := kit.Card(
		kit.Row(kit.Grow(box), kit.Primary(kit.IconSearch, say.T("Search"), s.search)).Gap(8),
		s.period.Picker(s.host.Local(s.host.Now()), s.search),
	).Pad(14, 12).Gap(8)
	return kit.Page(&s.at, kit.Header(say.T("Prescriptions"), say.Text{}), controls, kit.Objection(s.problem),
		s.results.Gaps(), kit.Grow(kit.Card(kit.Grow(s.answer())).Pad(10, 6)))
}

func (s *screen) answer() kit.Object {
	if !s.results.Asked() {
		return kit.Empty(kit.IconSearch, say.T("Find a prescription"),
			say.T("The start of a name is enough, and case and accents do not matter. Type a person and a medicine together to get only what has both."),
			kit.Secondary("", say.T("Show the latest"), func() { s.text = ""; s.search() }))
	}
	return s.results.View(say.T("Try fewer letters or a longer period. An entry can be found once it has been stamped."))
}
