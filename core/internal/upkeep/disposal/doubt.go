package disposal

import (
	"context"

	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/internal/upkeep/decided"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

// Knowledge is what decides whether the ledger is whole, so that no legal hold can be missing from it.
type Knowledge struct {
	State      *ledger.State
	Findings   []verify.Finding // those that stand
	Confirmed  bool             // the authority has said which stamps the archive lacks
	Custodians ledger.Offices   // as the settings name them
}

// Doubt says what erasing has to wait for, and what to do about that. Both are empty when it may go ahead.
func (k Knowledge) Doubt(ctx context.Context, archive *store.Archive) (why, do say.Text, err error) {
	mend := say.T("Recover what is missing (tsdesk recover). What cannot be got back, both custodians can accept as lost (tsdesk settle).")
	switch {
	case k.State.TrailErr != nil:
		return say.T("The audit trail cannot be read, and may hold a legal hold."), say.Explain(k.State.TrailErr), nil
	case len(k.State.Gaps()) > 0:
		return say.T("One of tsdesk's own records is missing, and may be a legal hold."), mend, nil
	case !k.State.Offices.SameCustodians(k.Custodians):
		return say.T("The settings name other custodians than the ledger does."),
			say.T("Have the custodians acknowledge the change, or put the settings back."), nil
	}
	accounted := map[int64]bool{} // by bag
	for _, f := range k.Findings {
		if !decided.MayHideARecord(f.Kind) || accounted[f.Bag] && f.Kind != verify.BagReplaced {
			continue
		}
		if accounted[f.Bag], err = ledger.Of(archive).TrailCovers(ctx, archive, k.State, f.Bag); err != nil {
			return why, do, err
		}
		if !accounted[f.Bag] || f.Kind == verify.BagReplaced {
			return say.Join(" ", say.T("What the archive lacks may be a legal hold."), f.Message), mend, nil
		}
	}
	if !k.Confirmed {
		return say.T("The authority has not confirmed that the archive holds all its stamps."),
			say.T("Each run asks again, and stamping does not depend on it. If this goes on, verify to see why."), nil
	}
	return why, do, nil
}
