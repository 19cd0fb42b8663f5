package sources

import (
	"cmp"
	"context"
	"strings"

	"fyne.io/fyne/v2"

	"tsdesk/core/sources"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/shell"
)

// Panel is Set-up's tab on which sources are added, changed, tested and revoked.
type Panel struct {
	Host *shell.Host
	// EditWays leads to the settings of the ways in.
	EditWays func()

	list    kit.Load[[]sources.Status]
	failure error // of the last revocation
}

// Refresh reads the sources.
func (p *Panel) Refresh() {
	d, broken := p.Host.Desk, p.Host.Err
	p.list.Renew(p.Host.Stage, func(ctx context.Context) ([]sources.Status, error) {
		if d == nil {
			return nil, broken
		}
		return d.Sources().List(ctx)
	})
}

// View shows the tab.
func (p *Panel) View() kit.Object {
	return p.list.View(say.T("Reading the settings…"), p.Refresh, func(all []sources.Status) kit.Object {
		if p.Host.Desk == nil {
			return nil // the settings are being read again
		}
		add := kit.Primary(kit.IconPlus, say.T("Add a source…"), func() { p.edit(say.T("Add a source"), &form{}) })
		var rows []kit.Object
		for _, s := range all {
			rows = append(rows, p.row(s), kit.Rule())
		}
		list := kit.Card(kit.Empty(kit.IconList, say.T("No sources yet"), say.T("A hospital system that writes straight to the database needs none.")))
		if len(rows) > 0 {
			list = kit.Card(rows[:len(rows)-1]...).Gap(8)
		}
		return kit.Column(
			kit.Row(kit.Grow(kit.Muted(say.T("A source is a system that hands in entries through the service. It can read nothing.")).Points(13)), add),
			p.ways(), kit.Objection(p.failure), list).Gap(10)
	})
}

func (p *Panel) ways() kit.Object {
	in, edit := p.Host.Config.Intake, kit.Secondary(kit.IconSettings, say.T("Ways in"), p.EditWays)
	way := func(name say.Text, where string) say.Text {
		if where == "" {
			return say.Text{}
		}
		return say.Join(" ", name, say.Verbatim(where))
	}
	on := say.Join(" · ", way(say.Verbatim("HTTP"), in.HTTP), way(say.Verbatim("MLLP"), in.MLLP), way(say.T("Drop folder"), in.Folder))
	if on.IsZero() {
		return kit.Notice(kit.Info, say.T("No way in is switched on, so no source can hand in."), say.Text{}, edit)
	}
	return kit.Notice(kit.Info, on, say.Text{}, edit)
}

func (p *Panel) row(s sources.Status) kit.Object {
	h := p.Host
	var deferred say.Text
	if s.Deferred > 0 {
		deferred = say.N(s.Deferred, "told %d time to send again later", "told %d times to send again later")
	}
	about := kit.Grow(kit.Column(kit.Strong(say.Verbatim(s.Name)).Points(13.5), kit.Small(say.Join(" · ", activity(h, s), deferred)),
		kit.Small(s.Describe())).Gap(0))
	if !s.Revoked.IsZero() {
		return kit.Row(about, kit.Status(kit.Unknown, say.T("Revoked %s", h.Recent(s.Revoked))),
			kit.Secondary("", say.T("Add again…"), func() { p.edit(say.T("Add a source"), formOf(s, false)) }))
	}
	return kit.Row(about, state(s),
		kit.Secondary(kit.IconPulse, say.T("Test"), func() {
			t := &trial{host: h, name: s.Name}
			h.OpenDialog(say.T("Test the source %s", s.Name), t.view)
			t.start()
		}),
		kit.Secondary("", say.T("Change…"), func() { p.edit(say.T("Change the source %s", s.Name), formOf(s, true)) }),
		kit.Secondary("", say.T("Revoke…"), func() {
			h.Confirm(say.T("Revoke the source %s?", s.Name), say.T("From this moment nothing is taken from it. What it handed in stays."), say.T("Revoke"), func() { p.revoke(s.Name) })
		}),
	).Gap(8)
}

func (p *Panel) revoke(name string) {
	registry := p.Host.Desk.Sources()
	p.Host.Go(func(ctx context.Context) error { return registry.Revoke(ctx, name) }, func(err error) {
		p.failure = err
		p.Refresh()
	})
}

func (p *Panel) edit(title say.Text, f *form) {
	f.panel = p
	p.Host.OpenDialog(title, f.view)
}

// form is the dialog in which a source is added or changed.
type form struct {
	panel                          *Panel
	exists, answerAlways           bool
	name, addresses, file, silence string
	fingerprint                    string // of the certificate that it has, until another file is chosen
	token                          kit.Load[string]
}

func formOf(s sources.Status, exists bool) *form {
	f := &form{exists: exists, name: s.Name, addresses: s.AddressList(), answerAlways: s.AnswerAlways}
	if exists { // the certificate of a revoked source may be why it was revoked
		f.fingerprint = s.Fingerprint
	}
	if s.Silence > 0 {
		f.silence = strings.Replace(strings.Replace(s.Silence.String(), "m0s", "m", 1), "h0m", "h", 1)
	}
	return f
}

