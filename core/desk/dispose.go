package desk

import (
	"context"
	"encoding/json"
	"slices"
	"time"

	"tsdesk/core/audit"
	"tsdesk/core/internal/upkeep/disposal"
	"tsdesk/core/review"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

const (
	topicDispose = "dispose"
	// disposalBudget is how long one sign run goes on removing entries. The next does the rest.
	disposalBudget = time.Minute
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
	decisions, _, err := d.decisions(ctx, p.Archive)
	if err != nil {
		return p, unreadable(err)
	}
	for _, one := range disposalsIn(decisions) {
		p.Earlier = append(p.Earlier, one.order)
	}
	p.Holds, err = holdsInForce(ctx, buffer, p.Archive, decisions)
	return p, unreadable(err)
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
	return r.desk.propose(ctx, audit.Proposal{Topic: topicDispose, Body: body},
		say.T("Proposal to remove content from the archive for good: %s Reason: “%s”", p.What, p.order.Reason))
}

// orderInForce is a disposal with the decision that makes it so.
type orderInForce struct {
	verify.Disposal
	order disposal.Order
}

func disposalsIn(decisions []stampedDecision) (all []orderInForce) {
	for _, one := range decisions {
		var o disposal.Order
		if one.Topic == topicDispose && json.Unmarshal(one.Body, &o) == nil {
			covers := func(bag, entry int64) bool { return o.Entries.Has(entry) && o.Bags.Has(bag) }
			all = append(all, orderInForce{verify.Disposal{Decision: one.withReason(o.Reason), Covers: covers, TypeOf: o.TypeOf}, o})
		}
	}
	return all
}

// disposed is the disposals that are in force.
type disposed []orderInForce

func (d *Desk) disposed(ctx context.Context, archive *store.Archive) (disposed, error) {
	decisions, _, err := d.decisions(ctx, archive)
	return disposalsIn(decisions), err
}

// agreedDisposals gives the orders that are in force, and those of the audit trail: a recovery may be about to get
// their decisions back.
func (d *Desk) agreedDisposals(ctx context.Context, archive *store.Archive) (orders []disposal.Order, err error) {
	decisions, _, err := d.decisions(ctx, archive)
	agreed, _ := d.trail.Decisions(ctx) // without them, the next sign run removes what came back
	for _, one := range agreed {
		decisions = append(decisions, stampedDecision{Decision: one})
	}
	for _, one := range disposalsIn(decisions) {
		orders = append(orders, one.order)
	}
	return orders, err
}

// of gives the disposal that covers an entry, or nil.
func (all disposed) of(id int64) *orderInForce {
	if i := slices.IndexFunc(all, func(o orderInForce) bool { return o.order.Entries.Has(id) }); i >= 0 {
		return &all[i]
	}
	return nil
}

func (all disposed) has(id int64) bool { return all.of(id) != nil }

// inBuffer reports whether an entry of an older buffer is one that was disposed of since.
func (all disposed) inBuffer(e store.Entry) bool {
	return slices.ContainsFunc(all, func(o orderInForce) bool { return o.order.Covers(e) })
}

func (d *Desk) carrier(ctx context.Context, buffer *store.Buffer, archive *store.Archive) (c disposal.Carrier, err error) {
	c = disposal.Carrier{Config: d.Config, Archive: archive, Buffer: buffer, Now: d.Now, Orders: map[int64]disposal.Order{}}
	decisions, _, err := d.decisions(ctx, archive)
	for _, one := range disposalsIn(decisions) {
		c.Orders[one.Entry] = one.order
	}
	if err == nil && len(c.Orders) > 0 {
		c.Holds, err = holdsInForce(ctx, buffer, archive, decisions)
	}
	return c, err
}

// carryOutDisposals removes what the custodians have decided on, and gives how many entries that were. What fails is
// shown on Today, and keeps nothing from being stamped.
func (d *Desk) carryOutDisposals(ctx context.Context, buffer *store.Buffer, archive *store.Archive) int {
	c, err := d.carrier(ctx, buffer, archive)
	if err != nil || len(c.Orders) == 0 {
		return 0
	}
	removed, err := c.Run(ctx, disposalBudget)
	if removed > 0 || err != nil {
		d.recordAnyway(ctx, audit.Event{Kind: audit.Repair, Detail: say.N(removed, "%d entry was disposed of.", "%d entries were disposed of."), Err: err})
	}
	return removed
}

// addPendingDisposal tells Today of a disposal that has not been carried out in full.
func (d *Desk) addPendingDisposal(ctx context.Context, source review.Source, facts *review.Facts) {
	c, err := d.carrier(ctx, source.Buffer, source.Archive)
	if err != nil || len(c.Orders) == 0 {
		return
	}
	p := review.Problem{Kind: "disposal", Severity: review.Notice, Who: review.IT,
		What: say.T("A disposal has been decided on, and has not been carried out in full."), Do: say.T("Nothing to do. The next sign runs finish it.")}
	pending, trouble, _ := c.Pending(ctx) // an archive that fails is reported by the rest of Today
	if !trouble.IsZero() {
		p.Severity, p.Do = review.Warning, say.Join(" ", say.T("Remove the cause, and a later sign run finishes it. The cause:"), trouble)
	}
	if pending {
		facts.Problems = append(facts.Problems, p)
	}
}
