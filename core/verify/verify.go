// Package verify says whether the archive can be believed: for one entry with Prove, for a period with a Verifier.
//
// An entry existed, exactly as it is, at a token's time when three things hold (guide §6.1):
//
//  1. The token bears the signature of a trusted authority.
//  2. The hash in the token is the hash of the bag.
//  3. The bag lists the hash of the entry.
//
// Nobody can change a byte of the entry without breaking step 3, mend the bag without breaking step 2, or mend the
// token without the authority's key.
//
// A Verifier takes those steps for every entry of a period, and adds what they cannot show: that nothing was left
// out. Each bag is compared with the rows under it, each seal with the bag before it, and the whole list of stamps with
// the authority's own. Whoever tampers can also change any column and any derived table, so these only ever widen
// what is looked at; every verdict comes from the bytes of entries, bags and tokens.
package verify

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/consult"
	"tsdesk/core/internal/evidence/loss"
	"tsdesk/core/internal/evidence/renewed"
	"tsdesk/core/internal/link/authority"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/internal/ground/say"
)

// Verifier verifies periods of one archive.
type Verifier struct {
	Archive  *store.Archive
	Buffer   *store.Buffer // knows the bags that are still pending; nil when it cannot be opened
	Checker  *token.Checker
	ClientID string
	Now      func() time.Time // in the hospital's zone

	// Authority is asked about completeness, unless a verification is offline. When it is nil, NoAuthority says why.
	Authority   consult.Authority
	NoAuthority error

	// What follows may be left empty. Decisions have been checked by whoever gives them.
	Settlements []Settlement
	Disposals   []Disposal
	Standing    map[Key]time.Time // the findings that stand already, with when each was first found
	Since       time.Time         // the site's first run, if the buffer's run log may not go back that far
	Archived    bag.Link          // the newest bag that the archive is known to have held
	Undecided   say.Text          // why completeness cannot be judged, whatever the authority says
	// Losses gives the findings and notes about what never reached the archive.
	Losses func(context.Context, store.Period) ([]Finding, []say.Text, error)
	// Repacked gives the bytes of a bag that the authority refused and whose entries all got a new one, or nil.
	// Named is the link that led to its id.
	Repacked func(ctx context.Context, id int64, named bag.Link) ([]byte, error)
}

// Request says what to verify.
type Request struct {
	Period   store.Period // of the stamps; an open start is the day of the archive's first bag
	Offline  bool         // leave the comparison with the authority out
	Progress func(Progress)
	// Thorough reads every entry again to check the catalogue of medicines and words, and not only a sample. That takes
	// about ten times as long.
	Thorough bool
}

// Progress is how far a verification has come.
type Progress struct {
	Fraction      float64 // 0 to 1
	Bags, Entries int
}

// verification is the state of one call of Verify.
type verification struct {
	*Verifier
	Request
	report       Report
	counts       map[CheckName]int
	settled      map[CheckName]int
	decisions    map[Key]Decision
	gone         map[int64][]Finding // bags that are missing or replaced, by id; 0 for stamps that name no bag
	terms        termCheck
	catalogue    catalogueCheck
	comparison   *consult.Comparison // nil when the authority is not asked
	indexed      int64               // bags up to this id must have search fields
	unproven     int                 // bags whose lists of hashes cannot be relied on
	disposed     []loss.IDs          // for each of Disposals
	undisposed   int
	unindexed    int
	renewals     *renewed.Reader
	wholeChecked map[int64]bool // renewals, by id
	lostRenewals int            // that the authority stamped and the archive lacks
	undecided    say.Text       // why a gap in the ids could not be judged

	span         span
	neighbour    authority.Stamp // of the last genuine bag that the walk met, in the period or beside it
	walked       int64           // the id of the last bag that the walk met
	passedOver   map[int64]bool  // the bags that it met and did not want
	stampedToo   []int64         // bags of the archive that have a stamp in the period which the walk did not meet
	stillPending map[int64]bool  // bags of the buffer that have one
	repacks      []int64         // ids that no bag has, because theirs was taken apart

	lowest, highest int64 // the ids of the first and the last bag in the report
}

// Verify does the four checks of guide §7.2.2. An error means that it could not finish; what it found wrong is in
// the report.
func (vr *Verifier) Verify(ctx context.Context, request Request) (Report, error) {
	v := &verification{Verifier: vr, Request: request, counts: map[CheckName]int{}, settled: map[CheckName]int{}, gone: map[int64][]Finding{}}
	v.undecided = vr.Undecided
	v.decisions = map[Key]Decision{}
	for _, s := range slices.Backward(vr.Settlements) {
		for _, key := range s.Covers {
			v.decisions[key] = s.Decision
		}
	}
	v.renewals, v.wholeChecked = renewed.NewReader(vr.Archive, vr.Checker), map[int64]bool{}
	v.walked, v.passedOver, v.stillPending = math.MinInt64, map[int64]bool{}, map[int64]bool{}
	v.catalogue = vr.newCatalogueCheck(request.Thorough)
	v.report = Report{Started: vr.Now(), Offline: request.Offline, Findings: []Finding{}}
	for _, step := range []func(context.Context) error{
		v.prepare, v.walk, v.finishComparison, v.examineStampedToo, v.checkTerms, v.checkCatalogue, v.checkStrays, v.addGone,
		v.checkRenewalsMade, v.checkLosses, v.noteRecovered,
	} {
		if err := step(ctx); err != nil {
			return Report{}, say.Errorf("The verification could not finish: %w", cmp.Or(ctx.Err(), err))
		}
	}
	v.conclude()
	return v.report, nil
}

