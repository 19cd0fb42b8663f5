package desk

import (
	"context"
	"errors"
	"path/filepath"

	"tsdesk/core/audit"
	"tsdesk/core/config"
	"tsdesk/core/internal/backup"
	"tsdesk/core/internal/continuity"
	"tsdesk/core/recovery"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/say"
)

// Backup copies the SQLite stores to a new folder within parent, and verifies the copy. A copy with findings is kept:
// it is as good as the original. Progress may be nil.
func (d *Desk) Backup(ctx context.Context, parent string, progress func(say.Text)) (backup.Result, error) {
	if progress == nil {
		progress = func(say.Text) {}
	}
	result, err := backup.Write(ctx, d.Config, parent, d.Now(), progress, func(r *backup.Result) error { return d.verifyBackup(ctx, r, progress) })
	d.recordAnyway(ctx, audit.Event{Kind: audit.Repair, Detail: say.T("Backup to %s", parent), Err: err})
	return result, err
}

func (d *Desk) verifyBackup(ctx context.Context, r *backup.Result, progress func(say.Text)) (err error) {
	settings := *d.Config
	file := func(name string) config.Database {
		return config.Database{Driver: config.SQLite, Source: filepath.Join(r.Dir, name), ReadOnly: true}
	}
	settings.Buffer, settings.Archive = file(backup.BufferFile), file(backup.ArchiveFile)
	// It has no trail, so that what it does leaves no record and no history.
	copied := &Desk{Config: &settings, options: d.options}
	defer func() { err = errors.Join(err, copied.buffer.close(), copied.archive.close()) }()
	v, err := copied.verifier(ctx, true)
	if err != nil {
		return err
	}
	// The copy is held against its own marks, and not against the settings folder's, which have moved on.
	site := d.site(v.Buffer, v.Archive)
	site.File = continuity.File{}
	if _, err := d.inform(ctx, v, site); err != nil {
		return err
	}
	if r.Archive, err = v.Verify(ctx, verify.Request{Offline: true, Progress: func(p verify.Progress) {
		progress(say.T("Verifying: %d%%", int(100*p.Fraction)))
	}}); err != nil || absent(file(backup.AuditFile)) {
		return err
	}
	progress(say.T("Verifying the audit trail"))
	if r.Trail, err = d.trail.VerifyCopy(ctx, file(backup.AuditFile).Source, v.Archive, v.Checker); err != nil {
		r.Trail, r.Notes = audit.Report{Verdict: audit.Incomplete}, append(r.Notes, say.T("The copy of the audit trail could not be verified: %w", err))
	}
	return ctx.Err()
}

// Restore puts back the stores that are not there, and then recovers from the authority what was stamped since the
// backup.
func (d *Desk) Restore(ctx context.Context, dir string, progress func(say.Text)) (backup.Restored, recovery.Result, error) {
	restored, err := backup.Restore(ctx, d.Config, dir)
	if len(restored.Put) == 0 { // a record now would make an empty trail where one has still to be restored
		return restored, recovery.Result{}, err
	}
	if err == nil {
		err = d.reserveArchivedIDs(ctx)
	}
	d.recordAnyway(ctx, audit.Event{Kind: audit.Repair, Detail: say.T("Restore from %s", restored.Dir), Err: err})
	if err != nil {
		return restored, recovery.Result{}, err
	}
	since := store.Period{Start: store.Day(restored.Made.In(d.Config.Zone)).Start.AddDate(0, 0, -1)}
	if source, err := d.reviewSource(ctx); err == nil {
		_ = d.mend(ctx, d.site(source.Buffer, source.Archive)) // the recovery tries again, and says what fails
		standing, _ := source.Standing(ctx)
		if doubted := source.Doubted(standing); len(doubted) > 0 && doubted[0].Start.Before(since.Start) {
			since.Start = doubted[0].Start
		}
	}
	result, err := d.Recover(ctx, recovery.Request{Period: since, Backups: []string{restored.Dir}, Progress: progress})
	return restored, result, err
}

// reserveArchivedIDs keeps a buffer that is older than the archive from giving out ids that the archive has.
func (d *Desk) reserveArchivedIDs(ctx context.Context) error {
	stores, err := d.reviewSource(ctx)
	if err != nil {
		return err
	}
	last, err := stores.Archive.LastEntry(ctx)
	if err != nil {
		return err
	}
	return stores.Buffer.ReserveEntries(ctx, last)
}
