package ledger

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/internal/evidence/loss"
	"tsdesk/core/store"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// ErrNoKey is in the error of a write on a machine that cannot open the hospital's key.
var ErrNoKey = say.Errorf("tsdesk signs its own records with the hospital's key")

// Append signs a record, puts it in the audit trail and the buffer, and gives its entry. A hold and an erasure are
// refused when the trail cannot keep them; the next sign run gives it any other.
func (l *Ledger) Append(ctx context.Context, s Stores, body Body) (entry int64, err error) {
	w, err := l.begin(ctx, s)
	if err != nil {
		return 0, err
	}
	defer l.writing.Unlock()
	if err := w.catchUp(ctx, true); err != nil {
		return 0, err
	}
	return w.put(ctx, body, true)
}

// CatchUp records what the custodians have agreed to in the trail, and gives the state after that. It takes no entry
// id: the records wait in the outbox for the next sign run. Insist is that of Trail.Agreed.
func (l *Ledger) CatchUp(ctx context.Context, s Stores, insist bool) (*State, error) {
	w, err := l.begin(ctx, s)
	if err != nil {
		return nil, err
	}
	defer l.writing.Unlock()
	w.insists = insist
	err = w.catchUp(ctx, false)
	return w.state, err
}

// BeforeRun is CatchUp for a sign run, which holds the buffer's lock. It queues every record that is no entry yet,
// gives the trail those that it lacks, and stores the checkpoint.
func (l *Ledger) BeforeRun(ctx context.Context, s Stores) (*State, error) {
	w, err := l.begin(ctx, s)
	if err != nil {
		return nil, err
	}
	defer l.writing.Unlock()
	if err := w.catchUp(ctx, false); err != nil {
		return w.state, err
	}
	l.afterLastRun.Store(w.state)
	outboxErr := w.tendOutbox(ctx, s.Archive)
	if !w.isDormant() {
		if _, err := w.enqueue(ctx); err != nil {
			return w.state, err
		}
		w.tellWitness(w.state.Newest)
	}
	if w.state.Start == nil {
		err = w.noteStart(ctx)
	}
	return w.state, errors.Join(outboxErr, err, l.save(ctx, s.Archive))
}

// isDormant reports whether a new site has only named its custodians so far. Those records take no entry id until
// another follows, so that scripts can count on the ids of the first prescriptions. The trail has them, and each bag's
// seal fixes the trail.
func (w *writer) isDormant() bool {
	state := w.state
	isMore := func(e store.Entry) bool { return e.Type != store.TypeLedger }
	isRival := func(r found) bool { return r.readable && r.Body.entryType() == store.TypeLedger }
	isCutOver := state.Start != nil && state.Start.LastBag > 0
	return len(state.Seen.ids) == len(w.absent) && len(state.Missing) == 0 && !isCutOver &&
		!slices.ContainsFunc(w.absent, isMore) && !slices.ContainsFunc(w.queue, isRival)
}

// AfterRun reads what a sign run has stamped, and stores the checkpoint.
func (l *Ledger) AfterRun(ctx context.Context, s Stores) (*State, error) {
	r, err := l.read(ctx, s, false)
	if l.afterLastRun.Store(r.state); err == nil && r.state.Start != nil {
		_ = errors.Join(r.tendOutbox(ctx, s.Archive), l.save(ctx, s.Archive)) // the next run tries again
	}
	return r.state, err
}

// Requeue is ReadAll that also makes entries of the records which only the trail still has, for a recovery to find.
func (l *Ledger) Requeue(ctx context.Context, s Stores) (_ *State, err error) {
	l.writing.Lock()
	defer l.writing.Unlock()
	w := &writer{Ledger: l, Stores: s}
	if w.reading, err = l.read(ctx, s, true); err == nil && !w.isDormant() {
		_, err = w.enqueue(ctx)
	}
	return w.state, err
}

// CanWrite says why this machine cannot sign a record, or gives nil.
func (l *Ledger) CanWrite() error {
	if _, err := l.options.Identity(); err != nil {
		return fault.Usage(say.Errorf("Nothing was recorded, because %w, and this machine cannot open that: %w", ErrNoKey, err))
	}
	return nil
}

// HeadEntry gives the signed entry for the trail's newest record. Last is the bag that was made last.
func (l *Ledger) HeadEntry(head, last bag.Link) (store.Entry, error) {
	e, _, err := l.signAfter(last, &TrailHead{Record: head.String()}, nil)
	return e, err
}

