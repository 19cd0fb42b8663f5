// Package review tells the head pharmacist what has been stamped since the last sign-off, what has not, and what
// verification made of it.
//
// It sums up the run log, the verification history and the bags' summaries. None of those is evidence, so nothing here
// is called verified unless package verify, which reads the bytes, said so. Days are calendar days in the hospital's
// zone, of 23, 24 or 25 hours.
package review

import (
	"errors"
	"time"

	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/store"
)

// Source is what a review is read from. Its methods cost what the period asked about costs, whatever the size of the
// archive, and are safe for concurrent use.
type Source struct {
	Buffer   *store.Buffer
	Archive  *store.Archive
	Zone     *time.Location
	Interval time.Duration // between two sign runs
	Now      time.Time     // the moment at which the questions are asked
	Closed   time.Time     // from when the archive gets no more entries; zero while it is in use
	Known    *Known        // may be nil

	SQLServer bool     // the buffer is there, so its ids may jump
	Capacity  Capacity // of the account that signs off or explains

	state *ledger.State // nil until withState has read it
}

// Counts is what was stamped in a period.
type Counts struct {
	Bags    int `json:"bags"`
	Entries int `json:"entries"` // the hospital's; tsdesk's own are left out
	Own     int `json:"own"`     // incident reports, sign-offs and audit heads
}

func (c *Counts) add(s store.Summary) {
	c.Bags++
	c.Entries += s.Entries - s.Own
	c.Own += s.Own
}

func countsOf(t store.Totals) Counts { return Counts{t.Bags, t.Entries - t.Own, t.Own} }

// tick is the precision of stored times.
const tick = time.Millisecond

// optional turns store.ErrNotFound into a zero row.
func optional[T any](row T, err error) (T, error) {
	if errors.Is(err, store.ErrNotFound) {
		return row, nil
	}
	return row, err
}

func (s Source) day(t time.Time) store.Period { return store.Day(t.In(s.Zone)) }

func (s Source) local(p store.Period) store.Period {
	return store.Period{Start: s.at(p.Start), End: s.at(p.End)}
}

func (s Source) at(t time.Time) time.Time {
	if t.IsZero() {
		return time.Time{}
	}
	return t.In(s.Zone)
}
