package desk

import (
	"context"
	"strings"

	"tsdesk/core/audit"
	"tsdesk/core/review"
	"tsdesk/internal/say"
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