func (l *Ledger) sign(ctx context.Context, archive *store.Archive, body Body, after []ID) (store.Entry, ID, error) {
	newest, err := archive.BagBefore(ctx, math.MaxInt64)
	if err := unlessAbsent(err); err != nil {
		return store.Entry{}, ID{}, err
	}
	return l.signAfter(bag.Link{ID: newest.ID, Hash: bag.Sum(newest.Content)}, body, after)
}

func (l *Ledger) signAfter(newest bag.Link, body Body, after []ID) (store.Entry, ID, error) {
	o := l.options
	place := Place{ID: newID(), Client: o.Owner.ClientID, Environment: o.Owner.Environment, By: o.Person, After: after}
	if place.At = o.Now().UTC().Truncate(time.Millisecond); newest.ID != 0 {
		place.Bag = newest.String()
	}
	identity, err := o.Identity()
	if err != nil {
		return store.Entry{}, place.ID, err
	}
	e, err := encode(body, place, identity)
	return e, place.ID, err
}

// writer is one turn at writing.
type writer struct {
	*Ledger
	Stores
	reading
	insists bool
}

// begin takes l.writing, unless it gives an error.
func (l *Ledger) begin(ctx context.Context, s Stores) (w *writer, err error) {
	if err := l.CanWrite(); err != nil {
		return nil, err
	}
	l.writing.Lock()
	w = &writer{Ledger: l, Stores: s}
	if w.reading, err = l.read(ctx, s, false); err != nil {
		l.writing.Unlock()
	}
	return w, err
}

// catchUp writes the records that are due: the opening, decisions, and a change of custody.
func (w *writer) catchUp(ctx context.Context, mustOpen bool) error {
	agreed := Agreed{Custody: Custody{Was: w.state.Offices, Now: w.state.Offices}}
	if w.state.TrailErr == nil { // Today reports a trail that fails, and this is done once it works
		if fromTrail, err := w.trail().Agreed(ctx, w.state, w.insists); err == nil {
			agreed = fromTrail
		}
	}
	if !w.state.Opened() {
		if !mustOpen && agreed.Custody.Now.Nobody() && len(w.state.Unsigned) == 0 {
			return nil // a site that has recorded nothing takes no entry id for it
		}
		opening, err := w.opening(ctx, agreed.Custody.Now)
		if err != nil {
			return err
		}
		if err := w.putAndRead(ctx, opening); err != nil {
			return err
		}
	}
	if err := w.mirror(ctx); err != nil {
		return err
	}
	// A decision may be from before the change of custody, or from after it.
	if err := w.putDecisions(ctx, agreed.Decisions); err != nil {
		return err
	}
	if err := w.putCustody(ctx, agreed.Custody); err != nil {
		return err
	}
	return w.putDecisions(ctx, agreed.Decisions)
}

func (w *writer) putDecisions(ctx context.Context, all []*Decision) error {
	for _, d := range all {
		if w.state.Decided(d.Terms.ID) || !w.state.Offices.Decide(d.Terms.ProposedBy.Account, d.Terms.AcknowledgedBy.Account) {
			continue
		}
		if err := w.putAndRead(ctx, d); err != nil {
			return err
		}
	}
	return nil
}

func (w *writer) putCustody(ctx context.Context, c Custody) error {
	keys := w.keyring(nil)
	if w.state.Offices.Same(c.Now) && slices.Contains(w.state.Keys, keys.known[0]) {
		return nil
	}
	c.Was, c.Keys = w.state.Offices, union(w.state.Keys, keys.all(ctx))
	return w.putAndRead(ctx, &c)
}

func (w *writer) opening(ctx context.Context, offices Offices) (*Opening, error) {
	keys := w.keyring(nil)
	start, err := w.start(ctx)
	o := &Opening{Offices: offices, Keys: keys.all(ctx), Start: Start{start.LastBag, slices.Concat(start.Unsigned, w.state.Unsigned)}}
	for _, d := range w.state.Decisions {
		if d.Order == nil || !d.Unsigned {
			continue
		}
		var there loss.IDs
		for i := 0; err == nil && i < len(d.Order.Entries); i++ {
			err = w.Archive.EachEntryID(ctx, d.Order.Entries[i].First, d.Order.Entries[i].Last, there.Add)
		}
		o.Erased = append(o.Erased, Erased{d.ID, w.state.ErasedBy(d.ID).Without(there)})
	}
	return o, err
}

