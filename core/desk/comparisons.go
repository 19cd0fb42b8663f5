package desk

import (
	"context"
	"io"
	"strings"

	"tsdesk/core/audit"
	"tsdesk/core/report"
	"tsdesk/core/review"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// Comparisons holds what the hospital system says that it handed in against what tsdesk has.
type Comparisons struct{ desk *Desk }

// Comparisons gives that part of the desk.
func (d *Desk) Comparisons() Comparisons { return Comparisons{d} }

// Preview gives what Desk.SignOff would record for a statement.
func (c Comparisons) Preview(ctx context.Context, statement review.Statement) (review.SignOff, error) {
	source, today, err := c.desk.toSignOff(ctx)
	if err != nil {
		return review.SignOff{}, err
	}
	draft, err := source.Preview(ctx, today, c.desk.account(), statement)
	return draft, unreadable(err)
}

// Differences gives those that stand, oldest first.
func (c Comparisons) Differences(ctx context.Context) ([]review.Difference, error) {
	source, err := c.desk.reviewSource(ctx)
	if err != nil {
		return nil, err
	}
	open, err := source.Differences(ctx)
	return open, unreadable(err)
}

// Explain closes differences with a reason, in the name of the account that is at work. It gives the entry that holds
// the explanation.
func (c Comparisons) Explain(ctx context.Context, reason string, ids ...string) (int64, error) {
	d := c.desk
	source, err := d.reviewSource(ctx)
	if err != nil {
		return 0, err
	}
	source.Capacity = d.capacity(ctx)
	id, err := source.Explain(ctx, d.account(), reason, ids...)
	e := audit.Event{Kind: audit.SignOff, Detail: say.T("Explanation of the difference %s", strings.Join(ids, ", ")), Err: err}
	if err == nil {
		e.Entries = []int64{id}
	}
	d.recordAnyway(ctx, e)
	return id, err
}

// Try holds a list of the hospital system against the archive and the buffer, and keeps no result.
func (c Comparisons) Try(ctx context.Context, list review.List) (review.Reconciliation, error) {
	source, err := c.desk.reviewSource(ctx)
	if err != nil {
		return review.Reconciliation{}, err
	}
	r, err := source.Reconcile(ctx, list)
	if fault.KindOf(err) != fault.KindUsage {
		c.desk.recordAnyway(ctx, audit.Event{Kind: audit.Verification, Detail: say.Join(" ", r.Sentence(), c.desk.during(r.Period)), Err: err})
	}
	return r, unreadable(err)
}

// Keep records the result of Try, for the next sign-off and for Today.
func (c Comparisons) Keep(ctx context.Context, r review.Reconciliation) (review.Reconciliation, error) {
	source, err := c.desk.reviewSource(ctx)
	if err != nil {
		return r, err
	}
	source.Capacity = c.desk.capacity(ctx)
	return source.Record(ctx, c.desk.account(), r)
}

// Reconcile is Try and then Keep.
func (c Comparisons) Reconcile(ctx context.Context, list review.List) (review.Reconciliation, error) {
	r, err := c.Try(ctx, list)
	if err != nil {
		return r, err
	}
	return c.Keep(ctx, r)
}

// WriteFindings writes what a list lacked, had doubled or did not expect, as CSV for whoever has to look into it.
func (c Comparisons) WriteFindings(ctx context.Context, w io.Writer, language say.Language, r review.Reconciliation) error {
	err := report.ReconciliationCSV(w, c.desk.heading(language), r)
	c.desk.recordAnyway(ctx, audit.Event{Kind: audit.Export, Detail: r.Sentence(), Err: err})
	return err
}
