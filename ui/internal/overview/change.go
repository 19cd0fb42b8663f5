package overview

import (
	"context"
	"strings"

	"tsdesk/core/archives"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
)

func (s *screen) askForFolder() {
	h, dir := s.host, ""
	var added kit.Load[struct{}]
	add := func() {
		typed := strings.Trim(strings.TrimSpace(dir), `"`) // Windows puts quotes around a copied path
		added.Start(h.Stage, func(context.Context) (struct{}, error) { return struct{}{}, archives.Add(typed) }, func(struct{}) {
			h.CloseDialog()
			s.Tick()
		})
	}
	h.OpenDialog(say.T("Add an archive"), func() kit.Object {
		browse := kit.Secondary(kit.IconFolder, say.T("Browse…"), func() { h.PickFolder(func(path string) { dir = path }) })
		return kit.Column(
			kit.Field(say.T("Settings folder"), kit.Row(kit.Grow(kit.NewInput(&dir, say.Text{}).OnEnter(add)), browse).Gap(8), say.T("It is added to your own list only.")),
			kit.Objection(added.Err),
			kit.Buttons(h.CancelButton(), kit.Primary("", say.T("Add"), add).Enabled(!added.Busy)),
		)
	}).OnDrop(func(paths []string) { dir = paths[0] }).OnClose(added.Cancel)
}

func (s *screen) askToForget(dir string) {
	s.host.Confirm(say.T("Forget this archive?"), say.T("%s leaves your list, so you no longer see its verdict. Nothing in the folder changes.", dir), say.T("Forget"), func() {
		s.changed.Start(s.host.Stage, func(context.Context) (say.Text, error) { return say.Text{}, archives.Forget(dir) }, func(say.Text) { s.Tick() })
	})
}

func (s *screen) askToClose() {
	desk := s.host.Desk
	s.host.Confirm(say.T("Close the archive of %s?", desk.Config.Hospital),
		say.T("Do this only when the hospital system no longer writes to it. It can still be searched and verified, but a silent service raises no alarm. The head pharmacist and the IT steward are asked to acknowledge this."),
		say.T("Close the archive"), func() {
			s.change(func(ctx context.Context) (unrecorded, err error) { return archives.Close(ctx, desk) })
		})
}

func (s *screen) askToReopen() {
	dir := s.host.Dir
	s.host.Confirm(say.T("Reopen the archive of %s?", s.host.Config.Hospital), say.T("It then needs a service that runs, and raises an alarm without one."),
		say.T("Reopen the archive"), func() {
			s.change(func(ctx context.Context) (unrecorded, err error) { return archives.Reopen(ctx, dir) })
		})
}

// change changes the settings of the window's archive, which then has to read them again.
func (s *screen) change(do func(context.Context) (unrecorded, err error)) {
	s.changed.Start(s.host.Stage, func(ctx context.Context) (warning say.Text, _ error) {
		unrecorded, err := do(ctx)
		if unrecorded != nil {
			warning = say.T("The change could not be recorded in the audit trail: %w", unrecorded)
		}
		return warning, err
	}, func(say.Text) { s.host.Reopen() })
}
