package setup

import (
	"context"

	"tsdesk/core/config"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/shell"
	"tsdesk/ui/internal/sources"
)

func newSourcesPanel(h *shell.Host) *sources.Panel {
	return &sources.Panel{Host: h, EditWays: func() {
		w, dir, overrides := &ways{host: h}, h.Dir, h.Overrides
		w.draft.Start(h.Stage, func(context.Context) (*draft, error) { return readDraft(dir, overrides) })
		h.OpenDialog(say.T("Ways in"), func() kit.Object { return w.draft.Inside(say.T("Reading the settings…"), h.CloseDialog, w.view) })
	}}
}

// ways is the dialog with the settings of HTTP, MLLP and the drop folder. It has a draft of its own, so that saving
// it does not save what was typed on the Settings tab.
type ways struct {
	host  *shell.Host
	draft kit.Load[*draft]
	saved kit.Load[say.Text]
}

func (w *ways) view(d *draft) kit.Object {
	f := form{editor: newEditor(w.host, d)}
	input := func(key string) *kit.Input { return kit.NewInput(d.value(key), say.Text{}).OnEnter(w.save) }
	path := func(key string, pick func(func(string))) kit.Object {
		return kit.Row(kit.Grow(input(key)), kit.Secondary(kit.IconFolder, say.T("Browse…"), func() {
			pick(func(path string) { f.set(key, config.Relative(d.dir, path)) })
		})).Gap(8)
	}
	return kit.Column(
		kit.Small(say.T("What is left empty is off. An address is a host and a port, such as 0.0.0.0:8471. Beyond 127.0.0.1, HTTP needs the certificate.")),
		kit.Columns(kit.Field(say.Verbatim("HTTP"), input(config.KeyIntakeHTTP), say.Text{}), kit.Field(say.Verbatim("MLLP"), input(config.KeyIntakeMLLP), say.Text{})),
		kit.Field(say.T("Drop folder"), path(config.KeyIntakeFolder, w.host.PickFolder), say.Text{}),
		kit.Field(say.T("The service's certificate for TLS (PKCS#12, JKS or PEM)"), path(config.KeyIntakeCertificate, w.host.PickFile), say.Text{}),
		kit.Columns(kit.Field(say.T("Its password, if it has one"), input(config.KeyIntakePassword).Secret(), say.Text{}),
			kit.Field(say.T("Its key, if in another file"), input(config.KeyIntakeKey), say.Text{})),
		f.flag(say.T("MLLP over TLS too"), "true", config.KeyIntakeMLLPTLS),
		kit.Objection(w.saved.Err),
		kit.Buttons(w.host.CancelButton(), kit.Primary(kit.IconSave, say.T("Save"), w.save).Enabled(!w.saved.Busy)),
	).Gap(8)
}

func (w *ways) save() {
	h, d := w.host, w.draft.Value
	dir, overrides, changes := d.dir, h.Overrides, d.changes()
	if len(changes) == 0 {
		h.CloseDialog()
		return
	}
	w.saved.Start(h.Stage, func(ctx context.Context) (say.Text, error) { return saveChanges(ctx, dir, overrides, changes) }, func(warning say.Text) {
		h.CloseDialog()
		if h.Reopen(); !warning.IsZero() {
			h.OpenDialog(say.T("The settings are saved, but not all is well."), func() kit.Object {
				return kit.Column(kit.Text(warning), kit.Buttons(kit.Primary("", say.T("Close"), h.CloseDialog)))
			})
		}
	})
}
