package store

import (
	"context"
	"errors"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/internal/sqldb"
	"tsdesk/core/token"
)

// An old archive may keep bags and entries as text, and dates without a zone. The evidence settles what was meant:
// of the few ways to turn the text into bytes, the one that was stamped is taken. When none was, the bytes are
// given as they are stored, and fail their check.

// restoreBag gives a bag the bytes that its token covers, and its dates their zone.
func restoreBag(t sqldb.Table, b *Bag) {
	if t.Content == sqldb.Binary && len(t.Dates) == 0 {
		return
	}
	stamped, clock := b.Stamped, t.Clock("TimestampDate")
	var offset int
	if clock.Zone != nil {
		_, offset = stamped.In(clock.Zone).Zone()
	}
	settled, inUTC := false, false
	if tok, err := token.Parse(b.Response); err == nil {
		for reading := range t.Content.Readings(b.Content) {
			if tok.Covers(reading) {
				b.Content = reading
				break
			}
		}
		if clock.Zone != nil {
			_, offset = tok.Time.In(clock.Zone).Zone()
			// The old client writes the time of its own machine, which is either local or UTC.
			inUTC = stamped.Sub(tok.Time).Abs() < clock.Step
			if settled = inUTC || shift(stamped, offset).Sub(tok.Time).Abs() < clock.Step; settled {
				b.Stamped = tok.Time.UTC()
			}
		}
	}
	if !settled {
		b.Stamped = instant(stamped, clock, offset)
	}
	if !inUTC {
		b.Created, b.Sent = instant(b.Created, t.Clock("DateCreated"), offset), instant(b.Sent, t.Clock("DateSent"), offset)
	}
}

func shift(wall time.Time, offset int) time.Time {
	return wall.Add(-time.Duration(offset) * time.Second)
}

// instant gives the moment at which the clock showed wall. In the hour that a day has twice, offset picks which.
func instant(wall time.Time, clock sqldb.Clock, offset int) time.Time {
	if clock.Zone == nil || wall.IsZero() {
		return wall
	}
	if _, then := shift(wall, offset).In(clock.Zone).Zone(); then != offset {
		offset = then
	}
	return shift(wall, offset)
}

// restorer gives entries the bytes that their bag lists. It remembers one bag, as entries come bag by bag.
type restorer struct {
	archive *Archive
	form    sqldb.Form
	bagID   int64
	listed  map[int64]bag.Hash
}

func (a *Archive) restorer() *restorer {
	return &restorer{archive: a, form: a.db.Table(entryTable).Content}
}

func (r *restorer) restore(ctx context.Context, e *Entry) error {
	if r.form == sqldb.Binary {
		return nil
	}
	if r.listed == nil || r.bagID != e.Bag {
		if err := r.load(ctx, e.Bag); err != nil {
			return err
		}
	}
	for reading := range r.form.Readings(e.Content) {
		if bag.Sum(reading) == r.listed[e.ID] {
			e.Content = reading
			break
		}
	}
	return nil
}

func (r *restorer) load(ctx context.Context, bagID int64) error {
	row, err := r.archive.Bag(ctx, bagID)
	if err != nil && !errors.Is(err, ErrNotFound) {
		return err
	}
	r.bagID, r.listed = bagID, map[int64]bag.Hash{}
	parsed, _ := bag.Parse(row.Content) // a bag that is missing or unreadable is for verification to report
	for _, item := range parsed.Items {
		r.listed[item.ID] = item.Hash
	}
	return nil
}
