package desk

import (
	"cmp"
	"context"
	"errors"
	"path/filepath"
	"strings"

	"tsdesk/core/audit"
	"tsdesk/core/config"
	"tsdesk/core/internal/upkeep/backup"
	"tsdesk/core/internal/upkeep/continuity"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

// Backups makes and restores the backups of a desk's SQLite stores.
type Backups struct{ desk *Desk }

// Backups gives the way to its backups.
func (d *Desk) Backups() Backups { return Backups{d} }

// BackupRequest says what backup to make. Every part may be left empty.
type BackupRequest struct {
	Folder      string   // by default Backups.Folder
	Incremental bool     // copy only what is new since the newest backup in the folder, if that can be done
	Recipients  []string // age's public keys; by default those of the settings
	Progress    func(say.Text)
}

// BackupMade is a backup, with what its verification found.
type BackupMade = backup.Result

// Backup makes a full backup in a new folder within parent. See Backups.Make.
func (d *Desk) Backup(ctx context.Context, parent string, progress func(say.Text)) (BackupMade, error) {
	return d.Backups().Make(ctx, BackupRequest{Folder: parent, Progress: progress})
}

// Folder gives where backups go when no folder is named.
func (b Backups) Folder() string {
	return cmp.Or(b.desk.Config.Backup.Folder, filepath.Join(b.desk.Config.Dir, "backups"))
}

// Make copies the stores to a new folder, and verifies the copy. A copy with findings is kept: it is as good as the
// original.
func (b Backups) Make(ctx context.Context, r BackupRequest) (BackupMade, error) {
	made, err := b.write(ctx, backup.Request{Folder: cmp.Or(r.Folder, b.Folder()), Incremental: r.Incremental, Recipients: r.Recipients, Progress: r.Progress})
	if err == nil && filepath.Dir(made.Dir) == b.desk.Config.Backup.Folder {
		b.note(ctx, nil) // a task of the system may stand in for the service
	}
	return made, err
}

func (b Backups) write(ctx context.Context, r backup.Request) (BackupMade, error) {
	d := b.desk
	if r.Progress == nil {
		r.Progress = func(say.Text) {}
	}
	if len(r.Recipients) == 0 {
		r.Recipients = strings.Fields(d.Config.Backup.Recipients)
	}
	r.Now, r.Check = d.Now(), func(made *BackupMade) error {
		if made.Since.IsZero() {
			return b.verifyFull(ctx, made, r.Progress)
		}
		return b.verifyIncrement(ctx, made, r.Progress)
	}
	made, err := backup.Write(ctx, d.Config, r)
	d.recordAnyway(ctx, audit.Event{Kind: audit.Repair, Detail: say.T("Backup to %s", r.Folder), Err: err})
	return made, err
}

func (b Backups) verifyFull(ctx context.Context, r *BackupMade, progress func(say.Text)) (err error) {
	d, settings := b.desk, *b.desk.Config
	file := func(name string) config.Database {
		return config.Database{Driver: config.SQLite, Source: filepath.Join(r.Dir, name), ReadOnly: true}
	}
	settings.Buffer, settings.Archive = file(backup.BufferFile), file(backup.ArchiveFile)
	// It has no trail, so that what it does leaves no record and no history.
	copied := &Desk{Config: &settings, options: d.options, ledger: d.ledger.ForCopy()}
	defer copied.ledger.Close()
	defer func() { err = errors.Join(err, copied.buffer.close(), copied.archive.close()) }()
	v, err := copied.verifier(ctx, true)
	if err != nil {
		return err
	}
	// The copy is held against its own marks, and not against the settings folder's, which have moved on.
	site := d.site(v.Buffer, v.Archive)
	site.File = continuity.File{}
	if r.Archive, err = b.verifyOffline(ctx, v, site, store.Period{}, progress); err != nil || absent(file(backup.AuditFile)) {
		return err
	}
	progress(say.T("Verifying the audit trail"))
	if r.Trail, err = d.trail.VerifyCopy(ctx, file(backup.AuditFile).Source, v.Archive, v.Checker); err != nil {
		r.Trail, r.Notes = audit.Report{Verdict: audit.Incomplete}, append(r.Notes, say.T("The copy of the audit trail could not be verified: %w", err))
	}
	return ctx.Err()
}

// verifyIncrement verifies the stores themselves, since an increment lacks what its first bag and record link to.
func (b Backups) verifyIncrement(ctx context.Context, r *BackupMade, progress func(say.Text)) error {
	d := b.desk
	v, err := d.verifier(ctx, true)
	if err != nil {
		return err
	}
	// The stamps go by the authority's clock, so the period starts from the last bag that the backup before holds.
	var period store.Period
	if row, err := v.Archive.Bag(ctx, r.AfterBag); err == nil {
		period.Start = verify.ClaimedTime(row)
	}
	if r.Archive, err = b.verifyOffline(ctx, v, d.site(v.Buffer, v.Archive), period, progress); err != nil || d.Config.Audit.Driver != config.SQLite || absent(d.Config.Audit) {
		return err
	}
	progress(say.T("Verifying the audit trail"))
	if r.Trail, err = d.trail.Verify(ctx, v.Archive, v.Checker, audit.Scope{Since: r.Since}); err != nil {
		r.Trail, r.Notes = audit.Report{Verdict: audit.Incomplete}, append(r.Notes, say.T("The copy of the audit trail could not be verified: %w", err))
	}
	return ctx.Err()
}

func (b Backups) verifyOffline(ctx context.Context, v *verify.Verifier, site *continuity.Site, p store.Period, progress func(say.Text)) (verify.Report, error) {
	if _, err := b.desk.inform(ctx, v, site, p); err != nil {
		return verify.Report{}, err
	}
	return v.Verify(ctx, verify.Request{Period: p, Offline: true, Progress: func(p verify.Progress) {
		progress(say.T("Verifying: %d%%", int(100*p.Fraction)))
	}})
}