func (v *verification) prepare(ctx context.Context) (err error) {
	if v.indexed, err = v.Archive.IndexedThrough(ctx); err != nil {
		return err
	}
	covered := v.Period
	if covered.Start.IsZero() {
		if covered.Start, err = v.firstDay(ctx); err != nil {
			return err
		}
	}
	if covered.End.IsZero() || covered.End.After(v.report.Started) {
		covered.End = v.report.Started.Truncate(time.Millisecond).Add(time.Millisecond)
	}
	if covered.End.Before(covered.Start) {
		covered.End = covered.Start
	}
	v.report.Period = covered
	if v.Offline || v.Authority == nil {
		return nil
	}

	// The authority's clock may be ahead of ours, so its latest stamps can lie in our future.
	asked := store.Period{Start: covered.Start.In(v.report.Started.Location()), End: v.report.Started.Add(time.Hour)}
	if !v.Period.End.IsZero() && v.Period.End.Before(asked.End) {
		asked.End = v.Period.End
	}
	v.comparison = consult.Compare(v.Authority, asked, v.report.Started, func(gap consult.Gap) error { return v.judgeGap(ctx, gap) })
	v.comparison.UseDecoys()
	return nil
}

func (v *verification) checkCatalogue(ctx context.Context) error {
	findings, err := v.catalogue.finish(ctx)
	if err != nil {
		return err
	}
	return v.add(ctx, findings...)
}

func (v *verification) finishComparison(ctx context.Context) error {
	if v.comparison == nil {
		return nil
	}
	if err := v.comparison.AskUntil(ctx, v.report.Started.AddDate(1, 0, 0)); err != nil {
		return err
	}
	if !v.comparison.Tested() && v.neighbour.Serial != "" && v.withinReach() {
		v.comparison.Test(ctx, v.neighbour)
	}
	v.unkept()
	return ctx.Err()
}

// withinReach reports whether the authority still has some of the period online.
func (v *verification) withinReach() bool {
	return v.report.Period.End.After(v.report.Started.AddDate(-consult.OnlineYears, 0, 0))
}

func (v *verification) checkLosses(ctx context.Context) error {
	if v.Losses == nil {
		return nil
	}
	findings, notes, err := v.Losses(ctx, v.Period)
	if v.report.Notes = append(v.report.Notes, notes...); err != nil {
		return err
	}
	return v.add(ctx, findings...)
}

func (v *verification) conclude() {
	r := &v.report
	r.Verdict, r.Finished, r.Consulted = VerdictOK, v.Now(), v.whyNotChecked(CheckComplete).IsZero() && v.withinReach()
	for _, name := range checkNames {
		check := Check{Name: name, Result: Passed, Findings: v.counts[name]}
		switch reason := v.whyNotChecked(name); {
		case check.Findings > 0:
			check.Result, r.Verdict = Failed, VerdictFailed
			if !reason.IsZero() && name == CheckComplete {
				r.Notes = append(r.Notes, reason)
			}
		case !reason.IsZero():
			check.Result, check.Reason = NotChecked, reason
			if r.Verdict == VerdictOK && !v.Offline {
				r.Verdict = VerdictIncomplete
			}
		case name == CheckComplete && !v.comparison.Limit().IsZero(): // nobody can do anything about that
			check.Result, check.Reason = NotChecked, v.comparison.Limit()
		case name == CheckComplete && slices.ContainsFunc(r.Settled, func(s Settled) bool { return s.Finding.Kind == AuthorityUnkept }):
			check.Result, check.Reason = NotChecked, say.T("The authority has not kept its stamps, and the custodians have accepted that.")
		case v.settled[name] > 0:
			check.Reason = say.N(v.settled[name], "Apart from %d finding that was accepted as lost.", "Apart from %d findings that were accepted as lost.")
		}
		r.Checks = append(r.Checks, check)
	}
	if v.unindexed > 0 {
		r.Notes = append(r.Notes, say.N(v.unindexed, "%d bag of the old client is not searchable yet.", "%d bags of the old client are not searchable yet."))
	}
	v.noteDisposed()
	v.noteLostRenewals()
	v.noteUnarchived()
	slices.SortStableFunc(r.Findings, func(a, b Finding) int {
		if a.Known != b.Known { // what is new goes first
			return b.Since.Compare(a.Since)
		}
		return cmp.Compare(a.Bag, b.Bag)
	})
}

func (v *verification) whyNotChecked(name CheckName) say.Text {
	switch {
	case name == CheckTokens, name != CheckComplete && v.unproven == 0:
		return say.Text{}
	case name != CheckComplete:
		return say.N(v.unproven, "%d bag is not proven, so its entries cannot be judged.", "%d bags are not proven, so their entries cannot be judged.")
	case v.Offline:
		return say.T("This verification was offline: the authority was not asked.")
	case v.comparison == nil:
		return say.T("The authority could not be consulted: %w", v.NoAuthority)
	}
	if answered, reason := v.comparison.Answered(); !answered {
		return reason
	}
	if f := v.report.Unkept; f != nil {
		return say.Join(" ", f.Message, say.T("Ask eHealth whether it archives for this client and profile."))
	}
	return v.undecided
}
