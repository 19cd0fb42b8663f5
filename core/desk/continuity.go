package desk

import (
	"context"
	"errors"
	"time"

	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/internal/upkeep/continuity"
	"tsdesk/core/internal/upkeep/decided"
	"tsdesk/core/review"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

// site gives the stores as package continuity watches them. Either may be nil.
func (d *Desk) site(buffer *store.Buffer, archive *store.Archive) *continuity.Site {
	return &continuity.Site{
		File: continuity.FileOf(d.Config), Owner: d.owner(), Buffer: buffer, Archive: archive, Now: d.Now,
		Stand: func(ctx context.Context, r verify.Report) error { return d.history(buffer, archive, nil).Keep(ctx, r) },
	}
}

// history gives the verification history of two stores, of which the buffer may be nil.
func (d *Desk) history(buffer *store.Buffer, archive *store.Archive, settlements []verify.Settlement) review.Source {
	return review.Source{Buffer: buffer, Archive: archive, Zone: d.Config.Zone, Interval: d.Config.Sign.Interval, Now: d.Now(),
		Known: &review.Known{Settlements: settlements}}
}

// known gives a review what the stores' marks and the ledger say.
func (d *Desk) known(ctx context.Context, buffer *store.Buffer, archive *store.Archive) (*review.Known, error) {
	marks, err := d.site(buffer, archive).Look(ctx)
	if err != nil {
		return nil, unreadable(err)
	}
	state, err := d.ledger.Read(ctx, ledger.Stores{Buffer: buffer, Archive: archive})
	if err != nil {
		return nil, unreadable(err)
	}
	unmended, err := marks.Unmended(ctx)
	return &review.Known{
		Since: marks.Since(), Witnessed: marks.Witnessed(),
		Settlements: decided.Settlements(state), Findings: append(unmended, decided.Gaps(state)...),
	}, unreadable(err)
}

// witness gives what a run needs to ask the authority for stamps that the archive lacks. That question comes with every
// run and changes nothing, so it is not recorded in the audit trail. Whatever it brings to light is stamped.
func (d *Desk) witness() continuity.Witness {
	w := continuity.Witness{Skew: d.Config.Sign.MaxClockSkew}
	if client, err := d.Authority(); err == nil {
		w.Authority = client.Unobserved()
	}
	return w
}

// lock makes the caller the only signer, unless the options say not to.
func (d *Desk) lock(ctx context.Context, buffer *store.Buffer) (release func(), err error) {
	if d.options.NoLock {
		return func() {}, nil
	}
	release, err = buffer.Lock(ctx)
	if errors.Is(err, store.ErrLocked) {
		return nil, say.Errorf("Another signer is at work on this buffer (%w). It will stamp what is waiting.", err)
	} else if err != nil {
		return nil, say.Errorf("Cannot make sure that no other signer is at work: %w", err)
	}
	return release, nil
}

// mend repairs the ids of a store that was lost or replaced by an older copy (see package continuity), for work other
// than signing. While a signer is at work it gives store.ErrLocked, and leaves the repair to that signer.
func (d *Desk) mend(ctx context.Context, site *continuity.Site) error {
	if state, err := site.Look(ctx); err != nil || !state.BufferBack && !state.ArchiveBack {
		return err
	}
	if !d.signing.TryLock() {
		return store.ErrLocked
	}
	defer d.signing.Unlock()
	release, err := d.lock(ctx, site.Buffer)
	if err != nil {
		return err
	}
	defer release()
	_, err = site.Mend(ctx)
	return err
}

// logAccidents puts each accident in the run log, as an incident that ends with the run which follows it.
func logAccidents(ctx context.Context, buffer *store.Buffer, at time.Time, accidents []continuity.Accident) error {
	if len(accidents) == 0 {
		return nil
	}
	return buffer.LogRun(ctx, store.Run{Started: at, Finished: at, Code: accidents[0].Code, Cause: say.Join(" ", textsOf(accidents)...)})
}

func textsOf(accidents []continuity.Accident) (texts []say.Text) {
	for _, a := range accidents {
		texts = append(texts, a.Text)
	}
	return texts
}
