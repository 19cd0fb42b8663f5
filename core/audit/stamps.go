package audit

import (
	"context"
	"errors"
	"math"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/internal/base/credential"
	"tsdesk/core/internal/base/sqldb"
	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/store"
)

// patience is how long records of access wait for a bag that is made anyway.
const patience = time.Hour

// BeforeRun is called at the start of a sign run. It takes note of changed settings and of a trail that was cut. When
// records of access have gone unstamped for an hour, and no bag is about to carry the head, it adds an entry that does.
func (t *Trail) BeforeRun(ctx context.Context, buffer *store.Buffer, archive *store.Archive, sealing bool) error {
	stamped, err := t.Watch(ctx, archive)
	if err != nil {
		return err
	}
	db, err := t.storage.open(ctx)
	if err != nil {
		return err
	}
	// What tsdesk does by itself never asks for a bag, or no night would be quiet. The first record only opens the trail.
	oldest, err := sqldb.Value[int64](ctx, db.Session(), db.First(1, `SELECT Happened FROM TSDESK_AUDIT WHERE Id > ? AND Kind NOT IN (?, ?, ?, ?, ?) ORDER BY Id`),
		max(stamped.ID, 1), string(Submission), string(Receipt), string(Verification), string(TrailCheck), string(keptRecord))
	if err != nil || oldest == 0 || t.options.Now().Sub(time.UnixMilli(oldest)).Abs() < patience {
		return err
	}
	if backlog, err := buffer.Backlog(ctx); err != nil || sealing && backlog.Bags > 0 {
		return err
	}
	if waiting, _, err := buffer.Waiting(ctx, 1); err != nil || sealing && len(waiting) > 0 {
		return err
	}
	if waiting, err := buffer.WaitingOfType(ctx, store.TypeAudit, 1); err != nil || len(waiting) > 0 {
		return err
	}
	return t.AddHead(ctx, buffer)
}

// AddHead puts an entry in the buffer that names the trail's newest record.
func (t *Trail) AddHead(ctx context.Context, buffer *store.Buffer) error {
	options := ledger.Options{Now: t.options.Now, Person: ledger.Person{Account: t.options.Account}}
	var last bag.Link
	err := t.write(ctx, func(tx sqldb.Session) (_ []draft, err error) {
		identity := t.identity
		options.Identity = func() (*credential.Identity, error) { return identity, nil }
		options.Owner = store.Owner{ClientID: t.config.ClientID, Environment: string(t.config.Environment)}
		last, err = head(ctx, tx)
		return nil, err
	})
	if err != nil {
		return err
	}
	lastBag, err := buffer.LastBag(ctx)
	if err != nil {
		return err
	}
	e, err := ledger.New(options).HeadEntry(last, lastBag)
	if err == nil {
		_, err = buffer.Add(ctx, e)
	}
	return err
}

// Watch takes note of changed settings, and gives the last record that the archive has a stamp for. If the trail no
// longer has that record, the custodians are alerted before a new stamp makes it look whole, and the link is zero.
func (t *Trail) Watch(ctx context.Context, archive *store.Archive) (bag.Link, error) {
	stamped, err := lastStamped(ctx, archive)
	if err != nil {
		return bag.Link{}, err
	}
	if held, err := t.holds(ctx, stamped); !held {
		return bag.Link{}, err
	}
	return stamped, nil
}

func lastStamped(ctx context.Context, archive *store.Archive) (link bag.Link, err error) {
	last, err := archive.BagBefore(ctx, math.MaxInt64)
	if errors.Is(err, store.ErrNotFound) {
		return link, nil
	} else if err != nil {
		return link, err
	}
	if b, err := bag.Parse(last.Content); err == nil && b.Seal != nil && b.Seal.Trail.ID != 0 {
		return b.Seal.Trail, nil
	}
	state, err := ledger.Of(archive).Read(ctx, ledger.Stores{Archive: archive})
	if err != nil {
		return link, err
	}
	return state.TrailHead, nil
}
