package desk

import (
	"context"
	"errors"

	"tsdesk/core/audit"
	"tsdesk/core/config"
	"tsdesk/core/internal/upkeep/backup"
	"tsdesk/core/recovery"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

// RestoreFrom names the backup to restore, and the identity that opens it.
type RestoreFrom = backup.From

// Restored says which files were put back, and from which backup.
type Restored = backup.Restored

// RestoreSettings gives a folder that has no settings those of a backup, and reports whether it did. They hold no
// password and no key, so they are enough to verify and not to sign.
func RestoreSettings(ctx context.Context, dir string, from RestoreFrom) (bool, error) {
	if _, err := config.Load(dir, nil); !errors.Is(err, config.ErrNotConfigured) {
		return false, nil
	}
	err := backup.RestoreSettings(ctx, dir, from)
	return err == nil, err
}

// Restore is Backups.Restore for a backup that is not encrypted.
func (d *Desk) Restore(ctx context.Context, dir string, progress func(say.Text)) (Restored, recovery.Result, error) {
	return d.Backups().Restore(ctx, RestoreFrom{Folder: dir}, progress)
}

// Restore puts back the stores that are not there, and then recovers from the authority what was stamped since the
// backup. On a machine without the hospital's key it verifies them offline instead. Progress may be nil.
func (b Backups) Restore(ctx context.Context, from RestoreFrom, progress func(say.Text)) (Restored, recovery.Result, error) {
	d := b.desk
	restored, err := backup.Restore(ctx, d.Config, from)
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
	if _, keyless := d.Identity(); keyless != nil {
		report, err := d.Verify(ctx, verify.Request{Offline: true})
		return restored, recovery.Result{Report: report, Notes: []say.Text{say.T(
			"To sign and to show prescriptions, this machine needs the hospital's key store and the passwords. No backup holds those.")}}, err
	}
	since := store.Period{Start: store.Day(restored.Made.In(d.Config.Zone)).Start.AddDate(0, 0, -1)}
	if source, err := d.reviewSource(ctx); err == nil {
		_ = d.mend(ctx, d.site(source.Buffer, source.Archive)) // the recovery tries again, and says what fails
		standing, _ := source.Standing(ctx)
		if doubted := source.Doubted(standing); len(doubted) > 0 && doubted[0].Start.Before(since.Start) {
			since.Start = doubted[0].Start
		}
	}
	request := recovery.Request{Period: since, Identity: from.Identity, Progress: progress}
	if len(restored.Found) > 0 { // the backup may hold what a store that stayed has lost
		request.Backups = restored.Chain
	}
	result, err := d.Recover(ctx, request)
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
