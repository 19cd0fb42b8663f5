package intake

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"sync"

	"tsdesk/core/internal/base/sqldb"
	"tsdesk/core/store"
)

// The most that one transaction takes, so that the signer and the SQL inserts of a hospital system get their turn.
const (
	batchEntries = 256
	batchBytes   = 4 << 20
)

// job is a delivery on its way to the buffer.
type job struct {
	Delivery
	ctx      context.Context
	sum      [sha256.Size]byte
	key      []byte
	replaces *receipt // whose entry is in neither store

	done    chan error
	id      int64
	earlier *receipt // with the same key; nothing was added
}

func newJob(ctx context.Context, d Delivery) *job {
	j := &job{Delivery: d, ctx: ctx, sum: sha256.Sum256(d.Content), done: make(chan error, 1)}
	what := fmt.Sprintf("%s\x00key\x00%s", d.Source, d.Key)
	if d.Key == "" {
		what = fmt.Sprintf("%s\x00bytes\x00%s\x00%d\x00%x", d.Source, d.Type, d.Number, j.sum)
	}
	key := sha256.Sum256([]byte(what))
	j.key = key[:16]
	return j
}

func (j *job) wait() error {
	select {
	case err := <-j.done:
		return err
	case <-j.ctx.Done():
		return j.ctx.Err()
	}
}

// writer lets the deliveries that arrive during one commit share the next, since a commit waits for the disk.
type writer struct {
	mu      sync.Mutex
	queue   []*job
	working bool
	running sync.WaitGroup
}

func (g *Gate) submit(jobs ...*job) {
	w := &g.writer
	w.mu.Lock()
	defer w.mu.Unlock()
	// While the database hangs, the queue must not keep the bytes of every sender that gave up.
	w.queue = append(slices.DeleteFunc(w.queue, abandoned), jobs...)
	if !w.working {
		w.working = true
		w.running.Go(func() {
			for batch := w.next(); len(batch) > 0; batch = w.next() {
				g.commit(batch)
			}
		})
	}
}

func abandoned(j *job) bool { return j.ctx.Err() != nil }

// Wait returns when no write is under way.
func (g *Gate) Wait() { g.writer.running.Wait() }

func (w *writer) next() []*job {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.queue = slices.DeleteFunc(w.queue, abandoned)
	n := 0
	for size := 0; n < min(len(w.queue), batchEntries) && size < batchBytes; n++ {
		size += len(w.queue[n].Content)
	}
	batch := slices.Clone(w.queue[:n])
	w.queue, w.working = slices.Delete(w.queue, 0, n), n > 0
	return batch
}

func (g *Gate) commit(batch []*job) {
	// One sender that hangs up must not undo the others' entries.
	ctx := context.WithoutCancel(batch[0].ctx)
	err := g.Change(ctx, func(tx sqldb.Session) error { return write(ctx, tx, batch, At(g.Site.Now())) })
	g.unnoted.Store(true)
	for _, j := range batch {
		if len(j.Content) >= large {
			g.unnotedLarge.Store(true)
		}
		if err != nil && len(batch) > 1 && !abandoned(j) {
			g.commit([]*job{j}) // the fault may lie with one entry, such as one that a text column cannot keep
		} else {
			j.done <- err
		}
	}
}

func write(ctx context.Context, tx sqldb.Session, batch []*job, now Millis) (err error) {
	counters, added := map[string]*Counter{}, map[string]int{}
	for _, j := range batch {
		if j.earlier, err = receiptWhere(ctx, tx, `RepeatKey = ?`, j.key); err != nil {
			return err
		}
		lost := j.earlier != nil && j.replaces != nil && *j.earlier == *j.replaces
		if j.earlier != nil && !lost {
			continue
		}
		if j.id, err = store.AddWithin(ctx, tx, store.Entry{Type: j.Type, Content: j.Content}); err != nil {
			return err
		}
		if lost { // its number was counted the first time
			if err, j.earlier = j.earlier.move(ctx, tx, j.id), nil; err != nil {
				return err
			}
			continue
		}
		if counters[j.Source] == nil {
			if counters[j.Source], err = ReadCounter(ctx, tx, j.Source); err != nil {
				return err
			}
		}
		if err := insertReceipt(ctx, tx, j, now); err != nil {
			return err
		}
		counter, entry := counters[j.Source], arrival{j.Number, j.id, now}
		if err := counter.keepRuns(ctx, tx, entry, j.Runs); err != nil {
			return err
		}
		if err := counter.countEntry(ctx, tx, entry, j.Runs); err != nil {
			return err
		}
		added[j.Source]++
	}
	for source, c := range counters {
		c.Heard = now
		if err := c.write(ctx, tx); err != nil {
			return err
		}
		if err := addToTally(ctx, tx, source, now, added[source]); err != nil {
			return err
		}
	}
	return nil
}