func (f *form) view() kit.Object {
	h := f.panel.Host
	input := func(value *string, example string) kit.Object {
		return kit.NewInput(value, say.Verbatim(example)).OnEnter(f.save)
	}
	browse := kit.Secondary(kit.IconFolder, say.T("Browse…"), func() { h.PickFile(func(path string) { f.file = path }) })
	return kit.Column(
		kit.If(!f.exists, kit.Field(say.T("Name of the source"), input(&f.name, ""), say.T("Letters, digits and dashes. Today shows it to the pharmacist."))),
		kit.Field(say.T("Warn after a silence of"), input(&f.silence, ""), say.T("Optional. For example 12h or 3d; allow for nights and weekends.")),
		kit.Field(say.T("Addresses for MLLP"), input(&f.addresses, ""), say.T("Optional. For example 10.1.2.3 or 10.1.2.0/24.")),
		kit.Column(
			kit.Check(say.T("Answer every MLLP message"), f.answerAlways, func(on bool) { f.answerAlways = on; h.Redraw() }),
			kit.Small(say.T("Advised for an interface engine such as Mirth. It waits for an answer, also when the message asks for none.")),
		).Gap(2),
		kit.Field(say.T("Client certificate"), kit.Row(kit.Grow(input(&f.file, "")), browse).Gap(8), say.T("Optional. A PEM or DER file, without its key.")),
		kit.If(f.fingerprint != "", kit.Link(kit.IconClose, say.T("Remove the present certificate"), func() { f.fingerprint = ""; h.Redraw() })),
		kit.Objection(f.token.Err),
		kit.Buttons(h.CancelButton(), kit.Primary("", say.T("Save"), f.save).Enabled(!f.token.Busy)),
	).Gap(8)
}

func (f *form) save() {
	if f.token.Busy {
		return
	}
	h := f.panel.Host
	registry, exists, name := h.Desk.Sources(), f.exists, strings.ToLower(strings.TrimSpace(f.name))
	addresses, silence, file := f.addresses, f.silence, strings.Trim(f.file, `" `)
	s := sources.Settings{Fingerprint: f.fingerprint, AnswerAlways: f.answerAlways}
	f.token.Start(h.Stage, func(ctx context.Context) (string, error) {
		var addressErr, silenceErr, fileErr error
		s.Addresses, addressErr = sources.ParseAddresses(addresses)
		if s.Silence, silenceErr = sources.ParseSilence(silence); file != "" {
			s.Fingerprint, fileErr = sources.Fingerprint(file)
		}
		if err := cmp.Or(silenceErr, addressErr, fileErr); err != nil {
			return "", err
		} else if exists {
			return "", registry.Change(ctx, name, s)
		}
		return registry.Add(ctx, name, s)
	}, func(token string) {
		h.CloseDialog()
		if f.panel.Refresh(); token != "" {
			h.OpenDialog(say.T("The source %s is added", name), (&trial{host: h, name: name, token: token, fresh: true}).view)
		}
	})
}

// trial is the dialog in which a source is tested. For one that was just added, it shows the token.
type trial struct {
	host        *shell.Host
	name, token string
	fresh       bool
	checks      kit.Load[[]sources.Check]
}

func (t *trial) start() {
	registry, name, token := t.host.Desk.Sources(), t.name, t.token
	t.checks.Start(t.host.Stage, func(ctx context.Context) ([]sources.Check, error) { return registry.Test(ctx, name, token) })
}

func (t *trial) view() kit.Object {
	token := kit.Field(say.T("Its token, if you have it"), kit.NewInput(&t.token, say.Text{}).Secret().OnEnter(t.start), say.T("A test hands nothing in."))
	if t.fresh {
		copyIt := kit.Secondary(kit.IconCopy, say.T("Copy"), func() { fyne.CurrentApp().Clipboard().SetContent(t.token) })
		token = kit.Column(kit.Remark(kit.Warn, say.T("Give this token to the source now. It cannot be shown again.")),
			kit.Row(kit.Grow(kit.Mono(t.token)), copyIt).Pad(14, 8).Fill(kit.Colours().Sunken, 8))
	}
	rows := []kit.Object{token, kit.If(t.checks.Busy, kit.Status(kit.Busy, say.T("Testing…"))), kit.Objection(t.checks.Err)}
	tones := map[verify.Result]kit.Tone{verify.Passed: kit.Good, verify.Failed: kit.Bad, verify.NotChecked: kit.Unknown}
	for _, c := range t.checks.Value {
		rows = append(rows, kit.Column(kit.Row(kit.Grow(kit.Strong(c.Way).Points(13.5)), kit.Status(tones[c.Result], c.Result.Label())), kit.Muted(c.Detail).Points(13)).Gap(2))
	}
	return kit.Column(append(rows, kit.Buttons(
		kit.Secondary(kit.IconPulse, say.T("Test"), t.start).Enabled(!t.checks.Busy), kit.Primary("", say.T("Close"), t.host.CloseDialog)))...)
}
