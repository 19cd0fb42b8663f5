// Package decided puts what the ledger says in the terms of a verification.
package decided

import (
	"context"
	"slices"
	"strings"
	"sync"
	"time"

	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

// Decision gives who decided, when and why.
func Decision(d ledger.Decided, reason string) verify.Decision {
	return verify.Decision{Entry: d.Entry, Stamped: d.Stamped, ProposedBy: d.ProposedBy.Account, AcknowledgedBy: d.AcknowledgedBy.Account, Reason: reason}
}

// Settlements gives those that are in force, oldest first.
func Settlements(state *ledger.State) (all []verify.Settlement) {
	for _, d := range state.InForce() {
		if d.Settlement == nil {
			continue
		}
		one := verify.Settlement{Decision: Decision(d, d.Settlement.Reason), What: d.Settlement.What, Period: d.Settlement.Period}
		for _, f := range d.Settlement.Covers {
			one.Covers = append(one.Covers, verify.Key{Kind: verify.Kind(f.Kind), Bag: f.Bag, Entry: f.Entry, Mark: f.Mark})
		}
		all = append(all, one)
	}
	return all
}

// Disposals gives those that are in force, oldest first.
func Disposals(state *ledger.State) (all []verify.Disposal) {
	for _, d := range state.InForce() {
		if o := d.Order; o != nil {
			covers := func(bag, entry int64) bool { return o.Entries.Has(entry) && o.Bags.Has(bag) }
			all = append(all, verify.Disposal{Decision: Decision(d, o.Reason), Covers: covers, Erased: state.ErasedBy(d.ID).Has, TypeOf: o.TypeOf})
		}
	}
	return all
}

// DisposalsUnderWay is Disposals for a verification, during which a sign run may erase more. Before it calls an entry
// of a disposal missing, it reads the ledger again, unless that has just been in vain.
func DisposalsUnderWay(ctx context.Context, stores ledger.Stores, state *ledger.State) []verify.Disposal {
	var mu sync.Mutex
	var inVain time.Time
	latest := state
	erasedSince := func(entry int64) bool {
		mu.Lock()
		defer mu.Unlock()
		if !latest.Erased(entry) && time.Since(inVain) > time.Second {
			if fresh, err := ledger.Of(stores.Archive).Read(ctx, stores); err == nil { // or else it is a finding
				latest = fresh
			}
			if !latest.Erased(entry) {
				inVain = time.Now()
			}
		}
		return latest.Erased(entry) && !state.Erased(entry)
	}
	all := Disposals(state)
	for i, d := range all {
		all[i].Erased = func(entry int64) bool { return d.Erased(entry) || erasedSince(entry) }
	}
	return all
}

// Gaps gives a finding for each record that is missing, also for those that the custodians have accepted as lost.
func Gaps(state *ledger.State) (findings []verify.Finding) {
	for _, id := range state.Missing {
		findings = append(findings, verify.Finding{Kind: verify.RecordMissing, Mark: id.String(), Message: say.T(
			"One of tsdesk's own records (%.8s) is gone, or was signed with a key that this machine does not know. It may have been a legal hold or a decision.", id.String())})
	}
	return findings
}

// Strangers gives a note for the last few entries of a period that only look like own records.
func Strangers(state *ledger.State, p store.Period) (notes []say.Text) {
	for _, s := range state.Strangers.Latest {
		if !s.Stamped.IsZero() && p.Contains(s.Stamped) {
			notes = append(notes, say.T("Entry %d has the type of one of tsdesk's own records, but counts for nothing: %s.", s.Entry, s.Why))
		}
	}
	return notes
}

// MayHideARecord reports whether a finding of some kind leaves it open what an entry was.
func MayHideARecord(kind verify.Kind) bool {
	harmless := []verify.Kind{
		verify.EntryAdded, verify.EntryMoved, verify.SearchAltered, verify.ColumnsAltered,
		verify.RenewalBroken, verify.EntriesLost, verify.AuthorityUnkept,
	}
	return !slices.Contains(harmless, kind)
}

// Settlement gives the body of a proposal to accept some findings as lost, and that proposal in words. Where a legal
// hold may be among what is lost, it lists the holds that are known: the custodians accept that there are no others.
func Settlement(state *ledger.State, findings []verify.Finding, reason string) (ledger.Settlement, say.Text) {
	body := ledger.Settlement{Reason: reason, What: verify.Summary(findings), Period: periodOf(findings)}
	for _, f := range findings {
		body.Covers = append(body.Covers, ledger.Finding{Kind: string(f.Kind), Bag: f.Bag, Entry: f.Entry, Mark: f.Mark})
	}
	words := say.T("Proposal to accept a loss for good. %s Reason: “%s”", body.What, reason)
	if !slices.ContainsFunc(findings, func(f verify.Finding) bool { return MayHideARecord(f.Kind) }) {
		return body, words
	}
	var known []string
	for _, h := range state.Holds() {
		body.Holds, known = append(body.Holds, h.ID), append(known, h.ID+" (“"+say.Excerpt(h.Reason, 60)+"”)")
	}
	holds := say.T("No legal hold is known.")
	if len(known) > 0 {
		holds = say.T("The legal holds that are known: %s.", strings.Join(known, ", "))
	}
	return body, say.Join(" ", words, holds, say.T("Any other hold no longer counts after this, so place it again first."))
}

// periodOf gives the time that some findings are about. It is open when one of them has none, or may reach far back.
func periodOf(findings []verify.Finding) (p store.Period) {
	for _, f := range findings {
		if f.At.IsZero() || f.Kind == verify.AuthorityUnkept {
			return store.Period{}
		}
		if p.Start.IsZero() || f.At.Before(p.Start) {
			p.Start = f.At
		}
		if !f.At.Before(p.End) {
			p.End = f.At.Add(time.Millisecond)
		}
	}
	return p
}
