package desk

import (
	"context"
	"time"

	"tsdesk/core/audit"
	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/internal/upkeep/continuity"
	"tsdesk/core/internal/upkeep/decided"
	"tsdesk/core/internal/upkeep/disposal"
	"tsdesk/core/review"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

// disposalBudget is how long one sign run goes on removing entries. The next does the rest.
const disposalBudget = time.Minute

func (d *Desk) carrier(stores ledger.Stores, state *ledger.State) *disposal.Carrier {
	custodians := ledger.Offices{Pharmacist: d.Config.Custody.Pharmacist, Steward: d.Config.Custody.Steward}
	return &disposal.Carrier{Stores: stores, Now: d.Now, Knowledge: disposal.Knowledge{State: state, Custodians: custodians}}
}

// standing gives the findings that nobody has cleared or settled.
func (d *Desk) standing(ctx context.Context, stores ledger.Stores, state *ledger.State) (findings []verify.Finding, err error) {
	failures, err := d.history(stores.Buffer, stores.Archive, decided.Settlements(state)).Standing(ctx)
	for _, f := range failures {
		findings = append(findings, f.Finding)
	}
	return findings, err
}

// carryOutDisposals removes what the custodians have decided on, and gives how many entries that were. What fails is
// shown on Today, and keeps nothing from being stamped.
func (d *Desk) carryOutDisposals(ctx context.Context, c *disposal.Carrier, run *continuity.Run) int {
	pending, _, err := c.Pending(ctx)
	if err == nil && pending {
		c.Confirmed = run.Confirm(ctx, d.witness())
		c.Findings, err = d.standing(ctx, c.Stores, c.State)
	}
	if err != nil || !pending {
		return 0
	}
	c.Verified, c.Verify = d.erasing, func(ctx context.Context) ([]verify.Finding, error) {
		if _, err := d.verify(ctx, verify.Request{Offline: true}, keepFindings); err != nil {
			return nil, err
		}
		return d.standing(ctx, c.Stores, c.State)
	}
	result, err := c.Run(ctx, disposalBudget)
	if d.erasing = result.OutOfTime && c.Verified; result.Removed > 0 || err != nil {
		detail := say.N(result.Removed, "%d entry was disposed of.", "%d entries were disposed of.")
		d.recordAnyway(ctx, audit.Event{Kind: audit.Repair, Detail: detail, Err: err})
	}
	return result.Removed
}

// addPendingDisposal tells Today of a disposal that has not been carried out in full, and of what it waits for.
func (d *Desk) addPendingDisposal(ctx context.Context, source review.Source, state *ledger.State, facts *review.Facts) {
	c := d.carrier(ledger.Stores{Buffer: source.Buffer, Archive: source.Archive}, state)
	pending, trouble, _ := c.Pending(ctx) // an archive that fails is reported by the rest of Today
	if !pending {
		return
	}
	last, _ := source.Buffer.RunBefore(ctx, d.Now().Add(time.Minute))
	c.Confirmed = last.Started.Sub(source.Known.Witnessed) <= time.Millisecond
	c.Findings, _ = d.standing(ctx, c.Stores, state)
	why, do, _ := c.Doubt(ctx, source.Archive)

	p := review.Problem{Kind: "disposal", Severity: review.Notice, Who: review.IT,
		What: say.T("A disposal has been decided on, and has not been carried out in full."), Do: say.T("Nothing to do. The next sign runs finish it.")}
	if !why.IsZero() {
		p.Severity, p.What, p.Do = review.Warning, say.Join(" ", say.T("A disposal has been decided on, and waits."), why), do
	} else if !trouble.IsZero() {
		p.Severity, p.Do = review.Warning, say.Join(" ", say.T("Remove the cause, and a later sign run finishes it. The cause:"), trouble)
	}
	facts.Problems = append(facts.Problems, p)
}
