package ledger

import (
	"context"
	"errors"

	"tsdesk/core/bag"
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
