package disposal_test

import (
	"testing"
	"time"

	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/internal/upkeep/continuity"
	"tsdesk/core/verify"
	"tsdesk/internal/testkit"
)

func TestADoubtThatArisesAtTheLastMomentStopsTheRemoval(t *testing.T) {
	w := newWardWithCustodians(t)
	c := w.agreed(everything)
	c.Verified = true
	// The carrier has read the ledger already when the settings folder learns of a record that no store has.
	continuity.FileOf(w.Config).NoteNewest([]ledger.ID{{2}})
	result := testkit.Need(c.Run(t.Context(), time.Minute))(t)
	if _, err := c.Archive.Entry(t.Context(), 1); err != nil || result.Removed > 0 {
		t.Errorf("%+v, %v", result, err)
	}
}

func TestABagThatTheTrailAccountsForExcusesNoOther(t *testing.T) {
	w := newWardWithCustodians(t)
	c := w.agreed(everything)
	c.Findings = []verify.Finding{{Kind: verify.EntryMissing, Bag: 1, Entry: 9}, {Kind: verify.BagMissing, Bag: 9}}
	if why, _, err := c.Doubt(t.Context(), c.Archive); why.IsZero() || err != nil {
		t.Errorf("no doubt: %v", err)
	}
}
