package intake

import (
	"context"
	"sync"
	"time"

	"tsdesk/core/internal/base/sqldb"
)

// Sender is who is refused. Its Source is "" when it is none, or asked to hand nothing in.
type Sender struct{ Way, Source, From string }

// refusals is the counts that the buffer does not have yet. Often the buffer is why an entry was refused.
type refusals struct {
	mu      sync.Mutex
	counts  map[refusalKey]int64
	failing bool // the last attempt to store them failed
}

type refusalKey struct {
	source string
	kind   Kind
}

// Refuse gives what to tell a sender whose entry was not taken, logs it, and counts it for the source.
// When that is told not to try again, Today says so: it may be a prescription which never gets in.
func (g *Gate) Refuse(ctx context.Context, from Sender, cause error) *Refusal {
	kind := Refused
	if RefusalFor(cause).Retry {
		kind = Deferred
	}
	return g.refuse(ctx, from, kind, cause)
}

// Lose is Refuse for a sender that may not learn of it, and so may never send the entry again.
func (g *Gate) Lose(ctx context.Context, from Sender, cause error) *Refusal {
	return g.refuse(ctx, from, Lost, cause)
}

func (g *Gate) refuse(ctx context.Context, from Sender, kind Kind, cause error) *Refusal {
	r := RefusalFor(cause)
	if r == ErrDisposed { // nothing is lost, whether or not the sender hears of it
		kind = Refused
	}
	// A sender that repeats itself a thousand times a second must not push the rest out of the log.
	topic, now := [4]string{from.Way, from.Source, r.Code, string(kind)}, time.Now()
	if last, known := g.complaints.Load(topic); !known || now.Sub(last.(time.Time)) > time.Minute {
		g.complaints.Store(topic, now)
		g.log.Warn("intake refused", "way", from.Way, "source", from.Source, "from", from.From,
			"code", r.Code, "outcome", kind, "cause", cause)
	}
	if from.Source == "" {
		return r
	}
	g.refusals.mu.Lock()
	g.refusals.counts[refusalKey{from.Source, kind}]++
	urgent := kind != Deferred && !g.refusals.failing
	g.refusals.mu.Unlock()
	if urgent {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
		defer cancel()
		g.NoteRefusals(ctx)
	}
	return r
}

// NoteRefusals stores the counts since its last success. When that fails, they wait for the next call.
func (g *Gate) NoteRefusals(ctx context.Context) {
	pending := &g.refusals
	pending.mu.Lock()
	counts := pending.counts
	pending.counts = map[refusalKey]int64{}
	pending.mu.Unlock()
	if len(counts) == 0 {
		return
	}
	err := g.Change(ctx, func(tx sqldb.Session) error {
		for key, n := range counts {
			if err := addToCount(ctx, tx, key.source, key.kind, n, At(g.Site.Now())); err != nil {
				return err
			}
		}
		return nil
	})
	pending.mu.Lock()
	defer pending.mu.Unlock()
	if pending.failing = err != nil; pending.failing {
		for key, n := range counts {
			pending.counts[key] += n
		}
	}
}
