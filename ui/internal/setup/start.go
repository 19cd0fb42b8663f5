package setup

import (
	"context"
	"errors"
	"strings"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/demo"
	folder "tsdesk/core/setup"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/checking"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/verification"
)

// start is the wizard's first step: the settings folder.
type start struct {
	dir, hospital string
	history       bool
	read          string // the folder that the editor's draft came from
	work          kit.Load[*draft]
	done          float64
	bar           *kit.Slot
}

// historyDays is how much fictional history a new sandbox can be given in a few seconds.
const historyDays = 3

func (w *wizard) welcome() kit.Object {
	p := kit.Colours()
	choice := func(icon kit.Icon, name, what say.Text, do func()) *kit.Button {
		mark := kit.Row(kit.Glyph(icon, p.Accent, 26)).Pad(12, 12).Fill(kit.Info.Wash(), 25)
		face := kit.Card(kit.Row(mark, kit.Grow(kit.Column(kit.Strong(name).Points(16), kit.Muted(what)).Gap(2)), kit.Glyph(kit.IconRight, p.Muted, 20)).Gap(16))
		return kit.Pressable(name, face.Pad(18, 14), do)
	}
	option := func(r route, icon kit.Icon, name, what say.Text) *kit.Button {
		return choice(icon, name, what, func() { w.choose(r) })
	}
	w.first = option(practising, kit.IconFlask, say.T("Try the sandbox"),
		say.T("Practise on this machine, with an authority of its own. It needs no certificate and no network, and has no legal value."))
	return kit.Page(&w.at, nil, kit.Grow(kit.Centre(720, kit.Column(
		w.host.Header(say.T("Set up tsdesk"), say.T("tsdesk has your prescriptions timestamped by eHealth, and proves that they have not changed since.")),
		w.first,
		option(takingOver, kit.IconFolder, say.T("Take over from TS Client V2"), say.T("Go on with its settings folder and databases. The hospital system stays as it is, and the way back stays open.")),
		option(startingNew, kit.IconPlus, say.T("Start new"), say.T("Have the client id, the hospital's .p12 file with its password, and the authority's certificates at hand.")),
		kit.If(errors.Is(w.host.Err, config.ErrNotConfigured), kit.Row(kit.Link(kit.IconRetry, say.T("Restore a backup…"), func() { verification.OfferRestore(w.host) }), kit.Spring())),
		kit.Rule(),
		choice(kit.IconVerify, say.T("Check a bundle or dossier"), say.T("For inspectors: open the evidence that a hospital gave you, or drop it on this window. It needs no set-up."),
			func() { checking.Open(w.host, nil) }),
	).Gap(14))))
}

func (w *wizard) choose(r route) {
	dir, empty := w.host.Dir, errors.Is(w.host.Err, config.ErrNotConfigured)
	switch {
	case r == practising && (!empty || dir == config.MachineDir()):
		dir = demo.DefaultDir() // the machine's folder is for the real archive
	case r == takingOver, !empty:
		dir = ""
	}
	w.route, w.start = r, start{dir: dir, history: true}
	w.visit(0)
}

func (w *wizard) firstStep() step {
	s := step{name: say.T("Settings folder"), body: w.folderForm, next: say.T("Next"), lead: w.readFolder, busy: w.start.work.Busy}
	switch w.route {
	case practising:
		s.name, s.purpose = say.T("Sandbox"), say.T("The sandbox keeps its keys and its data in one folder.")
		s.next, s.lead = say.T("Make the sandbox"), w.makeSandbox
	case takingOver:
		s.purpose = say.T("Choose config-prd or config-acc in TSA_HOME. Comments and other settings in its files are kept.")
	default:
		s.purpose = say.T("The settings, the log and, unless you use SQL Server, the archive go here. Have it backed up.")
	}
	return s
}

func (w *wizard) folderForm() kit.Object {
	s, lead := &w.start, w.firstStep().lead
	browse := kit.Secondary(kit.IconFolder, say.T("Browse…"), func() { w.host.PickFolder(func(path string) { s.dir = path }) })
	fields := []kit.Object{kit.Field(say.T("Folder"), kit.Row(kit.Grow(kit.NewInput(&s.dir, say.Text{}).OnEnter(lead)), browse).Gap(8), say.Text{})}
	if w.route == practising {
		fields = append(fields,
			kit.Field(say.T("Name of the hospital"), kit.NewInput(&s.hospital, say.Verbatim("Sandbox Hospital")).OnEnter(lead), say.Text{}),
			kit.Check(say.T("Start with a few days of fictional prescriptions"), s.history, func(on bool) { s.history = on; w.host.Redraw() }))
	}
	if s.work.Busy && w.route == practising {
		s.bar = kit.NewSlot(func() kit.Object { return kit.Progress(s.done) })
		fields = append(fields, kit.Row(kit.Status(kit.Busy, say.T("Making the sandbox…")), kit.Grow(s.bar)))
	}
	return kit.Column(kit.Card(fields...).Gap(12), kit.Objection(s.work.Err))
}

// typedFolder drops the quotes that Windows puts around a copied path.
func (s *start) typedFolder() string { return strings.Trim(strings.TrimSpace(s.dir), `"`) }

var errNoFolder = say.Errorf("Choose a folder first.")

func (w *wizard) readFolder() {
	dir, overrides, r := w.start.typedFolder(), w.host.Overrides, w.route
	if w.editor != nil && dir == w.start.read {
		w.forward() // with what was typed so far
		return
	}
	w.start.work.Start(w.host.Stage, func(context.Context) (*draft, error) {
		if dir == "" {
			return nil, errNoFolder
		}
		d, err := readDraft(dir, overrides)
		switch {
		case err != nil:
			return nil, err
		case r == takingOver && len(d.config.Files) == 0:
			return nil, say.Errorf("%s holds no settings. Choose the folder with be.ehealth.technicalconnector.properties.", d.dir)
		case r == startingNew && len(d.config.Files) > 0:
			return nil, say.Errorf("%s holds settings already. Choose an empty folder, or go back and take this one over.", d.dir)
		}
		return d, nil
	}, func(d *draft) {
		w.editor, w.start.read = newEditor(w.host, d), dir
		w.forward()
	})
}

func (w *wizard) makeSandbox() {
	s, h := &w.start, w.host
	if s.work.Busy {
		return
	}
	dir, hospital, history, overrides := s.typedFolder(), strings.TrimSpace(s.hospital), s.history, h.Overrides
	told := 0.0
	progress := func(_ time.Time, done float64) {
		if done >= told+0.02 {
			told = done
			h.Post(func() { s.done = done; s.bar.Redraw() })
		}
	}
	s.done = 0
	s.work.Start(h.Stage, func(ctx context.Context) (*draft, error) {
		if dir == "" {
			return nil, errNoFolder
		}
		err := folder.Sandbox(dir, hospital)
		if err == nil && history {
			err = demo.Fill(ctx, dir, demo.Options{Overrides: overrides, Days: historyDays, Now: h.Now, Progress: progress})
		}
		if err == nil {
			err = createStores(ctx, dir, overrides)
		}
		if err != nil {
			return nil, err
		}
		return readDraft(dir, overrides)
	}, func(d *draft) { w.conclude(d.dir, say.Text{}) })
}
