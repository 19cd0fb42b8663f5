package continuity

import (
	"context"
	"errors"
	"time"

	"tsdesk/core/internal/base/incident"
	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/internal/evidence/loss"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

// Mend deals with a store that has gone back, so that signing can go on: it moves the ids past all that were used,
// and writes down what happened and what is lost. The caller holds the buffer's lock. The marks are written last, so
// after a crash it is all done again.
func (s *Site) Mend(ctx context.Context) (State, error) {
	st, err := s.Look(ctx)
	if err != nil || !st.BufferBack && !st.ArchiveBack {
		return st, err
	}
	if !s.canWriteArchive() {
		return st, say.Errorf("the archive cannot be written with these settings")
	}
	if err := st.mend(ctx); err != nil {
		return st, err
	}
	return s.Look(ctx)
}

// NewBuffer prepares a buffer that was just made to replace a lost one, so that it reuses no id. Call it before a
// hospital system can insert anything. Reporting the loss is left to Mend, which learns of it from the marks. If no
// mark knows of the old buffer while the archive has entries, NewBuffer reports it itself.
func (s *Site) NewBuffer(ctx context.Context) error {
	st, err := s.Look(ctx)
	if err != nil {
		return err
	}
	if err := s.reserve(ctx, st.known()); err != nil || st.BufferBack {
		return err
	}
	if last, err := s.Archive.LastEntry(ctx); err != nil || last == 0 {
		return err
	}
	a := Accident{CodeBufferNew, say.T("The buffer was lost, and a new one was made. Entries that waited in the old one are not stamped.")}
	if err := s.report(ctx, a); err != nil {
		return err
	}
	return st.write(ctx, unchanged, func(m *mark) { m.Untold = append(m.Untold, a) })
}

func (st State) mend(ctx context.Context) error {
	s, known := st.site, st.known()
	if err := s.reserve(ctx, known); err != nil {
		return err
	}
	lost, err := st.unrecorded(ctx)
	if err != nil {
		return err
	}
	if err := ledger.Of(s.Archive).CanWrite(); err != nil && len(lost.Entries) > 0 {
		return err // before the incident, which would otherwise be reported by each attempt
	}
	accidents := st.accidents(lost)
	if err := errors.Join(s.report(ctx, accidents...), st.record(ctx, lost), st.makeStand(ctx, lost)); err != nil {
		return err
	}
	last := st.buffer
	if st.BufferBack {
		last.Hashes = nil // an id in it may now be another entry's
	}
	v, err := s.see(ctx, last)
	if err != nil {
		return err
	}
	var spent loss.IDs
	if st.BufferBack {
		spent = v.rows.Where(func(id int64) bool { return id <= known.Entries })
		if err := s.unpackStale(ctx, nil); err != nil {
			return err
		}
	}
	gained := grown
	if st.ArchiveBack { // any copy from before now lacks at least as much
		gained = mended
	}
	return st.write(ctx, gained, func(m *mark) {
		if st.BufferBack {
			m.Waiting, m.Hashes, m.Clear, m.Witnessed = nil, nil, lost.From, st.witnessedAfterLoss()
		}
		m.Entries, m.Bags, m.Since, m.Told = known.Entries, known.Bags, known.Since, known.Told
		m.Losses, m.Untold = nil, append(m.Untold, accidents...)
		m.Spent.AddAll(spent)
		m.takeIn(v)
	})
}

// witnessedAfterLoss gives the time from which the authority has to be asked again, when the buffer has gone back.
func (st State) witnessedAfterLoss() time.Time {
	at := st.ahead[len(st.ahead)-1].Witnessed
	if st.ArchiveBack { // only the authority can tell which of the buffer's old entries were stamped since
		at = earlier(at, st.buffer.Witnessed)
	}
	return at
}

// reserve makes the buffer give out only entry ids and bag ids above those that the mark has seen.
//
// The next bag's seal will name the newest bag that was ever archived. If the archive has lost that bag, every
// verification therefore reports it until it is recovered. Lost bags that were still pending are not named, because
// their entries are recorded as a loss.
func (s *Site) reserve(ctx context.Context, known mark) error {
	archived, err := s.Archive.LastEntry(ctx)
	if err != nil {
		return err
	}
	if err := s.Buffer.ReserveEntries(ctx, max(archived, known.Entries)); err != nil {
		return err
	}
	last, err := s.Buffer.LastBag(ctx)
	if err != nil {
		return err
	}
	if known.Archived.ID > last.ID {
		last = known.Archived
	}
	return store.NumberingOf(s.Buffer).GoOnFrom(ctx, last, known.Bags)
}

func (st State) accidents(lost ledger.Loss) (all []Accident) {
	s := st.site
	if st.BufferBack {
		a := Accident{CodeBufferBack, say.T("The buffer was put back to how it was on %s.", s.show(time.UnixMilli(st.buffer.Tick)))}
		if st.buffer.Tick == 0 {
			a = Accident{CodeBufferNew, say.T("The buffer was lost, and a new or older one took its place.")}
		}
		if len(lost.Entries) > 0 {
			a.Text = say.Join(" ", a.Text, lost.Text(lost.Entries, s.zone()))
		} else {
			a.Text = say.Join(" ", a.Text, say.T("No entry is known to be lost, but any that came in after the last run would be."), ledger.HandInAgain(lost.Period(), s.zone()))
		}
		all = append(all, a)
	}
	if st.ArchiveBack {
		all = append(all, Accident{CodeArchiveBack, st.archiveFinding().Message})
	}
	return all
}

func (a Accident) entry(at time.Time) store.Entry {
	report := incident.Incident{At: at, Code: a.Code, Type: "DATABASE", Message: a.Text.String(), Description: a.Text.String()}
	return store.Entry{Type: store.TypeIncident, Content: report.Bytes()}
}

// report puts an incident in the buffer for each accident.
func (s *Site) report(ctx context.Context, accidents ...Accident) error {
	var entries []store.Entry
	for _, a := range accidents {
		entries = append(entries, a.entry(s.Now()))
	}
	_, err := s.Buffer.Add(ctx, entries...)
	return err
}

// record gives the ledger a fresh loss, which may be empty, and those that only the marks know of.
func (st State) record(ctx context.Context, fresh ledger.Loss) error {
	if len(fresh.Entries) == 0 && len(st.known().Losses) == 0 {
		return nil
	}
	book, stores := ledger.Of(st.site.Archive), ledger.Stores{Buffer: st.site.Buffer, Archive: st.site.Archive}
	recorded, err := book.Read(ctx, stores)
	if err != nil {
		return err
	}
	for _, l := range st.notIn(recorded, fresh) {
		if _, err := book.Append(ctx, stores, &l); err != nil {
			return err
		}
	}
	return nil
}

func (st State) makeStand(ctx context.Context, lost ledger.Loss) error {
	s := st.site
	if len(lost.Entries) > 0 {
		if err := s.stand(ctx, lost.Period(), []verify.Finding{s.findingOf(lost, lost.Entries)}); err != nil {
			return err
		}
	}
	if !st.ArchiveBack {
		return nil
	}
	p, err := st.doubted(ctx)
	if err != nil {
		return err
	}

	return s.stand(ctx, p, []verify.Finding{st.archiveFinding()})
}
