package archives

import (
	"context"
	"errors"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/core/setup"
	"tsdesk/core/store"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// Close marks a desk's archive as one that gets no more entries, from now on. That is a change in custody, so the
// archive asks for attention until the custodians have acknowledged it. Nothing is locked: an entry that still arrives
// is kept, and raises an alarm.
//
// As with setup.Change, unrecorded says why the audit trail could not take the change.
func Close(ctx context.Context, d *desk.Desk) (unrecorded, err error) {
	today, err := d.Today(ctx)
	switch {
	case err != nil:
		return nil, err
	case !today.Closed.IsZero():
		return nil, nil
	case today.Waiting.Entries > 0:
		return nil, fault.Failed(say.Errorf("The archive stays open, because entries still wait for their stamp (%d). Have the hospital system write elsewhere, and run tsdesk sign first.", today.Waiting.Entries))
	}
	archive, err := d.Archive(ctx)
	if err != nil {
		return nil, err
	}
	// The authority's clock may be ahead of ours, and its last stamp must not count as one from after the closing.
	at := d.Now()
	newest, err := archive.SummaryBefore(ctx, at.Add(d.Config.Sign.MaxClockSkew))
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return nil, err
	}
	if newest.Stamped.After(at) {
		at = newest.Stamped
	}
	at = at.Truncate(time.Second).Add(time.Second).In(d.Config.Zone)
	return setup.Change(ctx, d.Config.Dir, config.Setting{Key: config.KeyClosed, Value: at.Format(time.RFC3339)})
}

// Reopen makes the archive in a settings folder one that is in use again.
func Reopen(ctx context.Context, dir string) (unrecorded, err error) {
	if _, err := settingsIn(dir); err != nil {
		return nil, err
	}
	return setup.Change(ctx, dir, config.Setting{Key: config.KeyClosed})
}