// start gives where unsigned records end: as that was noted, or else here.
func (w *writer) start(ctx context.Context) (Start, error) {
	if w.state.Start != nil {
		return *w.state.Start, nil
	}
	last, err := w.Buffer.LastBag(ctx)
	return Start{LastBag: max(last.ID, w.gained.Newest)}, err
}

// noteStart has the checkpoint say that no unsigned record counts from here on, for a ledger that has no opening yet.
func (w *writer) noteStart(ctx context.Context) error {
	start, err := w.start(ctx)
	if err != nil {
		return err
	}
	c := *w.from
	c.State, c.hasChanged = c.State.clone(), true
	c.State.Start = &start
	w.remember(&c)
	return nil
}

// mirror gives the trail the records that it lacks: those of an earlier release or another machine, and all after the
// trail was lost. The daily review's are left out, being many and soon outdated.
func (w *writer) mirror(ctx context.Context) error {
	for _, filed := range w.state.Lasting[w.base.Mirrored:] {
		if w.state.TrailErr != nil || w.inTrail(filed.ID) {
			continue
		}
		e, err := w.Buffer.Staged(ctx, filed.Entry)
		if err != nil || claimedID(e) != filed.ID {
			e, err = w.Archive.Entry(ctx, filed.Entry)
		}
		if unlessAbsent(err) != nil {
			return err
		}
		if r, ok := Decode(e); ok && r.ID == filed.ID { // or else a verification finds the damage
			w.keep(ctx, e, r)
		}
	}
	for _, e := range w.absent {
		if r, _ := Decode(e); w.state.TrailErr == nil && !w.inTrail(r.ID) {
			w.keep(ctx, e, r)
		}
	}
	return nil
}

func (w *writer) keep(ctx context.Context, e store.Entry, r Record) {
	w.state.TrailErr = w.trail().Keep(ctx, e, r.Body.Title())
}

// both gives an error only when both places failed.
func both(a, b error) error {
	if a == nil || b == nil {
		return nil
	}
	return errors.Join(a, b)
}

func (w *writer) putAndRead(ctx context.Context, body Body) (err error) {
	if _, err = w.put(ctx, body, false); err == nil {
		w.reading, err = w.read(ctx, w.Stores, false)
	}
	return err
}

// put writes one record to the trail, and to at least one of the other two stores. Only the last of a turn becomes an
// entry at once, with all before it.
func (w *writer) put(ctx context.Context, body Body, isLast bool) (entry int64, err error) {
	e, id, err := w.sign(ctx, w.Archive, body, w.state.Newest)
	if err != nil {
		return 0, err
	}
	trailErr := w.state.TrailErr
	if trailErr == nil {
		trailErr = w.trail().Keep(ctx, e, body.Title())
	}
	switch body.(type) {
	case *Hold, *Erasure:
		if trailErr != nil {
			return 0, trailErr
		}
	}
	var outboxErr error // a desktop may only read the archive
	if e.Type != store.TypeSignOff {
		outboxErr = changeOutbox(ctx, w.Archive, nil, e)
	}
	// The next run can work any other record out again, but a decision is reported, and needs two stores now.
	_, isDecision := body.(*Decision)
	if !isLast && !isDecision && both(trailErr, outboxErr) == nil {
		return 0, nil
	}
	if isLast || outboxErr != nil {
		entry, err = w.enqueue(ctx, e)
	}
	if err != nil && trailErr == nil {
		return 0, say.Errorf("The record is in the audit trail, from where the next sign run takes it, but the buffer failed: %w", err)
	} else if err == nil {
		w.tellWitness([]ID{id})
	}
	return entry, err
}

// enqueue makes entries of the records that are none yet, and then of some more. It gives the id of the last of those.
// The opening counts wherever it stands, so it goes after them: they get the ids that they would have without it.
func (w *writer) enqueue(ctx context.Context, more ...store.Entry) (last int64, err error) {
	entries := slices.Concat(w.absent, more)
	if len(entries) == 0 {
		return 0, nil
	}
	at := len(entries) - 1
	if len(w.absent) > 0 && at > 0 && claimedID(entries[0]) == w.state.Opening {
		entries, at = append(entries[1:], entries[0]), at-1
	}
	ids, err := w.Buffer.Add(ctx, entries...)
	if err != nil {
		return 0, err
	}
	w.absent = nil
	return ids[at], nil
}

func (w *writer) tellWitness(newest []ID) {
	if w.options.Witness != nil {
		w.options.Witness.NoteNewest(newest)
	}
}
