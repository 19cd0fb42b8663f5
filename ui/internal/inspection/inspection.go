// Package inspection is what an inspector sees: one patient's entries and their proofs, and nobody else's.
package inspection

import (
	"context"
	"strings"

	"tsdesk/core/desk"
	"tsdesk/core/store"
	"tsdesk/internal/say"
	"tsdesk/ui/internal/evidence"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/record"
	"tsdesk/ui/internal/shell"
)

type screen struct {
	host       *shell.Host
	text       string
	period     kit.Period
	problem    error // with the period
	asked      bool
	file       kit.Load[desk.PatientFile]
	at, listAt kit.Place
}

// New makes the screen. It suggests nothing and completes nothing, since any suggestion names a patient.
func New(h *shell.Host) shell.Screen { return &screen{host: h} }

func (s *screen) Focus() {
	if len(s.file.Value.Entries) > 0 {
		kit.Focus[*kit.List]()
	} else {
		kit.Focus[*kit.Input]()
	}
}

func (s *screen) Stop() { s.file.Cancel() }

func (s *screen) ask() {
	var period store.Period
	period.Start, period.End, s.problem = s.period.Range(s.host.Config.Zone)
	if s.problem != nil || strings.TrimSpace(s.text) == "" {
		s.host.Redraw()
		return
	}
	d, text := s.host.Desk, s.text
	s.asked, s.listAt = true, kit.Place{}
	s.file.Start(s.host.Stage, func(ctx context.Context) (desk.PatientFile, error) { return d.Patient(ctx, text, period) },
		func(desk.PatientFile) { s.host.Redraw(); s.Focus() })
}

func (s *screen) clear() {
	s.file.Reset()
	s.text, s.asked = "", false
	s.host.Redraw()
	s.Focus()
}

func (s *screen) View() kit.Object {
	box := kit.NewInput(&s.text, say.T("The patient's full name or national number")).OnEnter(s.ask)
	controls := kit.Card(
		kit.Row(kit.Grow(box), kit.Primary(kit.IconSearch, say.T("Look up"), s.ask)).Gap(8),
		s.period.Picker(s.host.Local(s.host.Now()), s.ask),
	).Pad(14, 12).Gap(8)
	return kit.Page(&s.at, nil, controls, kit.Objection(s.problem), evidence.Unindexed(s.file.Value.Unindexed),
		kit.If(s.file.Value.Cut, kit.Notice(kit.Warn, say.T("Only the newest entries were looked at. Choose a shorter period to see older ones."), say.Text{})),
		kit.Grow(kit.Card(kit.Grow(s.answer())).Pad(14, 10)))
}

func (s *screen) answer() kit.Object {
	if !s.asked {
		return kit.Empty(kit.IconEye, say.T("Which patient is the inspection about?"), say.T("Only the patient whom you name in full is shown. Nothing can be changed here."))
	}
	return s.file.Inside(say.T("Searching…"), s.ask, func(file desk.PatientFile) kit.Object {
		switch {
		case file.Ambiguous:
			return kit.Empty(kit.IconPerson, say.T("That is not enough to be sure of the patient"), say.T("Give the national number instead."))
		case len(file.Entries) == 0:
			return kit.Empty(kit.IconPerson, say.T("No entries for this patient in this period"), say.T("Give the first name and the surname in full, or the whole national number."))
		}
		patient := file.Entries[0].Record.Patients[0]
		return kit.Column(
			kit.Row(kit.Grow(record.Person(patient)), kit.Muted(say.N(len(file.Entries), "%d entry", "%d entries")),
				kit.Secondary(kit.IconPerson, say.T("Another patient"), s.clear)).Pad(10, 0),
			kit.Grow(evidence.Table(s.host, &s.listAt, file.Entries, func(e desk.EntryView) {
				s.host.Push(evidence.EntryAbout(s.host, e.ID, e.Record.Patients[0]))
			})),
			kit.If(file.Unlinked > 0, kit.Remark(kit.Info, say.N(file.Unlinked,
				"%d more entry bears this name but not this number, so it may be a namesake's. The head pharmacist can look it up.",
				"%d more entries bear this name but not this number, so they may be a namesake's. The head pharmacist can look them up.")).Pad(10, 0)),
		).Gap(4)
	})
}
