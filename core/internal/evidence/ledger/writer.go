package ledger

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
)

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

func (w *writer) putAndRead(ctx context.Context, body Body) (err error) {
	if _, err = w.put(ctx, body, false); err == nil {
		w.reading, err = w.read(ctx, w.Stores, false)
	}
	return err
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

// isDormant reports whether a new site has only named its custodians so far. Those records take no entry id until
// another follows, so that scripts can count on the ids of the first prescriptions. The trail has them, and each bag's
// seal fixes the trail.
func (w *writer) isDormant() bool {
	state := w.state
	isMore := func(e store.Entry) bool { return e.Type != store.TypeLedger }
	isRival := func(r found) bool { return r.readable && r.Body.entryType() == store.TypeLedger }
	isCutOver := state.Start != nil && state.Start.LastBag > 0 || state.Strangers.LookReleased
	return len(state.Seen.ids) == len(w.absent) && len(state.Missing) == 0 && !isCutOver &&
		!slices.ContainsFunc(w.absent, isMore) && !slices.ContainsFunc(w.queue, isRival)
}

// mirror gives the trail the records that it lacks: those of an earlier release or another machine, and all after the
// trail was lost. The daily review's are left out, being many and soon outdated.
func (w *writer) mirror(ctx context.Context) error {
	room := 200 // so that a flood of holds does not hold up a run
	for _, filed := range w.state.Lasting[w.base.Mirrored:] {
		if w.state.TrailErr != nil || room == 0 || w.inTrail(filed.ID) {
			continue
		}
		room--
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

func (w *writer) tellWitness(newest []ID) {
	if w.options.Witness != nil {
		w.options.Witness.NoteNewest(newest)
	}
}

// both gives an error only when both places failed.
func both(a, b error) error {
	if a == nil || b == nil {
		return nil
	}
	return errors.Join(a, b)
}
