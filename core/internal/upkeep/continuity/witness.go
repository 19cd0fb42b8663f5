package continuity

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/consult"
	"tsdesk/core/internal/evidence/index"
	"tsdesk/core/internal/evidence/judge"
	"tsdesk/core/internal/evidence/loss"
	"tsdesk/core/internal/link/authority"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

const (
	day = 24 * time.Hour
	// mostDays is how many days one run asks about after a stop, as long as the authority names no stamp that the
	// archive lacks. A run with nothing to stamp does so too, since the next one may find the consult service down.
	mostDays = 31
	// patience bounds each question, since stamping waits for the answer.
	patience = 10 * time.Second
)

// Witness is the authority, as a run asks it.
type Witness struct {
	Authority consult.Authority
	Skew      time.Duration // how far its clock may be from ours
}

// unknown is what the authority has stamped and the archive does not hold.
type unknown struct {
	bags, entries loss.IDs // of bags that the buffer does not have pending either
	pending       loss.IDs // bags that it has: their replies were lost
	newest        bag.Link
	told          time.Time // of the newest stamp that was reported before
	first, last   time.Time // of the oldest stamp, and the newest
	untold        loss.IDs  // bags that were not reported before
	findings      []verify.Finding
	filed         bool // the archive has gained a bag
}

// ask has the authority name the stamps that it gave since it was last asked and that the archive lacks. It gives the
// time up to which it has answered, which is zero if that has not moved. An authority that fails is no error: the next
// run asks again. When the answer has changed the marks, it reads them again.
func (st *State) ask(ctx context.Context, w Witness) (until time.Time, err error) {
	s, now := st.site, st.site.Now()
	margin := w.Skew + time.Minute
	start, err := st.askFrom(ctx, margin)
	if err != nil {
		return until, err
	}
	asked := store.Period{Start: later(start.Add(-margin), now.AddDate(-consult.OnlineYears, 0, 1)), End: now.Add(margin)}
	u := &unknown{told: st.known().Told}
	for from, days := asked.Start, mostDays; from.Before(asked.End) && (days > 0 || len(u.bags) > 0); days-- {
		p := store.Period{Start: from, End: earlier(from.Add(day), asked.End)}
		if answered, err := s.askAbout(ctx, w, p, u); err != nil {
			return until, err
		} else if !answered {
			break
		}
		if from, until = p.End, earlier(p.End, now); p.End.Before(asked.End) {
			until = p.End.Add(-margin)
		}
	}
	if until.IsZero() && st.buffer.Witnessed.IsZero() {
		until = start
	}
	if err := st.catchUp(ctx, asked.Start, u); err != nil || len(u.bags) == 0 {
		return until, err
	}
	*st, err = s.Look(ctx)
	return until, err
}

// askFrom gives the time up to which nothing has to be asked again.
func (st State) askFrom(ctx context.Context, margin time.Duration) (time.Time, error) {
	now := st.site.Now()
	if at := st.buffer.Witnessed; at.After(now.AddDate(-consult.OnlineYears, 0, 2)) && !at.After(now) { // or else a clock was wrong
		return at, nil
	}
	newest, err := st.site.Archive.BagBefore(ctx, math.MaxInt64)
	if errors.Is(err, store.ErrNotFound) { // a site that remembers nothing still asks about as much as one question holds
		return earlier(st.file.Witnessed, now.Add(2*margin-day)), nil
	}
	return earlier(verify.ClaimedTime(newest), now), err
}

func (s *Site) askAbout(ctx context.Context, w Witness, p store.Period, u *unknown) (answered bool, err error) {
	comparison := consult.Compare(impatient{w.Authority}, p, s.Now(), func(gap consult.Gap) error { return s.takeGap(ctx, gap, u) })
	if err := s.hold(ctx, comparison, p); err != nil {
		return false, err
	}
	if err := comparison.AskUntil(ctx, p.End); err != nil {
		return false, err
	}
	answered, _ = comparison.Checked()
	return answered, nil
}

// hold names the archive's stamps in a period. One that is left out costs a question, and is then found after all.
func (s *Site) hold(ctx context.Context, comparison *consult.Comparison, p store.Period) error {
	hold := func(response []byte) {
		if t, err := token.Parse(response); err == nil {
			comparison.Hold(authority.Stamp{Serial: t.Serial.String(), Time: t.Time})
		}
	}
	renewals, err := s.Archive.Renewals(ctx, p)
	if err != nil {
		return err
	}
	for _, r := range renewals {
		hold(r.Response)
	}
	totals, err := s.Archive.Totals(ctx, p)
	for next := totals.FirstBag; err == nil && totals.Bags > 0 && next <= totals.LastBag; {
		var rows []store.Bag
		if rows, err = s.Archive.Bags(ctx, next, totals.LastBag, 50); len(rows) == 0 {
			break
		}
		for _, row := range rows {
			hold(row.Response)
		}
		next = rows[len(rows)-1].ID + 1
	}
	return err
}

// impatient is an authority that gets little time to answer.
type impatient struct{ consult.Authority }

func (a impatient) Missing(ctx context.Context, start, end time.Time, held []authority.Stamp) ([]authority.Stamp, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	return a.Authority.Missing(ctx, start, end, held)
}

