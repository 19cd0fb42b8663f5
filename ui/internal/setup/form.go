package setup

import (
	"slices"

	"tsdesk/core/config"
	"tsdesk/core/validate"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/shell"
)

// editor edits a draft part by part, for the wizard and the Set-up page alike.
type editor struct {
	host   *shell.Host
	draft  *draft
	trials []trial // one for each part, and a last one for the whole
	edited func()  // may be nil
}

func newEditor(h *shell.Host, d *draft) *editor {
	return &editor{host: h, draft: d, trials: make([]trial, len(parts)+1)}
}

func (e *editor) whole() *trial { return &e.trials[len(parts)] }

func (e *editor) test(i int) {
	e.trials[i].start(e.host, e.draft, validate.Options{Topics: []validate.Topic{parts[i].topic}, SendMail: true})
}

func (e *editor) testWhole() { e.whole().start(e.host, e.draft, validate.Options{}) }

// forget drops the results from a part on, since later parts build on earlier ones.
func (e *editor) forget(from int) (had bool) {
	for i := from; i < len(e.trials); i++ {
		had = e.trials[i].forget() || had
	}
	return had
}

// view shows a part's fields beside its results.
func (e *editor) view(i int) kit.Object {
	f := form{editor: e, part: i}
	test := kit.Secondary(kit.IconPulse, say.T("Test"), func() { e.test(i) })
	return kit.Row(
		kit.Share(3, kit.Card(parts[i].fields(f)...).Gap(12)),
		kit.Share(2, kit.Card(kit.Row(kit.Grow(kit.Heading(say.T("Result"))), test), kit.Rule(), e.trials[i].beside())),
	).Top().Gap(14)
}

// form makes the controls of one part.
type form struct {
	*editor
	part int
}

func (f form) changed() {
	if f.edited != nil {
		f.edited()
	}
	if f.forget(f.part) {
		f.host.Redraw()
	}
}

func (f form) set(key, value string) {
	*f.draft.value(key) = value
	f.changed()
	f.host.Redraw()
}

func (f form) input(key string, hint say.Text) *kit.Input {
	in := kit.NewInput(f.draft.value(key), hint).OnChange(f.changed).OnEnter(func() { f.test(f.part) })
	// An address from the files may have a password inside.
	if saved := (config.Setting{Key: key, Value: f.draft.saved[key]}); config.IsSecret(key) || saved.String() != key+"="+saved.Value {
		in.Secret()
	}
	return in
}

// text is a field whose example shows while it is empty.
func (f form) text(key string, label say.Text, example string) *kit.Box {
	return kit.Field(label, f.input(key, say.Verbatim(example)), say.Text{})
}

func (f form) file(key string, label, help say.Text, example string) *kit.Box {
	browse := kit.Secondary(kit.IconFolder, say.T("Browse…"), func() {
		f.host.PickFile(func(path string) { f.set(key, config.Relative(f.draft.dir, path)) })
	})
	return kit.Field(label, kit.Row(kit.Grow(f.input(key, say.Verbatim(example))), browse).Gap(8), help)
}

// choice offers values by their names. It marks current while the key is set to none of those values.
func (f form) choice(key, current string, values []string, names ...say.Text) kit.Object {
	chosen := slices.Index(values, *f.draft.value(key))
	if chosen < 0 {
		chosen = slices.Index(values, current)
	}
	return kit.Segments(chosen, func(i int) { f.set(key, values[i]) }, names...)
}

// flag is a tick box that gives some keys a value, or clears them.
func (f form) flag(label say.Text, value string, keys ...string) kit.Object {
	on := slices.ContainsFunc(keys, func(key string) bool { return *f.draft.value(key) == value })
	return kit.Check(label, on, func(on bool) {
		for _, key := range keys {
			if on {
				f.set(key, value)
			} else {
				f.set(key, "")
			}
		}
	})
}
