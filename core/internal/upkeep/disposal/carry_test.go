package disposal_test

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/internal/evidence/loss"
	"tsdesk/core/internal/upkeep/disposal"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

// agreed gives a carrier for a decision, and for holds that were placed after it. No run has carried it out.
func (w ward) agreed(order ledger.Order, holds ...ledger.Hold) *disposal.Carrier {
	ctx, p := w.t.Context(), w.planner()
	stores := ledger.Stores{Buffer: p.Buffer, Archive: p.Archive}
	book := ledger.Of(p.Archive)
	terms := &ledger.Terms{ID: ledger.ID{1}, Topic: ledger.TopicDispose, Proposed: cutOff, Body: string(testkit.Must(json.Marshal(order)))}
	terms.ProposedBy.Account, terms.AcknowledgedBy.Account = hospital.Pharmacist, hospital.Steward
	testkit.Need(book.Append(ctx, stores, &ledger.Decision{Terms: terms}))(w.t)
	for _, h := range holds {
		testkit.Need(book.Append(ctx, stores, &h))(w.t)
	}
	w.RunAsReleased()
	state := testkit.Need(book.Read(ctx, stores))(w.t)
	return &disposal.Carrier{
		Stores: stores, Config: w.Config, Checker: p.Checker, Now: w.Now,
		Knowledge: disposal.Knowledge{State: state, Confirmed: true, Custodians: state.Offices},
		Verify:    func(context.Context) ([]verify.Finding, error) { return nil, nil },
	}
}

func newWardWithCustodians(t *testing.T) ward {
	w := newWard(t)
	w.NameCustodians()
	return w
}

var everything = ledger.Order{Entries: loss.IDsOf(1, 2, 3, 4, 5, 6), Bags: loss.IDsOf(1, 2)}

// wantErased runs the carrier, and wants exactly some entries to be gone and on record as erased.
func (w ward) wantErased(c *disposal.Carrier, want ...int64) {
	w.t.Helper()
	ctx := w.t.Context()
	result := testkit.Need(c.Run(ctx, time.Minute))(w.t)
	var there loss.IDs
	testkit.Check(w.t, c.Archive.EachEntryID(ctx, 1, 6, there.Add))
	recorded := testkit.Need(ledger.Of(c.Archive).Read(ctx, c.Stores))(w.t).ErasedBy(ledger.ID{1})
	gone, wanted := everything.Entries.Without(there), loss.IDsOf(want...)
	if !slices.Equal(gone, wanted) || !slices.Equal(recorded, wanted) || result.Removed != len(want) {
		w.t.Errorf("gone: %s; on record: %s; counted: %d; want %s", gone, recorded, result.Removed, wanted)
	}
}

func TestHoldsThatWerePlacedAfterTheAgreementKeepTheirEntries(t *testing.T) {
	w := newWardWithCustodians(t)
	w.Tamper(`UPDATE BAG_ARCHIVE SET TimestampDate = '2001-01-01 00:00:00' WHERE Id = 2`) // the token's time counts
	onPeriod := ledger.NewHold("clerk", cutOff, "Fictional inquiry", store.Period{Start: longAgo.Add(time.Minute), End: cutOff})
	onPatient := ledger.NewHold("clerk", cutOff, "Fictional case", store.Period{}, "Pat Example2x")
	w.wantErased(w.agreed(everything, onPeriod, onPatient), 1, 3)
}

func TestAHoldThatIsPlacedAtTheLastMomentCounts(t *testing.T) {
	w := newWardWithCustodians(t)
	c := w.agreed(everything)
	c.Verified = true
	hold := ledger.NewHold("clerk", cutOff, "Fictional case", store.Period{}, "Pat Example2x")
	testkit.Need(ledger.Of(c.Archive).Append(t.Context(), c.Stores, &hold))(t) // the carrier has read the ledger already
	w.wantErased(c, 1, 3, 4, 5, 6)
}

func TestOnlyTheVeryEntriesOfADecisionAreErased(t *testing.T) {
	t.Run("another entry has the id", func(t *testing.T) {
		w := newWardWithCustodians(t)
		hashes := loss.Hashes{1: bag.Sum(hospital.Prescription(1)), 2: bag.Sum(hospital.Prescription(9))}
		w.wantErased(w.agreed(ledger.Order{Entries: loss.IDsOf(1, 2), Bags: loss.IDsOf(1), Hashes: hashes}), 1)
	})
	t.Run("damaged since", func(t *testing.T) {
		w := newWardWithCustodians(t)
		w.Tamper(`UPDATE JOURNAL_ARCHIVE SET Content = 'damaged' WHERE Id = 2`)
		w.wantErased(w.agreed(everything), 1, 3, 4, 5, 6)
	})
	t.Run("stamped after the proposal", func(t *testing.T) {
		w := newWardWithCustodians(t)
		w.visit(1)
		c := w.agreed(ledger.Order{Entries: loss.IDsOf(1, 7), Bags: loss.IDsOf(1, 3)})
		w.wantErased(c, 1)
	})
}

func TestNothingIsErasedInDoubt(t *testing.T) {
	found := func(f verify.Finding) func(*disposal.Carrier) {
		return func(c *disposal.Carrier) {
			c.Verify = func(context.Context) ([]verify.Finding, error) { return []verify.Finding{f}, nil }
		}
	}
	for name, doubt := range map[string]func(*disposal.Carrier){
		"no word of the authority": func(c *disposal.Carrier) { c.Confirmed = false },
		"other custodians":         func(c *disposal.Carrier) { c.Custodians.Steward = "clerk" },
		"a trail that fails":       func(c *disposal.Carrier) { c.State.TrailErr = errors.New("fictional failure") },
		"a missing record":         func(c *disposal.Carrier) { c.State.Missing = []ledger.ID{{2}} },
		"a missing bag":            found(verify.Finding{Kind: verify.BagMissing, Bag: 9}),
		"a replaced bag":           found(verify.Finding{Kind: verify.BagReplaced, Bag: 1}),
		"a bag with no trail":      found(verify.Finding{Kind: verify.EntryMissing, Bag: 3, Entry: 9}),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := newWardWithCustodians(t)
			c := w.agreed(everything)
			doubt(c)
			w.wantErased(c)
			if pending, _, err := c.Pending(t.Context()); !pending || err != nil {
				t.Errorf("the disposal is given up: %v", err)
			}
		})
	}
	t.Run("but damage that the trail accounts for is no doubt", func(t *testing.T) {
		w := newWardWithCustodians(t)
		c := w.agreed(everything)
		found(verify.Finding{Kind: verify.EntryMissing, Bag: 1, Entry: 9})(c)
		w.wantErased(c, 1, 2, 3, 4, 5, 6)
	})
}

func TestAVerificationThatFailsErasesNothingAndIsReported(t *testing.T) {
	w := newWardWithCustodians(t)
	c := w.agreed(everything)
	c.Verify = func(context.Context) ([]verify.Finding, error) { return nil, errors.New("fictional failure") }
	result, err := c.Run(t.Context(), time.Minute)
	if _, trouble, _ := c.Pending(t.Context()); err == nil || result.Removed > 0 || !strings.Contains(trouble.String(), "fictional failure") {
		t.Errorf("%+v, %v, %s", result, err, trouble)
	}
}
