package desk

import (
	"context"
	"encoding/json"
	"time"

	"tsdesk/core/audit"
	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/internal/upkeep/disposal"
	"tsdesk/core/store"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// Retention is how entries leave the archive: one custodian proposes it here, the other acknowledges that with
// Desk.Acknowledge, and the next sign run stamps the decision and carries it out. Legal holds keep entries from going.
type Retention struct{ desk *Desk }

// Retention gives the way to dispose of entries.
func (d *Desk) Retention() Retention { return Retention{d} }

// Disposable says which entries should go: those that were stamped before some time, or else those with some ids.
type Disposable struct {
	Before  time.Time
	Entries []int64
}

// Preview is what a disposal would remove. It holds no patient data.
type Preview struct {
	Entries, Bags int64
	What          say.Text   // the entries that would go
	Notes         []say.Text // about those that would stay
	// The entries that are old enough and stay: for a legal hold, a younger entry of their patient, or damage.
	Held, Younger, Damaged int
	More                   bool // there are more than one proposal takes
	// YoungerInPart counts the younger entries that could not be read in full. They may be of a patient whose entries go.
	YoungerInPart int

	order disposal.Order
}

// Horizon gives the time before which entries have been kept for long enough.
func (r Retention) Horizon() time.Time {
	return r.desk.Now().AddDate(-r.desk.Config.Retention.Years, 0, 0)
}

// Preview works out what would go. It changes nothing.
func (r Retention) Preview(ctx context.Context, which Disposable) (Preview, error) {
	d := r.desk
	switch {
	case which.Before.IsZero() == (len(which.Entries) == 0):
		return Preview{}, fault.Usage(say.Errorf("Give either a date before which entries go, or the ids of entries."))
	case which.Before.After(r.Horizon()):
		return Preview{}, fault.Usage(say.Errorf("Entries have to be kept for %d years, so only those from before %s can go for their age. Choose an earlier date.",
			d.Config.Retention.Years, r.Horizon().Format(say.Date)))
	}
	planner, err := r.planner(ctx)
	if err != nil {
		return Preview{}, err
	}
	var plan disposal.Plan
	if len(which.Entries) > 0 {
		plan, err = planner.ByID(ctx, which.Entries)
	} else {
		plan, err = planner.ByAge(ctx, which.Before)
	}
	if err != nil {
		return Preview{}, unreadable(err)
	}
	return r.previewOf(plan), nil
}

func (r Retention) planner(ctx context.Context) (p disposal.Planner, err error) {
	d := r.desk
	buffer, err := d.Buffer(ctx) // a hold may wait in it
	if err != nil {
		return p, err
	}
	p.Buffer, p.PlainAge = buffer, d.Config.Retention.PlainAge
	if p.Archive, err = d.Archive(ctx); err != nil {
		return p, err
	}
	if p.Checker, err = d.checker(); err != nil {
		return p, err
	}
	if err := store.ArchiveEraser(p.Archive).Able(ctx); err != nil {
		return p, err
	}
	state, err := d.ledger.Read(ctx, ledger.Stores{Buffer: buffer, Archive: p.Archive})
	if err != nil {
		return p, unreadable(err)
	}
	for _, one := range state.InForce() {
		if one.Order != nil {
			p.Earlier = append(p.Earlier, *one.Order)
		}
	}
	p.Holds = state.Holds()
	return p, nil
}

func (r Retention) previewOf(plan disposal.Plan) Preview {
	zone := r.desk.Config.Zone
	p := Preview{Entries: plan.Entries.Count(), Bags: plan.Bags.Count(), order: plan.Order, What: say.T("No entry would be disposed of.")}
	p.Held, p.Younger, p.Damaged, p.More = plan.Held, plan.Younger, plan.Unproven, plan.More
	if p.Entries > 0 {
		p.What = say.N(p.Entries, "%d entry (id %s), stamped from %s to %s.", "%d entries (ids %s), stamped from %s to %s.",
			plan.Entries.Brief(), plan.Oldest.In(zone).Format(say.Date), plan.Newest.In(zone).Format(say.Date))
	}
	if plan.Held > 0 {
		p.Notes = append(p.Notes, say.N(plan.Held, "%d entry stays, because it is under a legal hold.", "%d entries stay, because they are under a legal hold."))
	}
	if plan.Younger > 0 {
		p.Notes = append(p.Notes, say.N(plan.Younger, "%d entry stays, because its patient has a younger one.",
			"%d entries stay, because their patients have younger ones."))
	}
	if p.YoungerInPart = plan.YoungerInPart; p.YoungerInPart > 0 {
		p.Notes = append(p.Notes, say.N(p.YoungerInPart,
			"%d younger entry could not be read in full. If the unread part names a patient, that does not keep their old entries.",
			"%d younger entries could not be read in full. If an unread part names a patient, that does not keep their old entries."))
	}
	if plan.Unproven > 0 {
		p.Notes = append(p.Notes, say.N(plan.Unproven, "%d entry stays, because it or its bag is damaged.", "%d entries stay, because they or their bags are damaged."))
	}
	if plan.More {
		p.Notes = append(p.Notes, say.T("These are the oldest. Propose again for the rest, once they are gone."))
	}
	return p
}

// Propose puts the disposal of exactly the previewed entries before the other custodian.
func (r Retention) Propose(ctx context.Context, p Preview, reason string) (audit.Pending, error) {
	var err error
	if p.order.Reason, err = CheckReason(reason); err != nil {
		return audit.Pending{}, err
	}
	if p.Entries == 0 {
		return audit.Pending{}, fault.Usage(say.Errorf("%s", say.Join(" ", append([]say.Text{p.What}, p.Notes...)...)))
	}
	body, err := json.Marshal(p.order)
	if err != nil {
		return audit.Pending{}, err
	}
	return r.desk.propose(ctx, audit.Proposal{Topic: ledger.TopicDispose, Body: body},
		say.T("Proposal to remove content from the archive for good: %s Reason: “%s”", p.What, p.order.Reason))
}
