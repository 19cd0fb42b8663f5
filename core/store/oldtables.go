package store

import (
	"cmp"
	"context"
	"errors"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/internal/base/sqldb"
	"tsdesk/core/token"
)

// An old archive may keep bags and entries as text, and dates without a zone. The evidence settles what was meant:
// of the few ways to turn the text into bytes, the one that was stamped is taken. When none was, the bytes are
// given as they are stored, and fail their check.

// resolveBag gives a bag the bytes that its token covers, and its dates their zone.
func resolveBag(t sqldb.Table, b *Bag) {
	if t.Content == sqldb.Binary && len(t.Dates) == 0 {
		return
	}
	var stamped, created time.Time
	if tok, err := token.Parse(b.Response); err == nil {
		stamped = tok.Time.UTC()
		for reading := range t.Content.Readings(b.Content) {
			if tok.Covers(reading) {
				b.Content = reading
				break
			}
		}
	}
	if seal := bag.SealOf(b.Content); seal != nil {
		created = seal.Created
	}
	// The old client writes the time of its own machine, which is either local or UTC.
	clock := t.Clock("TimestampDate")
	inUTC := !stamped.IsZero() && b.Stamped.Sub(stamped).Abs() < instant(b.Stamped, clock, stamped).Sub(stamped).Abs()
	resolve := func(column string, value *time.Time, known time.Time) {
		clock := t.Clock(column)
		if !inUTC {
			*value = instant(*value, clock, cmp.Or(known, stamped, *value))
		}
		if !known.IsZero() && value.Sub(known).Abs() < clock.Step {
			*value = known
		}
	}
	resolve("TimestampDate", &b.Stamped, stamped)
	resolve("DateCreated", &b.Created, created)
	resolve("DateSent", &b.Sent, time.Time{})
}

// instant gives the moment at which a clock showed wall. In the hour that a day has twice, near picks which.
func instant(wall time.Time, clock sqldb.Clock, near time.Time) time.Time {
	if clock.Zone == nil || wall.IsZero() {
		return wall
	}
	for range 2 { // the second turn mends a guess from the other side of a change of the clock
		_, offset := near.In(clock.Zone).Zone()
		near = wall.Add(-time.Duration(offset) * time.Second)
	}
	return near
}

// resolver gives entries the bytes that their bag lists. It remembers one bag, as entries come bag by bag.
type resolver struct {
	archive *Archive
	form    sqldb.Form
	bagID   int64
	listed  map[int64]bag.Hash
}

func (a *Archive) resolver() *resolver {
	return &resolver{archive: a, form: a.db.Table(entryTable).Content}
}

func (r *resolver) resolve(ctx context.Context, e *Entry) error {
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

func (r *resolver) load(ctx context.Context, bagID int64) error {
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
