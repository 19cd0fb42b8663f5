package desk

import (
	"cmp"
	"context"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/internal/evidence/index"
	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/internal/upkeep/continuity"
	"tsdesk/core/sign"
	"tsdesk/core/store"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// Add puts entries in the buffer, all or none, as a hospital system would. It gives their ids.
func (d *Desk) Add(ctx context.Context, entries ...store.Entry) ([]int64, error) {
	for _, e := range entries {
		if len(e.Content) > store.MaxEntrySize {
			return nil, fault.Usage(say.Errorf("an entry may have %d MiB at most; split it", store.MaxEntrySize>>20))
		}
	}
	createErr := d.CreateStores(ctx) // entries can wait in a buffer whose archive is gone
	buffer, err := d.Buffer(ctx)
	if err != nil {
		return nil, cmp.Or(createErr, err)
	}
	// Neither step may keep an entry out: an account that can only insert leaves both to the next run.
	archive, _ := d.Archive(ctx)
	site := d.site(buffer, archive)
	_ = d.mend(ctx, site)
	ids, err := buffer.Add(ctx, entries...)
	if err != nil {
		return nil, say.Errorf("Nothing was added, because the buffer database failed: %w. Check that it can be written to and has room.", err)
	}
	_ = site.HandedIn(ctx, entries, ids)
	return ids, nil
}

// Sign does one sign run, and tells progress, which may be nil, of each archived bag. While another signer is at
// work it does nothing, and gives store.ErrLocked.
func (d *Desk) Sign(ctx context.Context, progress func(sign.Result)) (sign.Result, error) {
	d.signing.Lock()
	defer d.signing.Unlock()
	createErr := d.CreateStores(ctx)
	buffer, err := d.Buffer(ctx)
	if err != nil {
		return sign.Result{}, cmp.Or(createErr, err)
	}
	release, err := d.lock(ctx, buffer)
	if err != nil {
		return sign.Result{}, err
	}
	defer release()
	settings := d.Config.Sign
	signer := &sign.Signer{
		Buffer: buffer, ClientID: d.Config.ClientID, Now: d.Now, Progress: progress,
		MaxEntries: settings.MaxBagEntries, MaxClockSkew: settings.MaxClockSkew, Seal: settings.Seal, Locks: store.LocksOf(buffer),
	}
	unfit := cmp.Or(createErr, d.equip(ctx, signer))
	archive, _ := d.Archive(ctx) // equip has said why there is none
	site := d.site(buffer, archive)
	site.Checker = signer.Checker
	run := site.Start()
	if unfit == nil {
		unfit = d.prepareRun(ctx, site, run)
	}
	var result sign.Result
	if unfit != nil {
		result, err = signer.Fail(ctx, unfit)
	} else {
		result, err = d.runSigner(ctx, signer, run, ledger.Stores{Buffer: buffer, Archive: archive})
	}
	result.Accidents = textsOf(run.Accidents)
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 30*time.Second)
	defer cancel()
	if noteErr := run.Finish(ctx, result.Bags > 0); noteErr != nil && err == nil {
		err = say.Errorf("The run could not note how far it came: %w. Check that both databases can be reached and have room.", noteErr)
	}
	return result, err
}

// runSigner stamps what waits, with the ledger's records, and then carries out the disposals that are in force.
func (d *Desk) runSigner(ctx context.Context, signer *sign.Signer, run *continuity.Run, stores ledger.Stores) (sign.Result, error) {
	state, _ := d.ledger.BeforeRun(ctx, stores) // stamping does not depend on it, and the next run tries again
	signer.Numbers = run
	if state != nil { // without it an erased entry of an older buffer is stamped again, which loses nothing
		signer.Disposed = func(e store.Entry) bool { return state.Erased(e.ID) && state.ErasedBytes(e.ID, bag.Sum(e.Content)) }
	}
	d.stampTrail(ctx, signer, stores.Buffer)
	result, err := signer.Run(ctx)

	if result.Bags > 0 {
		state, _ = d.ledger.AfterRun(ctx, stores) // without it nothing is erased
		_ = d.ledger.TidyLines(ctx, stores)
	}
	if state != nil {
		c := d.carrier(stores, state)
		c.Config, c.Checker = d.Config, signer.Checker
		result.Disposed = d.carryOutDisposals(ctx, c, run)
	}
	if result.Bags > 0 {
		_ = store.BufferEraser(stores.Buffer).Tidy(ctx) // a reader can be in the way, and then the next run does it
	}
	return result, err
}

// prepareRun does what has to come before any bag is made.
func (d *Desk) prepareRun(ctx context.Context, site *continuity.Site, run *continuity.Run) error {
	started := d.Now()
	if err := run.Prepare(ctx, d.witness()); fault.KindOf(err) == fault.KindUsage {
		return err
	} else if err != nil {
		return say.Errorf("Nothing was stamped, because the buffer and the archive could not be held against each other: %w. Check that both can be reached and have room.", err)
	}
	// Stamping depends on neither of these, and each is tried again by the next run.
	_ = logAccidents(ctx, site.Buffer, started, run.Accidents)
	_ = d.history(site.Buffer, site.Archive, nil).Mirror(ctx)
	return nil
}

// equip gives a signer all that it needs besides the buffer.
func (d *Desk) equip(ctx context.Context, signer *sign.Signer) error {
	archive, err := d.Archive(ctx)
	if err != nil {
		return err
	}
	if err := archive.Unfit(ctx); err != nil {
		return err
	}
	signer.Archive = archive
	signer.AppendAll = func(ctx context.Context, all []store.Addition) ([]bool, error) {
		return store.AppendAll(ctx, archive, all)
	}
	if signer.Checker, err = d.checkerWith(d.ledger.RevocationsSinceLastRun); err != nil {
		return err
	}
	if signer.Authority, err = d.Authority(); err != nil {
		return err
	}
	return archive.CheckOwner(ctx, d.owner(), true)
}

// Index makes the bags of another client program searchable, until it is done or ctx ends, and gives how many it
// did. A later call goes on from there. Progress may be nil.
func (d *Desk) Index(ctx context.Context, progress func(bags int)) (int, error) {
	return d.derive(ctx, index.CatchUp, progress)
}

// Reindex works out the search fields and the summary of every bag anew.
func (d *Desk) Reindex(ctx context.Context, progress func(bags int)) (int, error) {
	return d.derive(ctx, index.Rebuild, progress)
}

func (d *Desk) derive(ctx context.Context, job func(context.Context, *store.Archive, func(int)) (int, error), progress func(int)) (int, error) {
	archive, err := d.Archive(ctx)
	if err != nil {
		return 0, err
	}
	if progress == nil {
		progress = func(int) {}
	}
	done, err := job(ctx, archive, progress)
	if err != nil {
		return done, say.Errorf("Building the search fields stopped: %w", err)
	}
	return done, nil
}