// takeGap notes a stamp on a bag that neither store holds. Stamps on anything else are for a verification to judge.
func (s *Site) takeGap(ctx context.Context, gap consult.Gap, u *unknown) error {
	if gap.Kept == nil {
		return nil
	}
	theirs := judge.Bag(store.Bag{Content: gap.Kept.Bag, Response: gap.Kept.Response}, s.Checker)
	id := theirs.Bag.ID
	if len(theirs.Bag.Items) == 0 || !theirs.Covered || !theirs.OfClient(s.Owner.ClientID) {
		return nil
	}
	if pending, err := s.Buffer.Pending(ctx, id); err == nil && bytes.Equal(pending.Content, gap.Kept.Bag) {
		u.pending.Add(id)
		return nil
	} else if err != nil && !errors.Is(err, store.ErrNotFound) {
		return err
	}
	ours, err := s.Archive.Bag(ctx, id)
	taken := err == nil
	if taken && bytes.Equal(ours.Content, gap.Kept.Bag) {
		return nil
	} else if err != nil && !errors.Is(err, store.ErrNotFound) {
		return err
	}
	u.bags.Add(id)
	for _, item := range theirs.Bag.Items {
		u.entries.Add(item.ID)
	}
	if u.first, u.last = earlier(u.first, gap.Stamp.Time), later(u.last, gap.Stamp.Time); id >= u.newest.ID {
		u.newest = bag.Link{ID: id, Hash: bag.Sum(gap.Kept.Bag)}
	}
	whole := false
	if !taken && theirs.Proven() {
		if whole, err = s.fileWithWaiting(ctx, theirs, u); err != nil {
			return err
		}
	}
	if gap.Stamp.Time.After(u.told) && !u.untold.Has(id) {
		if u.untold.Add(id); !whole {
			u.findings = append(u.findings, verify.Unheld(id, gap.Stamp.Time, s.zone()))
		}
	}
	return nil
}

// fileWithWaiting takes a bag that the authority stamped and the archive lacks. If some of its entries still wait in
// the buffer, it archives the bag with those, so that they are not stamped a second time. It reports whether the buffer
// had all the bag's entries.
func (s *Site) fileWithWaiting(ctx context.Context, theirs judge.Ruling, u *unknown) (whole bool, err error) {
	repair := store.Repair{When: s.Now(), Bag: theirs.Row(), Origin: store.FromAuthority}
	var entries []store.Entry
	for _, item := range slices.SortedFunc(slices.Values(theirs.Bag.Items), func(a, b bag.Item) int { return cmp.Compare(a.ID, b.ID) }) {
		e, err := s.Buffer.Staged(ctx, item.ID)
		wanted := err == nil && bag.Sum(e.Content) == item.Hash
		if err == nil {
			err = s.Archive.EachEntryID(ctx, item.ID, item.ID, func(int64) { wanted = false })
		}
		if err != nil && !errors.Is(err, store.ErrNotFound) {
			return false, err
		}
		if e.Bag = repair.Bag.ID; wanted {
			entries, repair.Entries = append(entries, e), append(repair.Entries, store.RepairedEntry{Entry: e, Origin: store.FromBuffer})
		}
	}
	if len(entries) == 0 {
		return false, nil
	}
	repair.Derived, u.filed = new(store.Derive(repair.Bag, entries, index.Fields(entries))), true
	_, err = s.Archive.Repair(ctx, repair)
	return len(entries) == len(theirs.Bag.Items), err
}

// catchUp moves the ids past those that the authority has stamped, and reports what the archive lacks.
func (st State) catchUp(ctx context.Context, from time.Time, u *unknown) error {
	s := st.site
	if len(u.bags) == 0 {
		return nil
	}
	highest := u.entries[len(u.entries)-1].Last
	if err := s.unpackStale(ctx, u); err != nil {
		return err
	}
	if err := s.reserve(ctx, mark{Entries: highest, Bags: u.newest.ID, Archived: u.newest}); err != nil {
		return err
	}
	var accidents []Accident
	if len(u.untold) > 0 {
		accidents = append(accidents, Accident{CodeArchiveBack, say.N(u.untold.Count(),
			"The authority has stamped %d bag (id %s) that the archive did not hold: a database was put back to an earlier state.",
			"The authority has stamped %d bags (ids %s) that the archive did not hold: a database was put back to an earlier state.", u.untold.Brief())})
	}
	p := store.Period{Start: from, End: later(u.last, s.Now()).Add(time.Millisecond)}
	if err := errors.Join(s.report(ctx, accidents...), s.stand(ctx, p, u.findings)); err != nil {
		return err
	}
	v, err := s.see(ctx, st.buffer)
	if err != nil {
		return err
	}
	gained := unchanged
	if u.filed {
		gained = mended
	}
	return st.write(ctx, gained, func(m *mark) {
		m.Spent.AddAll(u.entries)
		m.takeIn(v)
		m.Entries, m.Bags = max(m.Entries, highest), max(m.Bags, u.newest.ID)
		m.Since = earlier(m.Since, u.first) // so that a verification of the whole archive reaches them
		m.Told, m.Untold = later(m.Told, u.last), append(m.Untold, accidents...)
	})
}
