package continuity

import (
	"cmp"
	"context"
	"errors"
	"math"
	"time"

	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/internal/evidence/loss"
	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
)

// Run is a site during one sign run, whose caller holds the buffer's lock.
type Run struct {
	site      *Site
	started   time.Time
	witnessed time.Time // zero while the authority has not been asked
	upToDate  bool      // it has answered for all time up to the start
	prepared  bool      // the ledger has every loss that the marks know of
	spent     loss.IDs
	reported  int // of the mark's untold accidents

	// Accidents are those that no earlier run has reported, oldest first.
	Accidents []Accident
}

// Start begins a run. It does nothing yet.
func (s *Site) Start() *Run { return &Run{site: s, started: s.Now()} }

// Prepare makes sure that the run reuses no id. It mends any store that has gone back, and asks the authority for
// stamps that the archive lacks. It skips that question when w.Authority is nil.
func (r *Run) Prepare(ctx context.Context, w Witness) error {
	s := r.site
	st, err := s.Mend(ctx)
	if err != nil {
		return err
	}
	r.prepared = st.record(ctx, ledger.Loss{}) == nil
	backlog, err := s.Buffer.Backlog(ctx)
	if err != nil {
		return err
	}
	if w.Authority != nil {
		if r.witnessed, err = st.ask(ctx, w); err != nil {
			return err
		}
		r.upToDate = !r.witnessed.Before(r.started)
	}
	r.spent, r.Accidents, r.reported = st.buffer.Spent, st.buffer.Untold, len(st.buffer.Untold)
	if backlog.Bags == 0 {
		return nil
	}
	first, err := s.Buffer.NextPending(ctx, math.MinInt64)
	if errors.Is(err, store.ErrNotFound) {
		return nil
	}
	// Bags are archived in order, so in a healthy buffer none that waits has an id below the archive's newest.
	newest, newestErr := s.newestArchived(ctx)
	if err := cmp.Or(err, newestErr); err != nil || first.ID > newest.ID && len(r.spent) == 0 {
		return err
	}
	return s.unpackStale(ctx, nil)
}

// Confirm reports whether the authority has told this run that the archive lacks no stamp but those that it named.
// After a long stop it asks about all the days that Prepare left to later runs.
func (r *Run) Confirm(ctx context.Context, w Witness) bool {
	for !r.upToDate && !r.witnessed.IsZero() && w.Authority != nil {
		st, err := r.site.Look(ctx)
		if err != nil {
			return false
		}
		st.buffer.Witnessed = r.witnessed
		until, err := st.ask(ctx, w)
		if err != nil || !until.After(r.witnessed) {
			return false
		}
		r.witnessed, r.upToDate = until, !until.Before(r.started)
	}
	return r.upToDate
}

// Spent reports whether the id of a waiting entry may have been stamped before.
func (r *Run) Spent(id int64) bool { return r.spent.Has(id) }

// Renumber gives fresh ids to waiting entries, with an incident that names the old ids and the new.
func (r *Run) Renumber(ctx context.Context, ids []int64) error {
	var a Accident
	err := store.NumberingOf(r.site.Buffer).Renumber(ctx, ids, func(fresh []int64) store.Entry {
		a = Accident{CodeRenumbered, say.N(len(ids), "%d entry had an id that was in use before (%s), and got a new one (%s).",
			"%d entries had ids that were in use before (%s), and got new ones, in the same order (%s).", loss.IDsOf(ids...).String(), loss.IDsOf(fresh...).String())}
		return a.entry(r.site.Now())
	})
	if err == nil {
		r.Accidents = append(r.Accidents, a)
	}
	return err
}

// Finish writes down how far the run has come, also after one that failed. Archived says whether it archived a bag.
func (r *Run) Finish(ctx context.Context, archived bool) error {
	s := r.site
	st, err := s.Look(ctx)
	if err != nil || st.BufferBack || st.ArchiveBack { // a new mark would hide that from the next run
		return err
	}
	v, err := s.see(ctx, st.buffer)
	if err != nil {
		return err
	}
	gained := unchanged
	if archived {
		gained = grown
	}
	if r.upToDate { // whatever was stamped since then is this run's own work
		r.witnessed = s.Now()
	}
	return st.write(ctx, gained, func(m *mark) {
		m.takeIn(v)
		m.Untold, m.Since = m.Untold[min(r.reported, len(m.Untold)):], earlier(m.Since, r.started)
		if r.prepared {
			m.Losses = nil
		}
		m.Witnessed = cmp.Or(r.witnessed, m.Witnessed)
		if m.Clear = cmp.Or(m.Clear, st.file.Clear, store.Day(r.started).Start); len(m.Waiting) == 0 {
			m.Clear = r.started
		}
	})
}
