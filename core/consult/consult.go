// Package consult asks the authority whether it gave out stamps that the archive does not hold (guide §4.11).
//
// The caller starts with [Compare], tells it of the archive's stamps in order of time with [Comparison.Hold], and calls
// [Comparison.AskUntil] as it goes and at the end. [Comparison.Checked] then says whether the answer is complete.
package consult

import (
	"context"
	"errors"
	"slices"
	"time"

	"tsdesk/core/internal/link/authority"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/internal/ground/say"
)

// Authority is what a comparison needs of authority.Client.
type Authority interface {
	Missing(ctx context.Context, start, end time.Time, held []authority.Stamp) ([]authority.Stamp, error)
	Fetch(ctx context.Context, stamps []authority.Stamp) ([]authority.Kept, error)
}

// OnlineYears is how long the authority answers for its stamps.
const OnlineYears = 5

// window is the longest period that the authority answers for at once.
const window = 24 * time.Hour

// Gap is a stamp that the authority has and that was not among those held.
type Gap struct {
	Stamp authority.Stamp
	Kept  *authority.Kept // the authority's copy of document and token; nil when it did not give one
}

// Comparison walks through a period in windows of 24 hours, so that only a few windows' stamps are in memory.
type Comparison struct {
	authority Authority
	next, end time.Time // what has not been asked about yet
	held      []authority.Stamp
	found     func(Gap) error
	tooOld    time.Time
	failure   error

	now       time.Time
	testing   bool      // each question has decoys; see UseDecoys
	confirmed bool      // the authority has named a decoy
	unkept    time.Time // the time of the newest decoy that it did not name
}

// Compare starts a comparison of a period with both ends set. Each gap goes to found.
func Compare(a Authority, p store.Period, now time.Time, found func(Gap) error) *Comparison {
	c := &Comparison{authority: a, next: p.Start, end: p.End, found: found, now: now}
	if oldest := now.AddDate(-OnlineYears, 0, 0); c.next.Before(oldest) {
		c.next, c.tooOld = oldest, oldest.In(p.Start.Location())
	}
	c.next, c.end = roundUp(c.next), roundUp(c.end)
	return c
}

// roundUp gives the first whole millisecond from t on. The protocol has no finer times, so with a finer bound the
// authority would put a stamp on the edge of two windows in the other one.
func roundUp(t time.Time) time.Time { return t.Add(time.Millisecond - 1).Truncate(time.Millisecond) }

// Hold notes a stamp that the archive has. If its window was asked about already, it is too late: the stamp has been
// reported as a gap. So whoever gets a gap must look for its document in the archive before calling it lost.
func (c *Comparison) Hold(s authority.Stamp) {
	if c.failure == nil && !s.Time.Before(c.next) && s.Time.Before(c.end) {
		c.held = append(c.held, s)
	}
}

// AskUntil asks about every window that ends by t. It returns only the errors of ctx and of the function that takes the
// gaps. When the authority fails, the asking stops, and Checked gives the reason.
func (c *Comparison) AskUntil(ctx context.Context, t time.Time) error {
	for c.failure == nil && c.next.Before(c.end) {
		p := store.Period{Start: c.next, End: c.next.Add(window)}
		if p.End.After(c.end) {
			p.End = c.end
		}
		if p.End.After(roundUp(t)) {
			break
		}
		var held []authority.Stamp
		c.held = slices.DeleteFunc(c.held, func(s authority.Stamp) bool {
			if p.Contains(s.Time) {
				held = append(held, s)
			}
			return p.Contains(s.Time)
		})
		if err := c.ask(ctx, p, held); err != nil {
			return err
		}
		c.next = p.End
	}
	return ctx.Err()
}

func (c *Comparison) ask(ctx context.Context, p store.Period, held []authority.Stamp) error {
	held, decoys := c.leaveOut(held)
	missing, err := c.authority.Missing(ctx, p.Start, p.End.Add(-time.Millisecond), held)
	if err != nil {
		c.failure = err
		return nil
	}
	missing = c.takeBack(missing, decoys)
	for part := range slices.Chunk(missing, 10) {
		copies := map[string]*authority.Kept{}
		kept, err := c.authority.Fetch(ctx, part)
		if err != nil {
			// Without the document a lost bag cannot be told from a lost reply, which is harmless.
			c.failure = say.Errorf("it lists %d stamps that the archive lacks, but did not give their bags: %w", len(missing), err)
			return nil
		}
		for i := range kept {
			if t, err := token.Parse(kept[i].Response); err == nil {
				copies[t.Serial.String()] = &kept[i]
			}
		}
		for _, s := range part {
			if err := errors.Join(ctx.Err(), c.found(Gap{s, copies[s.Serial]})); err != nil {
				return err
			}
		}
	}
	return nil
}

// Checked reports whether the authority has answered for the whole period, and otherwise why not.
func (c *Comparison) Checked() (bool, say.Text) {
	if answered, why := c.Answered(); !answered {
		return false, why
	}
	return c.tooOld.IsZero(), c.Limit()
}

// Limit says which part of the period the authority no longer has online. It is empty when there is none.
func (c *Comparison) Limit() say.Text {
	if c.tooOld.IsZero() {
		return say.Text{}
	}
	return say.T("The authority keeps five years online, so nothing before %s could be compared.", c.tooOld.Format(say.Date))
}

// Answered is Checked for the part of the period that the authority has online.
func (c *Comparison) Answered() (bool, say.Text) {
	switch {
	case c.failure != nil:
		return false, say.T("The authority could not be consulted: %w", c.failure)
	case c.next.Before(c.end):
		return false, say.T("The comparison with the authority was not finished.")
	}
	return true, say.Text{}
}
