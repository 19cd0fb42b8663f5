package desk

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"time"

	"tsdesk/core/audit"
	"tsdesk/core/entry"
	"tsdesk/core/internal/evidence/held"
	"tsdesk/core/internal/evidence/judge"
	"tsdesk/core/review"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

// stampedDecision is a decision of both custodians that the archive proves.
type stampedDecision struct {
	audit.Decision
	entry   int64
	stamped time.Time
}

func (s stampedDecision) withReason(reason string) verify.Decision {
	return verify.Decision{Entry: s.entry, Stamped: s.stamped, ProposedBy: s.ProposedBy, AcknowledgedBy: s.AcknowledgedBy, Reason: reason}
}

// propose puts a proposal before the other custodian, and gives it as it waits.
func (d *Desk) propose(ctx context.Context, p audit.Proposal, what say.Text) (audit.Pending, error) {
	d.Custody(ctx) // notes a trail that was cut, before anything is built on it
	id, err := d.trail.Propose(ctx, p, what)
	if err != nil {
		return audit.Pending{}, err
	}
	for _, change := range d.trail.Custody(ctx).Changes {
		if change.ID == id {
			return change, nil
		}
	}
	return audit.Pending{ID: id}, nil
}

// decisions gives the decisions that are in force, oldest first, and a note for each entry that only looks like one.
func (d *Desk) decisions(ctx context.Context, archive *store.Archive) (all []stampedDecision, notes []say.Text, err error) {
	entries, err := held.OfType(ctx, archive, store.TypeDecision)
	if err != nil || len(entries) == 0 {
		return nil, nil, err
	}
	checker, err := d.checker()
	if err != nil {
		return nil, nil, nil // none can be proven, and Today reports the trust store
	}
	for _, e := range entries {
		row, err := archive.Bag(ctx, e.Bag)
		if err != nil && !errors.Is(err, store.ErrNotFound) {
			return nil, nil, err
		}
		ruling := judge.Bag(row, checker)
		decision, err := d.trail.ReadDecision(ctx, e.Content)
		if err == nil && !ruling.Proves(e) {
			err = say.Errorf("it is not proven")
		}
		if err != nil {
			notes = append(notes, say.T("Entry %d has the type of a decision of the custodians, but counts for nothing: %w.", e.ID, err))
		} else if !slices.ContainsFunc(all, func(have stampedDecision) bool { return bytes.Equal(have.Content, e.Content) }) {
			all = append(all, stampedDecision{decision, e.ID, ruling.Token.Time})
		}
	}
	return all, notes[:min(len(notes), 3)], nil
}

// queueDecisions puts each decision of the audit trail in the buffer, unless a store holds it. So one that was lost
// with a database is stamped again.
func (d *Desk) queueDecisions(ctx context.Context, buffer *store.Buffer, archive *store.Archive) error {
	absent, err := d.decisionsNotIn(ctx, buffer, archive)
	if len(absent) > 0 {
		_, err = buffer.Add(ctx, absent...)
	}
	return err
}

// decisionsNotIn gives the entries for the trail's decisions that neither store holds. The buffer may be nil.
func (d *Desk) decisionsNotIn(ctx context.Context, buffer *store.Buffer, archive *store.Archive) (absent []store.Entry, err error) {
	agreed, err := d.trail.Decisions(ctx)
	if err != nil || len(agreed) == 0 {
		return nil, err
	}
	have, err := held.Anywhere(ctx, buffer, archive, store.TypeDecision)
	for i := 0; err == nil && i < len(agreed); i++ {
		if content := agreed[i].Content; !slices.ContainsFunc(have, func(e store.Entry) bool { return bytes.Equal(e.Content, content) }) {
			absent = append(absent, store.Entry{Type: store.TypeDecision, Content: content})
		}
	}
	return absent, err
}

// addUnstampedDecisions tells Today of what has been agreed and is not in force yet.
func (d *Desk) addUnstampedDecisions(ctx context.Context, archive *store.Archive, facts *review.Facts) {
	if absent, _ := d.decisionsNotIn(ctx, nil, archive); len(absent) > 0 { // a trail that fails is a problem of its own
		facts.Problems = append(facts.Problems, review.Problem{Kind: review.KindCustody, Severity: review.Notice, Who: review.Custodians,
			What: say.T("A decision of both custodians waits for the next sign run."), Do: say.T("Nothing to do. It takes effect once it is stamped.")})
	}
}

// decisionRecord gives a store.TypeDecision entry as people read it.
func (d *Desk) decisionRecord(content []byte) entry.Record {
	section := entry.Section{Title: say.T("What was decided")}
	if decision, err := d.trail.ReadDecision(context.Background(), content); err != nil {
		section.Fields = []entry.Field{{Label: say.T("Result"), Value: say.T("This counts for nothing: %w.", err)}}
	} else {
		section.Fields = []entry.Field{
			{Label: say.T("Proposal"), Value: decision.What},
			{Label: say.T("Proposed by"), Value: say.Verbatim(decision.ProposedBy)},
			{Label: say.T("Acknowledged by"), Value: say.Verbatim(decision.AcknowledgedBy)},
		}
	}
	return entry.Record{Format: "decision", Title: say.T("Decision of the custodians"), Sections: []entry.Section{section}, Signature: entry.Signature{Status: entry.None}}
}
