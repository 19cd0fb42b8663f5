package setup

import (
	"context"

	"tsdesk/core/validate"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/shell"
	"tsdesk/ui/internal/sources"
)

// The tabs of the page.
const (
	checksTab = iota
	settingsTab
	sourcesTab
	authorityTab
	upkeepTab
	logTab
)

type page struct {
	host      *shell.Host
	dir       string
	tab, part int
	sought    string // the key that another screen sent the user to
	draft     kit.Load[*draft]
	editor    *editor
	standing  trial // of the settings as they are saved
	saved     kit.Load[say.Text]
	service   serviceControl
	sources   *sources.Panel
	authority authorityList
	refused   refusedBags
	upkeep    *upkeep
	log       logView
	at        kit.Place
}

// New makes the Set-up page. It also works while the settings do not, since that is when it is needed.
func New(h *shell.Host) shell.Screen { return &page{host: h} }

// VisitUpkeep goes to the tab for backups and renewals.
func VisitUpkeep(h *shell.Host) {
	h.Visit(shell.Setup)
	if p, ok := h.Screen(shell.Setup).(*page); ok {
		p.tab = upkeepTab
		h.Redraw()
	}
}

func (p *page) Refresh() {
	if h := p.host; p.dir != h.Dir {
		*p = page{host: h, dir: h.Dir, service: serviceControl{host: h, dir: h.Dir}, authority: authorityList{host: h}, log: logView{host: h}}
		p.sources = newSourcesPanel(h)
		p.upkeep, p.standing.mend = newUpkeep(h), p.mend
	}
	if p.editor == nil || len(p.editor.draft.changes()) == 0 {
		p.read()
	}
	p.Tick()
	p.authority.refresh()
	p.refused.refresh(p.host)
	p.upkeep.refresh()
}

func (p *page) Tick() {
	p.service.refresh()
	if p.tab == sourcesTab {
		p.sources.Refresh()
	}
	if p.tab == logTab && p.draft.Ready {
		p.log.refresh(p.draft.Value.config.Log)
	}
}

// read reads the folder, and tests it unless that was done since it was last saved.
func (p *page) read() {
	dir, overrides := p.dir, p.host.Overrides
	p.draft.Renew(p.host.Stage, func(context.Context) (*draft, error) { return readDraft(dir, overrides) }, func(d *draft) {
		p.editor = newEditor(p.host, d)
		p.editor.edited = func() {
			if p.saved.Ready || p.saved.Err != nil {
				p.saved.Reset()
				p.host.Redraw()
			}
		}
		if p.standing.sofar == nil {
			p.test()
		}
		p.seek()
	})
}

func (p *page) test() {
	p.standing.start(p.host, &draft{dir: p.dir, overrides: p.host.Overrides}, validate.Options{})
}

func (p *page) save() {
	dir, overrides, changes := p.editor.draft.dir, p.host.Overrides, p.editor.draft.changes()
	p.saved.Start(p.host.Stage, func(ctx context.Context) (say.Text, error) {
		if len(changes) == 0 {
			return say.Text{}, say.Errorf("Nothing was changed, so there is nothing to save.")
		}
		return saveChanges(ctx, dir, overrides, changes)
	}, func(say.Text) {
		p.discard()
		p.standing.forget()
		p.host.Reopen()
	})
}

// discard drops what was typed.
func (p *page) discard() {
	p.editor.forget(0)
	clear(p.editor.draft.typed)
}

func (p *page) View() kit.Object {
	tabs := kit.Segments(p.tab, func(i int) { p.tab, p.at = i, kit.Place{}; p.Tick(); p.host.Redraw() },
		say.T("Checks"), say.T("Settings"), say.T("Sources"), say.T("Trust store"), say.T("Backup and renewal"), say.T("Log"))
	header := kit.Header(say.T("Set-up"), say.Verbatim(p.dir), tabs)
	return kit.Page(&p.at, header, p.draft.View(say.T("Reading the settings…"), p.read, func(*draft) kit.Object {
		return [...]func() kit.Object{checksTab: p.checks, settingsTab: p.settings, sourcesTab: p.sources.View, authorityTab: p.authority.view, upkeepTab: p.upkeep.view, logTab: p.log.view}[p.tab]()
	}), kit.If(p.draft.Err != nil, p.elsewhere()))
}

func (p *page) elsewhere() kit.Object {
	return kit.Link(kit.IconFolder, say.T("Set up another folder…"), func() { p.host.Push(Wizard(p.host)) })
}

func (p *page) checks() kit.Object {
	return kit.Column(
		p.standing.verdict(p.elsewhere(), kit.Secondary(kit.IconRetry, say.T("Test again"), p.test)),
		p.refused.view(p.host), p.service.status(), p.service.installation(), p.service.trouble(),
		moveLink(p.host, func() { p.standing.forget() }), p.standing.table(),
	).Gap(10)
}

func (p *page) settings() kit.Object {
	names := make([]say.Text, len(parts))
	for i, part := range parts {
		names[i] = part.name
	}
	var outcome kit.Object
	if p.saved.Ready && p.saved.Value.IsZero() {
		outcome = kit.Notice(kit.Info, say.T("Saved, and recorded in the audit trail."), say.Text{})
	} else if p.saved.Ready {
		outcome = kit.Notice(kit.Warn, say.T("The settings are saved, but not all is well."), p.saved.Value)
	}
	return kit.Column(
		kit.Row(kit.Segments(p.part, func(i int) { p.part = i; p.host.Redraw() }, names...), kit.Spring(),
			kit.Secondary("", say.T("Undo"), func() { p.discard(); p.saved.Reset(); p.host.Redraw() }),
			kit.Primary(kit.IconSave, say.T("Save"), p.save).Enabled(!p.saved.Busy)).Gap(8),
		kit.Objection(p.saved.Err), outcome, kit.Muted(parts[p.part].purpose).Points(13), p.editor.view(p.part),
	).Gap(10)
}
