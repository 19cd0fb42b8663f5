// Package search finds prescriptions by patient, prescriber or number.
package search

import (
	"context"
	"slices"

	"tsdesk/core/desk"
	"tsdesk/internal/say"
	"tsdesk/ui/internal/evidence"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/shell"
)

const pageSize = 100

type screen struct {
	host       *shell.Host
	text       string
	period     kit.Period
	problem    error // with the period
	asked      *desk.Search
	found      kit.Load[desk.Found]
	at, listAt kit.Place
}

// New makes the Prescriptions screen. It searches only when asked to, because each search is an access to patient
// data that the audit trail records.
func New(h *shell.Host) shell.Screen { return &screen{host: h} }

func (s *screen) Focus() { kit.FocusInput() }

func (s *screen) search() {
	q := desk.Search{Text: s.text, Limit: pageSize}
	if q.Period.Start, q.Period.End, s.problem = s.period.Range(s.host.Config.Zone); s.problem != nil {
		s.host.Redraw()
		return
	}
	d := s.host.Desk
	s.asked, s.listAt = &q, kit.Place{}
	s.found.Start(s.host.Stage, func(ctx context.Context) (desk.Found, error) { return d.Find(ctx, q) })
}

func (s *screen) more() {
	d, q, before := s.host.Desk, *s.asked, s.found.Value
	q.After = before.Next
	s.found.Renew(s.host.Stage, func(ctx context.Context) (desk.Found, error) {
		found, err := d.Find(ctx, q)
		found.Entries = slices.Concat(before.Entries, found.Entries)
		return found, err
	})
	s.host.Redraw()
}

func (s *screen) View() kit.Object {
	box := kit.NewInput(&s.text, say.T("Patient, national number, prescriber, RIZIV/INAMI number or entry id")).OnEnter(s.search)
	controls := kit.Card(
		kit.Row(kit.Grow(box), kit.Primary(kit.IconSearch, say.T("Search"), s.search)).Gap(8),
		s.period.Picker(s.host.Local(s.host.Now()), s.search),
	).Pad(14, 12).Gap(8)
	return kit.Page(&s.at, kit.Header(say.T("Prescriptions"), say.Text{}), controls, kit.Objection(s.problem),
		evidence.Unindexed(s.found.Value.Unindexed), kit.Grow(kit.Card(kit.Grow(s.results())).Pad(10, 6)))
}

func (s *screen) results() kit.Object {
	if s.asked == nil {
		return kit.Empty(kit.IconSearch, say.T("Find a prescription"),
			say.T("The start of a name or number is enough. Case, accents, dots and dashes do not matter."),
			kit.Secondary("", say.T("Show the latest"), func() { s.text = ""; s.search() }))
	}
	return s.found.Inside(say.T("Searching…"), s.search, func(found desk.Found) kit.Object {
		n := len(found.Entries)
		if n == 0 {
			return kit.Empty(kit.IconSearch, say.T("Nothing was found"), say.T("Try fewer letters or a longer period. An entry can be found once it has been stamped."))
		}
		count := say.N(n, "%d entry", "%d entries")
		if found.Next != nil {
			count = say.T("The newest %d entries", n)
		}
		return kit.Column(
			kit.Grow(evidence.Table(s.host, &s.listAt, found.Entries, func(e desk.EntryView) { s.host.OpenEntry(e.ID) })),
			kit.Row(kit.Small(count), kit.If(found.Next != nil, kit.Link(kit.IconPlus, say.T("Show more"), s.more).Enabled(!s.found.Busy))).Pad(10, 3),
		).Gap(2)
	})
}
