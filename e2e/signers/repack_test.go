package signers

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/review"
	"tsdesk/core/sandbox"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

// refused gives a hospital whose bag 2, with entries 3 and 4, first met a fault and is now refused. Bag 3 names it.
func refused(t *testing.T, first sandbox.Fault) *hospital.Hospital {
	h := hospital.New(t, time.Now())
	h.Prescribe(2)
	h.Run()
	h.Prescribe(2)
	h.Misbehave(first)
	_, _ = h.TryRun()
	h.Misbehave(sandbox.Refuse(testkit.Must(testkit.Must(h.Buffer(t.Context())).Pending(t.Context(), 2)).Content))
	if result, _ := h.TryRun(); result.Code != "SER_REFUSED" || result.Bags != 1 {
		t.Fatalf("the run gave %+v", result)
	}
	return h
}

func TestARepackedBagLeavesNoFindingAndLosesNoEntry(t *testing.T) {
	h := refused(t, sandbox.Down)
	if r := testkit.Must(h.PendingBags().Repack(t.Context())); !slices.Equal(r.Freed, []int64{2}) {
		t.Fatalf("repacked: %+v", r)
	}
	wantClean(t, h)
	h.Run()
	wantClean(t, h)
	stampedAt(t, h, 3)
	stampedAt(t, h, 4)
	if notes := fmt.Sprint(h.VerifyAll().Notes); !strings.Contains(notes, "packed anew: 2") {
		t.Errorf("the notes are %s", notes)
	}
	for _, p := range testkit.Must(h.Today(t.Context())).Problems {
		if p.Severity > review.Warning {
			t.Errorf("Today shows %v", p)
		}
	}
	if totals := testkit.Must(testkit.Must(h.Archive(t.Context())).Totals(t.Context(), store.Period{})); totals.Entries-totals.Own != 4 {
		t.Errorf("the record counts as the hospital's: %+v", totals)
	}
}

func TestARepackExplainsNoLoss(t *testing.T) {
	h := refused(t, sandbox.Down)
	testkit.Must(h.PendingBags().Repack(t.Context()))
	testkit.Check(t, hospital.Tamper(filepath.Join(h.Dir, "buffer.db"), `DELETE FROM JOURNAL_STAGING WHERE Id = 4`))
	h.Run()
	if findings := h.VerifyAll().Findings; !slices.ContainsFunc(findings, func(f verify.Finding) bool { return f.Kind == verify.BagMissing && f.Bag == 2 }) {
		t.Errorf("the findings are %v", findings)
	}
}

func TestABagThatHasAStampIsNotTakenApart(t *testing.T) {
	h := refused(t, sandbox.LostReply)
	lost := h.Clock().Add(-10 * time.Minute)
	if r := testkit.Must(h.PendingBags().Repack(t.Context())); len(r.Freed) != 0 || len(r.Kept) != 1 {
		t.Fatalf("repacked: %+v", r)
	}
	h.Run()
	if got := stampedAt(t, h, 3); got.Sub(lost).Abs() > time.Second {
		t.Errorf("it is proven from %v, and was stamped at %v", got, lost)
	}
	wantClean(t, h)
}

func TestNothingIsRepackedWithoutTheAuthoritysWord(t *testing.T) {
	for _, fault := range []sandbox.Fault{sandbox.Down, "SOA-03001"} { // the second refuses the question about stamps too
		h := refused(t, sandbox.Down)
		h.Misbehave(fault)
		if r, err := h.PendingBags().Repack(t.Context()); err == nil || len(r.Freed) != 0 {
			t.Errorf("%s: repacked %+v, %v", fault, r, err)
		}
	}
}
