package audit

import (
	"context"
	"sync"
	"time"

	"tsdesk/core/internal/base/sqldb"
	"tsdesk/core/internal/link/authority"
	"tsdesk/internal/ground/say"
)

const (
	maxUnhashed = 48 << 20 // bytes of messages that wait to be hashed
	maxUnsigned = 20_000   // pieces of evidence that wait for the database: a month of runs
	batchSize   = 32       // pieces in one transaction, during which other writers wait
	gather      = 200 * time.Millisecond
)

// exchanges holds evidence on its way to the trail. A worker runs only while there is work.
type exchanges struct {
	mutex    sync.Mutex
	unhashed []authority.Exchange
	size     int
	lost     int
	hurry    chan struct{} // set while a worker runs; a send makes it stop gathering
	worker   sync.WaitGroup

	unsigned []evidence // the worker's own
}

// Observe leaves evidence of an exchange with the authority. It returns at once and never fails: the evidence is
// written in the background, and what the database does not take is tried again after the next exchange.
func (t *Trail) Observe(x authority.Exchange) {
	q := &t.exchanges
	q.mutex.Lock()
	defer q.mutex.Unlock()
	if q.size > maxUnhashed {
		q.lost += 1 + min(len(x.Reply), 1)
		return
	}
	q.unhashed, q.size = append(q.unhashed, x), q.size+len(x.Request)+len(x.Reply)
	t.wake()
}

// wake starts a worker, unless one runs. The caller holds the mutex.
func (t *Trail) wake() {
	if q := &t.exchanges; q.hurry == nil {
		hurry := make(chan struct{}, 1)
		q.hurry = hurry
		q.worker.Go(func() {
			select {
			case <-hurry:
			case <-time.After(gather):
			}
			t.writeEvidence()
		})
	}
}

// flush makes a last attempt at all that waits.
func (t *Trail) flush() {
	q := &t.exchanges
	q.mutex.Lock()
	t.wake()
	select {
	case q.hurry <- struct{}{}:
	default:
	}
	q.mutex.Unlock()
	q.worker.Wait()
}

func (t *Trail) writeEvidence() {
	q := &t.exchanges
	for failed := false; ; {
		q.mutex.Lock()
		fresh, lost := q.unhashed, q.lost
		if q.unhashed, q.size = nil, 0; len(fresh) == 0 && (failed || len(q.unsigned) == 0) {
			q.hurry = nil
			q.mutex.Unlock()
			return
		}
		q.mutex.Unlock()
		for _, x := range fresh {
			q.unsigned = append(q.unsigned, evidenceOf(x)...)
		}
		dropped := max(0, len(q.unsigned)-maxUnsigned)
		q.unsigned = q.unsigned[dropped:]
		batch := q.unsigned[:min(len(q.unsigned), batchSize)]
		err := t.writeBatch(batch, lost+dropped)
		q.mutex.Lock()
		if failed = err != nil; failed {
			q.lost += dropped
			t.options.Log.Warn("the evidence of exchanges with the authority is not written yet", "waiting", len(q.unsigned), "error", err)
		} else {
			q.lost, q.unsigned = q.lost-lost, q.unsigned[len(batch):]
		}
		q.mutex.Unlock()
	}
}

func (t *Trail) writeBatch(batch []evidence, lost int) error {
	var drafts []draft
	if lost > 0 {
		gap := say.Errorf("pieces of evidence that could not be kept: %d", lost)
		drafts = append(drafts, t.message(Event{Kind: Service, Detail: say.Explain(gap), Err: gap}))
	}
	for _, e := range batch {
		drafts = append(drafts, t.rem(e))
	}
	ctx, cancel := insist(context.Background())
	defer cancel()
	return t.write(ctx, func(sqldb.Session) ([]draft, error) { return drafts, nil })
}
