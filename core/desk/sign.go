package desk

import (
	"cmp"
	"context"
	"errors"

	"tsdesk/core/internal/index"
	"tsdesk/core/sign"
	"tsdesk/core/store"
	"tsdesk/internal/fault"
	"tsdesk/internal/say"
)

// Add puts entries in the buffer, all or none, as a hospital system would. It gives their ids.
func (d *Desk) Add(ctx context.Context, entries ...store.Entry) ([]int64, error) {
	for _, e := range entries {
		if len(e.Content) > store.MaxEntrySize {
			return nil, fault.Usage(say.Errorf("an entry may have %d MiB at most; split it", store.MaxEntrySize>>20))
		}
	}
	if err := d.CreateStores(ctx); err != nil {
		return nil, err
	}
	buffer, err := d.Buffer(ctx)
	if err != nil {
		return nil, err
	}
	ids, err := buffer.Add(ctx, entries...)
	if err != nil {
		return nil, say.Errorf("Nothing was added, because the buffer database failed: %w. Check that it can be written to and has room.", err)
	}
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
	if !d.options.NoLock {
		release, err := buffer.Lock(ctx)
		if errors.Is(err, store.ErrLocked) {
			return sign.Result{}, say.Errorf("Another signer is at work on this buffer (%w). It will stamp what is waiting.", err)
		} else if err != nil {
			return sign.Result{}, say.Errorf("Cannot make sure that no other signer is at work: %w", err)
		}
		defer release()
	}
	settings := d.Config.Sign
	signer := &sign.Signer{
		Buffer: buffer, ClientID: d.Config.ClientID, Now: d.Now, Progress: progress,
		MaxEntries: settings.MaxBagEntries, MaxClockSkew: settings.MaxClockSkew, Seal: settings.Seal,
	}
	if err := cmp.Or(createErr, d.equip(ctx, signer)); err != nil {
		return signer.Fail(ctx, err)
	}
	d.stampTrail(ctx, signer, buffer)
	return signer.Run(ctx)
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
	if signer.Checker, err = d.checker(); err != nil {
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
