package setup

import (
	"context"
	"strconv"

	"tsdesk/core/config"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/shell"
)

// route is a way through the wizard.
type route int

const (
	undecided route = iota
	practising
	takingOver
	startingNew
)

type wizard struct {
	host   *shell.Host
	route  route
	step   int
	start  start
	editor *editor // nil until the folder is read
	saved  kit.Load[say.Text]
	finish *finish     // nil until the settings are saved
	first  *kit.Button // gets the keyboard on a page without inputs
	at     kit.Place
}

// step is one page of the wizard.
type step struct {
	name, purpose say.Text
	tone          kit.Tone
	body          func() kit.Object
	next          say.Text // on the button that leads on
	lead          func()
	busy          bool
}

// Wizard takes an empty machine to its first stamp.
func Wizard(h *shell.Host) shell.Screen { return &wizard{host: h} }

func (w *wizard) Focus() {
	if w.first != nil {
		w.host.Window.Canvas().Focus(w.first)
	}
	if w.finish == nil {
		kit.Focus[*kit.Input]()
	}
}

func (w *wizard) Stop() {
	w.start.work.Cancel()
	if w.editor != nil {
		w.editor.forget(0)
	}
}

func (w *wizard) steps() []step {
	steps := []step{w.firstStep()}
	if w.route != practising {
		for i, p := range parts {
			s := step{name: p.name, purpose: p.purpose, body: func() kit.Object { return w.editor.view(i) }, next: say.T("Next"), lead: w.forward}
			if w.editor != nil {
				s.tone = w.editor.trials[i].tone()
			}
			steps = append(steps, s)
		}
		steps = append(steps, w.savingStep())
	}
	return append(steps, step{
		name: say.T("First stamp"), purpose: say.T("The settings are saved. Try a real stamp, and let the service take over."),
		body: func() kit.Object { return w.finish.view() }, next: say.T("Open tsdesk"), lead: w.open,
	})
}

func (w *wizard) savingStep() step {
	s := step{
		name: say.T("Check and save"), purpose: say.T("Nothing has been saved yet. What fails can also be mended later, under Set-up."),
		next: say.T("Save"), lead: w.save, busy: w.saved.Busy,
		body: func() kit.Object {
			whole := w.editor.whole()
			return kit.Column(kit.Objection(w.saved.Err), whole.verdict(kit.Secondary(kit.IconRetry, say.T("Test again"), w.editor.testWhole)), whole.table())
		},
	}
	if w.editor != nil {
		s.tone = w.editor.whole().tone()
	}
	return s
}

func (w *wizard) forward() { w.visit(w.step + 1) }

func (w *wizard) visit(step int) {
	if w.step, w.at = step, (kit.Place{}); step < 0 {
		w.Stop()
		*w = wizard{host: w.host}
	} else if w.route != practising && step == len(parts)+1 {
		w.saved.Reset()
		w.editor.testWhole()
	}
	w.host.Redraw()
	w.Focus()
}

func (w *wizard) save() {
	dir, overrides, changes, read := w.editor.draft.dir, w.host.Overrides, w.editor.draft.changes(), w.editor.draft.reader()
	w.saved.Start(w.host.Stage, func(ctx context.Context) (say.Text, error) {
		// Settings that cannot be loaded would end the wizard in an error page.
		if _, problems, err := read(); err != nil {
			return say.Text{}, err
		} else if len(problems) > 0 {
			return say.Text{}, say.Errorf("Nothing was saved:\n  %s", problems[0].Text)
		}
		return saveChanges(ctx, dir, overrides, changes)
	}, func(warning say.Text) { w.conclude(dir, warning) })
}

// conclude goes to the last step, with the settings in dir saved.
func (w *wizard) conclude(dir string, warning say.Text) {
	f := &finish{host: w.host, dir: dir, takenOver: w.route == takingOver, warning: warning, service: serviceControl{host: w.host, dir: dir}}
	// An archive that is added beside a real one does not take its place as the folder that commands work on.
	if c := w.host.Config; dir != w.host.Dir && (c == nil || c.Environment == config.Sandbox) {
		w.host.Go(func(context.Context) error {
			if dir == config.DefaultDir() {
				return nil
			}
			return config.Remember(dir)
		}, func(err error) {
			if err != nil {
				f.warning = say.Join("\n", f.warning, say.T("Next time, start tsdesk with --config %s. The folder could not be remembered: %w", dir, err))
				w.host.Redraw()
			}
		})
	}
	w.finish = f
	f.service.refresh()
	w.visit(len(w.steps()) - 1)
}

func (w *wizard) open() {
	w.host.Dir = w.finish.dir
	w.host.Reopen()
}

func (w *wizard) View() kit.Object {
	if w.route == undecided {
		return w.welcome()
	}
	steps := w.steps()
	s := steps[w.step]
	back := kit.If(w.finish == nil, kit.Secondary(kit.IconLeft, say.T("Back"), func() { w.visit(w.step - 1) }).Enabled(!s.busy))
	w.first = kit.Primary("", s.next, s.lead).Enabled(!s.busy)
	page := kit.Column(
		kit.Grow(kit.Page(&w.at, kit.Header(s.name, s.purpose), s.body())),
		kit.Rule(),
		kit.Row(kit.Grow(kit.Small(say.T("Step %d of %d", w.step+1, len(steps)))), w.first).Pad(26, 10),
	).Gap(0)
	return kit.Row(kit.Width(216, w.rail(steps, back)), kit.Grow(page)).Gap(0).Stretch()
}

// rail lists the steps, each with how its test went.
func (w *wizard) rail(steps []step, back kit.Object) kit.Object {
	p := kit.Colours()
	var items []kit.Object
	for i, s := range steps {
		var mark kit.Object = kit.Small(say.Verbatim(strconv.Itoa(i + 1))).Centred()
		if s.tone != kit.Unknown {
			mark = kit.Glyph(s.tone.Icon(), s.tone.Colour(), 18)
		}
		face := kit.Row(kit.Width(18, mark), kit.Grow(kit.Muted(s.name).Points(13.5)))
		if i == w.step {
			face = kit.Row(kit.Width(18, mark), kit.Grow(kit.Strong(s.name).Points(13.5))).Fill(kit.Tint(p.Accent, 0.12), 7)
		}
		// The first and the last step are reached by reading the folder and by saving.
		if face.Gap(10).Pad(10, 9); w.finish == nil && !steps[w.step].busy && w.step > 0 && i < len(steps)-1 {
			items = append(items, kit.Pressable(s.name, face, func() { w.visit(i) }))
		} else {
			items = append(items, face)
		}
	}
	return kit.Column(append(items, kit.Spring(), back)...).Gap(2).Pad(12, 12).Fill(p.Card, 0)
}
