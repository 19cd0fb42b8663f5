package setup

import (
	"context"
	"strings"
	"time"

	"fyne.io/fyne/v2"

	"tsdesk/core/audit"
	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/shell"
)

type backups struct {
	host    *shell.Host
	folder  string
	onlyNew bool
	newest  kit.Load[time.Time]
	job     job
}

// backupKey remembers the folder with the user's own preferences, for each archive.
func backupKey(h *shell.Host) string { return "backups." + h.Dir }

func (b *backups) standard() string { return b.host.Desk.Backups().Folder() }

func (b *backups) chosen() string {
	if folder := strings.Trim(strings.TrimSpace(b.folder), `"`); folder != "" {
		return folder
	}
	return b.standard()
}

func (b *backups) look() {
	all, folder := b.host.Desk.Backups(), b.chosen()
	b.newest.Renew(b.host.Stage, func(context.Context) (time.Time, error) { return all.Newest(folder), nil })
}

func (b *backups) start() {
	if b.job.Busy {
		return
	}
	all, request := b.host.Desk.Backups(), desk.BackupRequest{Folder: b.chosen(), Incremental: b.onlyNew}
	b.job.start(b.host, func(ctx context.Context, tell func(say.Text)) (outcome, error) {
		request.Progress = tell
		r, err := all.Make(ctx, request)
		notes := say.Join("\n", append([]say.Text{say.Verbatim(r.Dir)}, r.Notes...)...)
		switch {
		case r.Archive.Verdict == verify.VerdictFailed:
			return outcome{kit.Bad, say.T("The backup was made, but it has findings. Verify the archive."), say.Join("\n", r.Archive.Sentence(), notes)}, err
		case r.Trail.Verdict == audit.Broken:
			return outcome{kit.Bad, say.T("The backup was made, but it has findings. Verify the archive."), say.Join("\n", r.Trail.Summary(), notes)}, err
		case r.Archive.Verdict != verify.VerdictOK, r.Trail.Verdict == audit.Incomplete:
			return outcome{kit.Warn, say.T("The backup was made, but could not be fully verified."), notes}, err
		}
		return outcome{kit.Good, say.T("The backup was made and verified."), notes}, err
	}, func() {
		fyne.CurrentApp().Preferences().SetString(backupKey(b.host), b.folder)
		b.look()
	})
}

func (b *backups) view() kit.Object {
	h, title := b.host, kit.Heading(say.T("Backup"))
	if h.Config.Archive.Driver != config.SQLite {
		return kit.Card(title, kit.Text(say.T("The archive is on SQL Server. Its administrator backs it up there, with the buffer and the audit trail.")).Points(13))
	}
	newest := say.T("This folder holds no backup of this archive.")
	if made := b.newest.Value; !made.IsZero() {
		newest = say.T("The newest backup in this folder is of %s.", h.Moment(made))
	}
	browse := kit.Secondary(kit.IconFolder, say.T("Browse…"), func() { h.PickFolder(func(path string) { b.folder = path; b.look() }) })
	folder := kit.NewInput(&b.folder, say.Verbatim(b.standard())).OnChange(b.look).OnEnter(b.start)
	return kit.Card(title,
		kit.Muted(say.T("Copies the buffer, the archive and the audit trail, and verifies the copy. The service can keep running. Passwords and keys are not copied.")).Points(13),
		b.schedule(),
		kit.Field(say.T("Folder for backups"), kit.Row(kit.Grow(folder), browse).Gap(8), say.T("Choose another disk than the archive's. A backup holds patient data.")),
		kit.If(b.newest.Ready, kit.Text(newest).Points(13)),
		kit.Check(say.T("Only what is new since the last backup"), b.onlyNew, func(on bool) { b.onlyNew = on; h.Redraw() }),
		b.job.view(h, kit.Primary(kit.IconSave, say.T("Back up now"), b.start)),
		kit.Small(say.T("If a database is ever lost, Today offers to restore a backup. For single entries, verify their period and press Recover.")),
	)
}

// schedule says what the service does by itself.
func (b *backups) schedule() kit.Object {
	c, change := b.host.Config.Backup, say.T("Change the schedule")
	text := say.T("The service makes a backup each day at %s.", time.Time{}.Add(c.At).Format(say.Clock))
	if c.Folder == "" {
		text, change = say.T("The service makes no backups."), say.T("Set a schedule")
	}
	sealed := say.T("Backups are not encrypted.")
	if c.Recipients != "" {
		sealed = say.T("Backups are encrypted.")
	}
	return kit.Column(kit.Text(say.Join(" ", text, sealed)).Points(13), kit.Row(kit.Link("", change, func() { b.host.OpenSetting(config.KeyBackupFolder) }), kit.Spring())).Gap(2)
}

// backupFields are the settings of the scheduled backups.
func backupFields(f form) kit.Object {
	browse := kit.Secondary(kit.IconFolder, say.T("Browse…"), func() { f.host.PickFolder(func(path string) { f.set(config.KeyBackupFolder, path) }) })
	return kit.Column(
		kit.Row(kit.Grow(kit.Field(say.T("Folder for daily backups (optional)"), kit.Row(kit.Grow(f.input(config.KeyBackupFolder, say.Text{})), browse).Gap(8),
			say.T("Choose another disk than the archive's. A backup holds patient data."))), kit.Width(90, f.text(config.KeyBackupAt, say.T("Time"), "04:30"))).Top().Gap(14),
		kit.Field(say.T("Encrypt backups to (optional)"), f.input(config.KeyBackupRecipients, say.Verbatim("age1…")),
			say.T("Public keys from age-keygen. Keep their secret keys off this machine: without one, nobody can restore.")),
	)
}
