package sign_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"
	"time"

	"tsdesk/core/internal/base/search"
	"tsdesk/core/sandbox"
	"tsdesk/core/sign"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

func signer(t *testing.T, h *hospital.Hospital) *sign.Signer {
	return &sign.Signer{
		Buffer: testkit.Must(h.Buffer(t.Context())), Archive: testkit.Must(h.Archive(t.Context())), Authority: testkit.Must(h.Authority()),
		Checker: token.NewChecker(testkit.Must(h.Trust())), ClientID: h.Config.ClientID,
		Now: h.Now, MaxEntries: 2, MaxClockSkew: 5 * time.Minute, Seal: true,
	}
}

// plan fails one of a run's effects: a write to either database, or a stamp.
type plan struct {
	step  int  // which one, counting from 1
	after bool // it takes effect, and then fails
	death bool // nothing after it happens either, as when the process is killed

	mu    sync.Mutex
	seen  int
	loads int // appends of several bags at once
}

func (p *plan) String() string {
	return fmt.Sprintf("step %d, after %v, death %v", p.step, p.after, p.death)
}

var errPlanned = errors.New("planned failure")

func (p *plan) do(effect func() error) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.seen++
	switch {
	case p.seen < p.step, p.seen > p.step && !p.death:
		return effect()
	case p.seen == p.step && p.after:
		return errors.Join(effect(), errPlanned)
	}
	return errPlanned
}

// failing passes every effect through a plan. Reads go straight through; one that fails is as a death before the
// next effect.
type failing struct {
	sign.Buffer
	sign.Archive
	sign.Authority
	*plan
}

func (f failing) Add(ctx context.Context, entries ...store.Entry) (ids []int64, err error) {
	err = f.do(func() error { ids, err = f.Buffer.Add(ctx, entries...); return err })
	return ids, err
}

func (f failing) Prepare(ctx context.Context, last int64) error {
	return f.do(func() error { return f.Buffer.Prepare(ctx, last) })
}

func (f failing) Pack(ctx context.Context, b store.Bag, entries []int64) error {
	return f.do(func() error { return f.Buffer.Pack(ctx, b, entries) })
}

func (f failing) Settle(ctx context.Context, id int64, archived []int64) error {
	return f.do(func() error { return f.Buffer.Settle(ctx, id, archived) })
}

func (f failing) LogRun(ctx context.Context, r store.Run) error {
	return f.do(func() error { return f.Buffer.LogRun(ctx, r) })
}

func (f failing) Append(ctx context.Context, b store.Bag, entries []store.Entry, d store.Derived) (added bool, err error) {
	err = f.do(func() error { added, err = f.Archive.Append(ctx, b, entries, d); return err })
	return added, err
}

func (f failing) Stamp(ctx context.Context, document []byte) (response []byte, err error) {
	err = f.do(func() error { response, err = f.Authority.Stamp(ctx, document); return err })
	return response, err
}

// runWith does one run under a plan, and reports whether the run got as far as the planned failure.
func runWith(t *testing.T, h *hospital.Hospital, p *plan) bool {
	s, archive := signer(t, h), testkit.Must(h.Archive(t.Context()))
	f := failing{s.Buffer, s.Archive, s.Authority, p}
	s.Buffer, s.Archive, s.Authority = f, f, f
	s.AppendAll = func(ctx context.Context, all []store.Addition) (added []bool, err error) {
		err = f.do(func() error { p.loads++; added, err = store.AppendAll(ctx, archive, all); return err })
		return added, err
	}
	_, err := s.Run(t.Context())
	h.Advance(5 * time.Minute)
	struck := p.seen >= p.step
	if struck && err == nil {
		t.Errorf("%v: the run did not tell of its failure", p)
	}
	return struck
}

