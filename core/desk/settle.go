package desk

import (
	"context"
	"encoding/json"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"tsdesk/core/audit"
	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/internal/upkeep/decided"
	"tsdesk/core/review"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// MaxReason is the length in characters of the longest reason for a decision.
const MaxReason = 500

// maxSettled bounds the findings in one proposal, as a report bounds those that it lists.
const maxSettled = 10_000

// Settling is how the custodians accept findings as lost for good: one proposes it here, the other acknowledges that
// with Desk.Acknowledge, and the next sign run stamps the decision.
type Settling struct{ desk *Desk }

// Settling gives the way to settle findings.
func (d *Desk) Settling() Settling { return Settling{d} }

// Selection narrows the findings to settle down to some bags and entries. When it is empty it takes them all.
type Selection struct{ Bags, Entries []int64 }

// Candidates verifies again all that is in doubt, and gives the findings that could be settled.
func (s Settling) Candidates(ctx context.Context, only Selection) ([]verify.Finding, error) {
	d := s.desk
	source, err := d.reviewSource(ctx)
	if err != nil {
		return nil, err
	}
	if err := d.mend(ctx, d.site(source.Buffer, source.Archive)); err != nil {
		return nil, say.Errorf("A sign run has to deal with the database that was put back first: %w", err)
	}
	today, err := d.Today(ctx)
	if err != nil {
		return nil, err
	}
	doubted := today.Failures
	if open := today.ToVerify; !open.Start.IsZero() {
		doubted = append(slices.Clone(doubted), review.Failure{Found: review.Verification{Period: open}})
	}
	var findings []verify.Finding
	for _, p := range source.Doubted(doubted) {
		report, err := d.Verify(ctx, verify.Request{Period: p})
		if err != nil {
			return nil, err
		}
		if report.Unkept != nil { // the last one reaches furthest
			findings = []verify.Finding{*report.Unkept}
		}
	}
	if today, err = d.Today(ctx); err != nil {
		return nil, err
	}
	for _, f := range today.Failures {
		findings = append(findings, f.Finding)
	}
	return only.choose(findings)
}

func (only Selection) choose(all []verify.Finding) ([]verify.Finding, error) {
	for _, id := range only.Bags {
		if !slices.ContainsFunc(all, func(f verify.Finding) bool { return f.Bag == id && id != 0 }) {
			return nil, fault.Usage(say.Errorf("No standing finding names bag %d. tsdesk status and tsdesk verify show those that stand.", id))
		}
	}
	for _, id := range only.Entries {
		if !slices.ContainsFunc(all, func(f verify.Finding) bool { return f.Entry == id && id != 0 }) {
			return nil, fault.Usage(say.Errorf("No standing finding names entry %d. tsdesk status and tsdesk verify show those that stand.", id))
		}
	}
	chosen := slices.DeleteFunc(slices.Clone(all), func(f verify.Finding) bool {
		picked := len(only.Bags)+len(only.Entries) == 0 || slices.Contains(only.Bags, f.Bag) || slices.Contains(only.Entries, f.Entry)
		// None of these is a loss: they go away by working the search fields out again, or by verifying.
		return !picked || f.Kind == verify.SearchAltered || f.Kind == verify.ArchivePutBack || f.Kind == ""
	})
	switch {
	case len(all) == 0:
		return nil, fault.Usage(say.Errorf("No finding stands, so there is nothing to settle."))
	case len(chosen) == 0:
		return nil, fault.Usage(say.Errorf("These findings are no loss, so they cannot be settled. Recover, with the authority within reach, and they go away."))
	}
	return chosen[:min(len(chosen), maxSettled)], nil
}

// CheckReason gives the reason as it is recorded, or says why it will not do.
func CheckReason(reason string) (string, error) {
	reason = strings.Join(strings.FieldsFunc(strings.ToValidUTF8(reason, "?"), func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }), " ")
	switch {
	case reason == "":
		return "", fault.Usage(say.Errorf("Give the reason: an inspector will read it. Name no patient in it."))
	case utf8.RuneCountInString(reason) > MaxReason:
		return "", fault.Usage(say.Errorf("The reason is too long; keep it to %d characters.", MaxReason))
	}
	return reason, nil
}

// Propose puts the loss of exactly these findings before the other custodian, and gives the proposal as it waits.
func (s Settling) Propose(ctx context.Context, findings []verify.Finding, reason string) (audit.Pending, error) {
	reason, err := CheckReason(reason)
	if err != nil {
		return audit.Pending{}, err
	}
	state, err := s.desk.state(ctx)
	if err != nil {
		return audit.Pending{}, err
	}
	body, words := decided.Settlement(state, findings, reason)
	data, err := json.Marshal(body)
	if err != nil {
		return audit.Pending{}, err
	}
	return s.desk.propose(ctx, audit.Proposal{Topic: ledger.TopicSettle, Body: data}, words)
}

// acceptedIn names the accepted losses of a period, for a report that does no verification of its own.
func (d *Desk) acceptedIn(ctx context.Context, p store.Period) (texts []say.Text, err error) {
	state, err := d.state(ctx)
	if err != nil {
		return nil, err
	}
	for _, s := range decided.Settlements(state) {
		if p.Contains(s.Period.Start) || s.Period.Contains(p.Start) {
			texts = append(texts, say.Join(" ", s.What, s.Text(d.Config.Zone)))
		}
	}
	return texts, nil
}
