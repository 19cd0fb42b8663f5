package repack_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/desk"
	"tsdesk/core/internal/upkeep/repack"
	"tsdesk/core/sandbox"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

// stuck is a hospital with one stamped bag, and a second that met a fault and waits.
type stuck struct {
	*hospital.Hospital
	t       *testing.T
	bag     store.Bag
	entries []int64
}

func newStuck(t *testing.T, fault sandbox.Fault) stuck {
	s := stuck{Hospital: hospital.New(t, time.Date(2026, 5, 4, 9, 0, 0, 0, time.UTC)), t: t}
	s.Prescribe(2)
	s.Run()
	s.entries = s.Prescribe(2)
	s.Misbehave(fault)
	if _, err := s.TryRun(); err == nil {
		t.Fatal("the run passed")
	}
	s.bag = s.pending()[0]
	return s
}

func (s stuck) pending() (bags []store.Bag) {
	buffer := testkit.Need(s.Buffer(s.t.Context()))(s.t)
	testkit.Check(s.t, repack.EachPending(s.t.Context(), buffer, func(b store.Bag) error { bags = append(bags, b); return nil }))
	return bags
}

func (s stuck) wantUntouched() {
	s.t.Helper()
	if bags := s.pending(); len(bags) == 0 || !bytes.Equal(bags[0].Content, s.bag.Content) {
		s.t.Error("the bag does not wait as it did")
	}
}

// finish has the authority work again, checks that nothing was lost, and gives a proof of one of the bag's entries.
func (s stuck) finish() (proof desk.Proof) {
	s.t.Helper()
	s.Misbehave(sandbox.None)
	s.Run()
	if r := s.VerifyAll(); r.Verdict != verify.VerdictOK {
		s.t.Errorf("%v", r.Findings)
	}
	for _, id := range s.entries {
		if proof = testkit.Need(s.Prove(s.t.Context(), id))(s.t); !proof.Holds() {
			s.t.Errorf("entry %d is not proven", id)
		}
	}
	return proof
}

func TestARefusedBagsEntriesGetANewOne(t *testing.T) {
	s := newStuck(t, sandbox.Down)
	s.Misbehave(sandbox.Refuse(s.bag.Content))
	if r := testkit.Need(s.PendingBags().Repack(t.Context()))(t); !slices.Equal(r.Freed, []int64{s.bag.ID}) {
		t.Fatalf("%+v", r)
	}
	if proof := s.finish(); proof.BagID <= s.bag.ID {
		t.Errorf("they are in bag %d", proof.BagID)
	}
}

func TestABagThatHasOrGetsAStampStays(t *testing.T) {
	for why, c := range map[string]struct {
		first   sandbox.Fault
		refused bool
		later   time.Duration // than the bag, that its stamp is
	}{
		"the reply was lost": {sandbox.LostReply, true, 0},
		"takes it now":       {sandbox.Down, false, 24*time.Hour + 5*time.Minute},
	} {
		s := newStuck(t, c.first)
		s.Advance(24 * time.Hour)
		if s.Misbehave(sandbox.None); c.refused {
			s.Misbehave(sandbox.Refuse(s.bag.Content))
		}
		for _, words := range []string{why, "It has a token"} {
			if r := testkit.Need(s.PendingBags().Repack(t.Context(), s.bag.ID))(t); len(r.Freed) > 0 || !strings.Contains(fmt.Sprint(r.Kept), words) {
				t.Errorf("%s: %+v", words, r)
			}
		}
		s.wantUntouched()
		if proof := s.finish(); proof.BagID != s.bag.ID || proof.Time().Sub(s.bag.Created) != c.later {
			t.Errorf("%s: in bag %d of %s", why, proof.BagID, proof.Time())
		}
	}
}

func TestInDoubtNothingIsTakenApart(t *testing.T) {
	for fault, words := range map[sandbox.Fault]string{
		sandbox.Down:      "not certain that the authority refuses",
		sandbox.ProxyPage: "not certain that the authority refuses",
		"SOA-02002":       "not certain that the authority refuses",
		"SOA-03001":       "has not confirmed that it gave no stamp", // it refuses that question too
	} {
		s := newStuck(t, sandbox.Down)
		s.Misbehave(fault)
		if r, err := s.PendingBags().Repack(t.Context()); err == nil || !strings.Contains(err.Error(), words) || len(r.Freed) > 0 {
			t.Errorf("%s: %+v, %v", fault, r, err)
		}
		s.wantUntouched()
	}
}

func TestOnlyTheNamedBagsAreLookedAt(t *testing.T) {
	s := newStuck(t, sandbox.Down)
	s.Prescribe(1)
	s.Misbehave("SOA-03001")
	_, _ = s.TryRun()
	s.Misbehave(sandbox.Refuse(s.bag.Content))
	if _, err := s.PendingBags().Repack(t.Context(), s.bag.ID, 1); err == nil || !strings.Contains(err.Error(), "Bag 1 is not waiting") {
		t.Errorf("an archived bag: %v", err)
	}
	bags := s.pending()
	if len(bags) < 2 {
		t.Fatalf("%d bags wait", len(bags))
	}
	if r := testkit.Need(s.PendingBags().Repack(t.Context(), bags[1].ID))(t); len(r.Freed) > 0 || len(r.Kept) != 1 {
		t.Errorf("%+v", r)
	}
	s.wantUntouched()
}