func TestEachStepFailsInTurn(t *testing.T) {
	// A pending bag, an incident, a row in the deprecated table, and a backlog of two more bags.
	start := hospital.New(t, monday)
	start.Prescribe(2)
	start.Misbehave(sandbox.Down)
	_, _ = start.TryRun()
	start.Prescribe(2)
	inBuffer(t, start, `INSERT INTO JOURNAL (BYTES, Type) VALUES (?, 'KMEHR')`, hospital.Prescription(5))

	faults := 0
	for step, struck := 1, true; struck; step++ {
		for variant := range 4 {
			p := &plan{step: step, after: variant&1 != 0, death: variant&2 != 0}
			t.Run(p.String(), func(t *testing.T) {
				h := start.Copy(t)
				if struck = runWith(t, h, p); struck {
					faults++
				}
				if findings := h.VerifyAll().Findings; len(findings) > 0 {
					t.Errorf("straight after the failure: %v", findings)
				}
				h.Run()
				wantAllArchived(t, h, 5)
			})
		}
	}
	if faults != 52 {
		t.Errorf("%d faults were tried; docs/guarantees.md says 52", faults)
	}
}

func TestEachStepOfABacklogFailsInTurn(t *testing.T) {
	start := hospital.New(t, monday)
	start.Prescribe(15) // eight bags, which go to the archive one, one, two and four at a time
	for step, struck := 1, true; struck; step++ {
		h, p := start.Copy(t), &plan{step: step, after: step%2 == 0, death: step%3 != 0}
		if struck = runWith(t, h, p); !struck && p.loads != 2 {
			t.Errorf("a run that went well made %d appends of several bags", p.loads)
		}
		if findings := h.VerifyAll().Findings; len(findings) > 0 {
			t.Errorf("%v: straight after the failure: %v", p, findings)
		}
		h.Run()
		if wantAllArchived(t, h, 15); t.Failed() {
			t.Fatal(p)
		}
	}
}

func TestFailuresOnTopOfEachOther(t *testing.T) {
	for seed := range uint64(5) {
		random, h, added := rand.New(rand.NewPCG(seed, 0)), hospital.New(t, monday), 0
		for range 40 {
			added += len(h.Prescribe(random.IntN(4)))
			h.Misbehave([]sandbox.Fault{sandbox.None, sandbox.None, sandbox.None, sandbox.Down, sandbox.LostReply}[random.IntN(5)])
			runWith(t, h, &plan{step: 1 + random.IntN(14), after: random.IntN(2) == 0, death: random.IntN(2) == 0})
		}
		h.Misbehave(sandbox.None)
		h.Run()
		if wantAllArchived(t, h, added); t.Failed() {
			t.Fatalf("seed %d", seed)
		}
	}
}

func TestTwoSignersWithoutALock(t *testing.T) {
	h := hospital.New(t, monday)
	h.Prescribe(60)
	var signers sync.WaitGroup
	for range 2 {
		s := signer(t, h)
		signers.Go(func() {
			for range 10 {
				_, _ = s.Run(t.Context()) // the one that is overtaken fails, and loses nothing
			}
		})
	}
	signers.Wait()
	h.Run()
	wantAllArchived(t, h, 60)
}

func TestAConflictInALoadNamesItsBagAndKeepsThoseBefore(t *testing.T) {
	h := hospital.New(t, monday)
	h.Prescribe(15)
	s, archive := signer(t, h), testkit.Must(h.Archive(t.Context()))
	s.AppendAll = func(ctx context.Context, all []store.Addition) ([]bool, error) {
		if other := all[len(all)-1].Bag; other.ID == 8 { // another program takes the last id of the load
			other.Content = []byte("other")
			_, _ = archive.Append(ctx, other, nil, store.Derive(other, nil, search.Fields{}))
		}
		return store.AppendAll(ctx, archive, all)
	}
	result, err := s.Run(t.Context())
	if err == nil || !strings.Contains(err.Error(), "already holds bag 8") || result.Bags != 7 {
		t.Errorf("the run gave %+v, %v", result, err)
	}
}
