package desk

import (
	"context"
	"errors"
	"slices"
	"strings"

	"tsdesk/core/audit"
	"tsdesk/core/bag"
	"tsdesk/core/config"
	"tsdesk/core/internal/base/sqldb"
	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/internal/evidence/loss"
	"tsdesk/core/internal/upkeep/continuity"
	"tsdesk/core/recovery"
	"tsdesk/core/store"
	"tsdesk/core/store/sqlite"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// Recover verifies a period, gets back what is missing or damaged, and verifies again.
func (d *Desk) Recover(ctx context.Context, request recovery.Request) (recovery.Result, error) {
	result, err := d.recover(ctx, request)
	e := audit.Event{Kind: audit.Repair, Detail: say.Join(", ", say.T("Recovery"), d.during(request.Period)), Err: err}
	if err == nil {
		e.Detail, e.Err = say.Join(". ", e.Detail, result.Sentence()), verdictErrors[result.Report.Verdict]
	}
	d.recordAnyway(ctx, e)
	return result, err
}

func (d *Desk) recover(ctx context.Context, request recovery.Request) (result recovery.Result, err error) {
	r := &recovery.Recoverer{ClientID: d.Config.ClientID, Now: d.Now, Verify: d.Verify}
	if request.StartEmpty {
		err = d.startEmpty(ctx)
	} else {
		err = d.CreateStores(ctx)
	}
	if err != nil {
		return result, err
	}
	if r.Archive, err = d.Archive(ctx); err != nil {
		return result, err
	}
	if r.Archive.ReadOnly() {
		return result, fault.Usage(say.Errorf("A recovery adds to the archive, which these settings may only read. Ask the IT department to run tsdesk recover with the signer's settings."))
	}
	if r.Buffer, err = d.Buffer(ctx); err != nil {
		return result, err
	}
	if r.Checker, err = d.checker(); err != nil {
		return result, err
	}
	if client, err := d.Authority(); err == nil { // the verification says why there is none
		r.Authority = client
	}
	if r.Backups, err = d.openBackups(ctx, request.Backups, request.Identity); err != nil {
		return result, err
	}
	site := d.site(r.Buffer, r.Archive)
	site.Checker = r.Checker
	if err = d.beforeRecovery(ctx, site, r); err == nil {
		result, err = r.Recover(ctx, request.Period, request.Progress)
		err = errors.Join(err, d.afterRecovery(context.WithoutCancel(ctx), site, result))
	}
	return result, errors.Join(err, r.Backups.Close())
}

// openBackups is recovery.OpenEncrypted that also takes the address of a SQL Server archive which was restored under
// another name. That is read with the account of the archive itself, unless the address names one.
func (d *Desk) openBackups(ctx context.Context, named []string, identity string) (recovery.Backups, error) {
	isServer := func(name string) bool { return strings.Contains(strings.ToLower(name), "sqlserver://") }
	backups, err := recovery.OpenEncrypted(ctx, d.Config, identity, slices.DeleteFunc(slices.Clone(named), isServer))
	for i := 0; err == nil && i < len(named); i++ {
		if !isServer(named[i]) {
			continue
		}
		var db *sqldb.DB
		if db, err = d.openRestored(ctx, named[i]); err != nil {
			return recovery.Backups{}, errors.Join(say.Errorf("A backup could not be read: %w", err), backups.Close())
		}
		backups.Add(store.NewArchive(db))
	}
	return backups, err
}

func (d *Desk) openRestored(ctx context.Context, address string) (*sqldb.DB, error) {
	settings, err := config.Load(d.Config.Dir, append(slices.Clone(d.Config.Overrides), config.KeyArchiveURL+"="+address, config.KeyArchiveReadOnly+"=true"))
	if err != nil {
		return nil, err
	}
	return d.openDatabase(ctx, settings.Archive, sqlite.Archive, false)
}

// beforeRecovery first mends a store that was lost or replaced by an older copy, so that the recovery's own
// verification can clear the findings of that. It queues the trail's copies of the records that the archive lacks, and
// tells r which entries were erased, and which were lost with a buffer.
func (d *Desk) beforeRecovery(ctx context.Context, site *continuity.Site, r *recovery.Recoverer) error {
	if err := r.Archive.CheckOwner(ctx, d.owner(), true); err != nil {
		return err
	}
	if err := d.mend(ctx, site); err != nil && !errors.Is(err, store.ErrLocked) && !errors.Is(err, ledger.ErrNoKey) {
		return unreadable(err)
	}
	recorded, err := d.ledger.Requeue(ctx, ledger.Stores{Buffer: r.Buffer, Archive: r.Archive})
	if err != nil {
		return unreadable(err)
	}
	r.Disposed = recorded.Erased
	marks, err := site.Look(ctx)
	if err != nil {
		return unreadable(err)
	}
	losses, err := marks.Losses(ctx, recorded)
	for i := 0; err == nil && i < len(losses); i++ {
		var lost loss.IDs
		lost, err = losses[i].Outstanding(ctx, r.Archive, r.Checker, r.Disposed)
		for id := range lost.All() {
			if hash, known := losses[i].Hashes[id]; known {
				r.Unarchived = append(r.Unarchived, bag.Item{ID: id, Hash: hash})
			}
		}
	}
	return unreadable(err)
}

func (d *Desk) afterRecovery(ctx context.Context, site *continuity.Site, result recovery.Result) error {
	if result.Bags+result.Entries+result.HandedIn == 0 {
		return nil
	}
	var listed loss.IDs
	for _, f := range result.Report.Findings {
		if f.Kind == verify.EntryMissing {
			listed.Add(f.Entry)
		}
	}
	// The decision to dispose of an entry may have come back only after the entry did.
	state, err := d.state(ctx)
	if err == nil {
		err = d.carrier(ledger.Stores{Buffer: site.Buffer, Archive: site.Archive}, state).Again(ctx)
	}
	return unreadable(errors.Join(err, site.Recovered(ctx, listed)))
}

// recovered says what of the evidence for an entry has been got back.
func (d *Desk) recovered(ctx context.Context, e store.Entry) (say.Text, error) {
	archive, err := d.Archive(ctx)
	if err != nil {
		return say.Text{}, err
	}
	return verify.Recovered(ctx, archive, e, d.Config.Zone)
}
