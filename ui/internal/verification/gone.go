package verification

import (
	"context"
	"strings"

	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/core/recovery"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/shell"
)

// Gone is what a screen shows in place of databases that cannot be found, with three choices: try again, restore a
// backup, or go on with empty databases.
func Gone(h *shell.Host, cause error, retry func()) kit.Object {
	offer := func(title say.Text, empty bool) func() {
		return func() {
			r := &reviving{host: h, empty: empty}
			if h.Desk != nil {
				r.from.Folder = h.Desk.Backups().Folder()
			}
			h.OpenDialog(title, r.view).OnClose(func() { r.result.Cancel(); retry() })
		}
	}
	return kit.Column(
		kit.Verdict(kit.Bad, say.T("A database cannot be found, so nothing is stamped."), say.Explain(cause)),
		kit.Flow(kit.Primary(kit.IconRetry, say.T("Try again"), retry),
			kit.Secondary(kit.IconFolder, say.T("Restore a backup…"), offer(say.T("Restore a backup"), false)),
			kit.Secondary("", say.T("There is no backup…"), offer(say.T("Go on with empty databases"), true))),
	).Gap(14)
}

// OfferRestore opens the dialog that restores a backup on a machine with no settings.
func OfferRestore(h *shell.Host) {
	r := &reviving{host: h}
	h.OpenDialog(say.T("Restore a backup"), r.view).OnClose(func() { r.result.Cancel(); h.Reopen() })
}

// newDesk opens a folder that had no settings, with those of a backup.
func newDesk(ctx context.Context, dir string, from desk.RestoreFrom) (*desk.Desk, error) {
	if _, err := desk.RestoreSettings(ctx, dir, from); err != nil {
		return nil, err
	}
	settings, err := config.Load(dir, nil)
	if err != nil {
		return nil, err
	}
	return desk.Open(ctx, settings, desk.Options{})
}

// typed drops the quotes that Windows puts around a copied path.
func typed(from desk.RestoreFrom) desk.RestoreFrom {
	return desk.RestoreFrom{Folder: strings.Trim(from.Folder, " \t\""), Identity: strings.Trim(from.Identity, " \t\"")}
}

func identityField(h *shell.Host, path *string, enter func()) kit.Object {
	browse := kit.Secondary(kit.IconFolder, say.T("Choose file…"), func() { h.PickFile(func(picked string) { *path = picked }) })
	return kit.Field(say.T("Identity file, for an encrypted backup"), kit.Row(kit.Grow(kit.NewInput(path, say.Text{}).OnEnter(enter)), browse).Gap(8), say.Text{})
}

// reviving is the state of the dialog that puts databases back, or makes them empty.
type reviving struct {
	host   *shell.Host
	empty  bool
	from   desk.RestoreFrom
	result kit.Load[recovery.Result]
}

func (r *reviving) start() {
	if r.result.Busy {
		return
	}
	d, dir, empty, from := r.host.Desk, r.host.Dir, r.empty, typed(r.from)
	r.result.Start(r.host.Stage, func(ctx context.Context) (result recovery.Result, err error) {
		switch {
		case empty:
			return d.Recover(ctx, recovery.Request{StartEmpty: true})
		case from.Folder == "":
			return result, fault.Usage(say.Errorf("Choose the folder with the backups."))
		case d == nil:
			if d, err = newDesk(ctx, dir, from); err != nil {
				return result, err
			}
			defer d.Close()
		}
		_, result, err = d.Backups().Restore(ctx, from, nil)
		return result, err
	})
}

func (r *reviving) view() kit.Object {
	h := r.host
	if r.result.Ready {
		result, done := r.result.Value, say.T("The backup was put back.")
		if r.empty {
			done = say.T("Empty databases were made.")
		}
		outcome := result.Report.Sentence()
		if result.Bags+result.Entries+result.HandedIn > 0 {
			outcome = result.Sentence()
		}
		tone, _ := judge(result.Report)
		return kit.Column(kit.Notice(tone, say.Join(" ", done, outcome), say.Join("\n", result.Notes[:min(len(result.Notes), mostLines)]...)), kit.Buttons(kit.Primary("", say.T("Close"), h.CloseDialog)))
	}
	browse := kit.Secondary(kit.IconFolder, say.T("Browse…"), func() { h.PickFolder(func(path string) { r.from.Folder = path }) })
	question, action := kit.Column(kit.Text(say.T("The databases that are not there are put back. The bags that were stamped since the backup then come from the authority.")),
		kit.Field(say.T("Folder with the backups"), kit.Row(kit.Grow(kit.NewInput(&r.from.Folder, say.Text{}).OnEnter(r.start)), browse).Gap(8), say.Text{}),
		identityField(h, &r.from.Identity, r.start)), say.T("Restore")
	if r.empty {
		question, action = kit.Column(kit.Text(say.T("Do this only when the files are lost for good. Stamping goes on under new ids, and the authority gives its bags back. Every entry in them then stands as lost, until it is handed in again or both custodians accept the loss."))), say.T("Make empty databases")
	}
	return kit.Column(question, kit.Objection(r.result.Err),
		kit.Row(kit.Grow(kit.Column(kit.If(r.result.Busy, kit.Remark(kit.Busy, say.T("Verifying…"))))), h.CancelButton(), kit.Primary(kit.IconRetry, action, r.start).Enabled(!r.result.Busy)).Gap(8))
}
