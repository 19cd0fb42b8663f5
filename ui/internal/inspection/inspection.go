// Package inspection is what an inspector sees: the entries of one patient, prescriber or medicine in a period, their
// proofs, and nothing else. The pharmacist chooses that scope first, and the PIN that it takes to leave it.
package inspection

import (
	"context"

	"tsdesk/core/desk"
	"tsdesk/core/entry"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/evidence"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/record"
	"tsdesk/ui/internal/shell"
)

type screen struct {
	host    *shell.Host
	form    form
	begun   kit.Load[*desk.Inspection] // ready for as long as the inspection lasts
	lock    lock
	results evidence.Results
	at      kit.Place
}

// New makes the screen. It suggests nothing and completes nothing, since any suggestion names a patient.
func New(h *shell.Host) shell.Screen { return &screen{host: h} }

func (s *screen) Focus() {
	if s.begun.Ready {
		kit.Focus[*kit.List]()
	} else {
		kit.FocusInput()
	}
}

// Stop ends the inspection, if one has begun.
func (s *screen) Stop() {
	s.results.Stop()
	if s.begun.Ready {
		s.host.Window.SetCloseIntercept(nil)
		s.record(s.begun.Value.RecordEnd)
	}
	s.begun.Reset()
}

// record writes to the audit trail in the background. A trail that fails must not lock the pharmacist in, and Today
// tells of it.
func (s *screen) record(write func(context.Context) error) {
	s.host.Go(func(ctx context.Context) error { return write(context.WithoutCancel(ctx)) }, func(error) {})
}

func (s *screen) begin() {
	scope, ok := s.form.scope(s.host.Config.Zone)
	if !ok {
		s.begun.Reset()
		s.host.Redraw()
		return
	}
	d, pin := s.host.Desk, s.form.pin
	s.begun.Start(s.host.Stage, func(ctx context.Context) (*desk.Inspection, error) { return d.Inspect(ctx, scope) }, func(i *desk.Inspection) {
		s.lock = lock{pin: pin}
		// Closing the window and opening it again would be a way out without the PIN.
		s.host.Window.SetCloseIntercept(s.host.AskToEndInspection)
		s.results = evidence.Results{Host: s.host, Open: s.open, Shown: s.Focus}
		s.results.Search(i.Search)
	})
}

func (s *screen) open(e desk.EntryView) {
	var patient entry.Person
	if len(e.Record.Patients) > 0 {
		patient = e.Record.Patients[0]
	}
	s.host.Push(evidence.EntryAbout(s.host, e.ID, patient))
}

// AskToLeave calls leave once the PIN has been given. Before an inspection has begun there is none.
func (s *screen) AskToLeave(leave func()) {
	if !s.begun.Ready {
		leave()
		return
	}
	s.askPIN(say.T("End the inspection?"), say.T("End inspection"), leave)
}

func (s *screen) changeScope() {
	s.askPIN(say.T("Change the scope?"), say.T("Change the scope"), func() {
		s.Stop()
		s.form.text, s.form.pin, s.form.again = "", "", ""
		s.host.Redraw()
		s.Focus()
	})
}

func (s *screen) View() kit.Object {
	if !s.begun.Ready {
		return kit.Page(&s.at, nil, s.formView())
	}
	i := s.begun.Value
	subject := kit.Object(kit.Heading(say.Verbatim(kit.Printable(i.Text, 80))))
	if i.Kind != desk.MedicineScope {
		subject = record.Person(i.Who)
	}
	scope := kit.Card(kit.Row(
		kit.Tag(kindName(i.Kind)), kit.Grow(subject), kit.Text(s.period(i)),
		kit.Secondary(kit.IconSearch, say.T("Change the scope…"), s.changeScope),
	).Gap(14)).Pad(14, 10)
	unlinked := kit.If(i.Unlinked > 0, kit.Remark(kit.Info, say.N(i.Unlinked,
		"%d more entry bears this name but not this number, so it may be a namesake's. The head pharmacist can look it up.",
		"%d more entries bear this name but not this number, so they may be a namesake's. The head pharmacist can look them up.")).Pad(10, 0))
	return kit.Page(&s.at, nil, scope, s.results.Gaps(),
		kit.Grow(kit.Card(kit.Grow(s.results.View(say.T("No entry that was stamped in this period is in the scope."))), unlinked).Pad(14, 10).Gap(4)))
}

func (s *screen) period(i *desk.Inspection) say.Text {
	from, to := s.host.Local(i.Period.Start).Format(say.Date), s.host.Local(i.Period.End).AddDate(0, 0, -1).Format(say.Date)
	switch open, endless := i.Period.Start.IsZero(), i.Period.End.IsZero(); {
	case open && endless:
		return say.T("The whole archive")
	case open:
		from = "…"
	case endless:
		to = "…"
	}
	return say.Verbatim(from + " – " + to)
}
