package desk

import (
	"context"

	"tsdesk/core/sources"
	"tsdesk/core/store"
)

// Sources gives the systems that hand in entries.
func (d *Desk) Sources() sources.Registry {
	return sources.Registry{Site: d, Config: d.Config, Account: d.account()}
}

// NoteWaiting records which entries wait in the buffer, so that their loss is noticed if the buffer goes before the
// next run. It first mends a buffer that was replaced by an older copy. Add does both by itself; intake calls this for
// the entries of sources. During a run it gives store.ErrLocked.
func (d *Desk) NoteWaiting(ctx context.Context) error {
	buffer, err := d.Buffer(ctx)
	if err != nil {
		return err
	}
	archive, _ := d.Archive(ctx) // entries can wait in a buffer whose archive is out of reach
	site := d.site(buffer, archive)
	if err := d.mend(ctx, site); err != nil {
		return err
	}
	if !d.signing.TryLock() {
		return store.ErrLocked
	}
	defer d.signing.Unlock()
	return site.Glance(ctx)
}
