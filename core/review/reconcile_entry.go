package review

import (
	"context"
	"slices"

	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

// mostNames bounds the missing lines that are stored, and that each later sign-off carries over. When more are
// missing, the rest can only be cleared by reconciling the list again, or by an explanation.
const mostNames = 5000

// Record appends a reconciliation to the ledger. The next sign-off takes in its result, and what it lacks stands as a
// Difference. That takes the place of what the same file lacked before only if every line was checked, by an account
// that may explain a difference. The same result is not recorded twice in a row.
func (s Source) Record(ctx context.Context, who string, r Reconciliation) (Reconciliation, error) {
	before, err := s.readReviews(ctx)
	if err != nil {
		return r, err
	}
	lacking := r.difference()
	earlier := slices.DeleteFunc(before.open, func(d Difference) bool { return d.sha256 != r.SHA256 })
	stands := len(r.Missing) > 0 && slices.ContainsFunc(earlier, lacking.isPartOf)
	replaces := s.Capacity.Counts() && r.isInFull()

	onlyThat := len(earlier) == 0 || len(earlier) == 1 && stands
	if i := slices.IndexFunc(before.lists, r.sameFile); i >= 0 && r.repeats(before.lists[i]) && (onlyThat || !replaces) {
		s.keepLines(ctx, lacking)
		return r, nil
	}
	var c changes
	if replaces {
		c.Closed = mapped(earlier, func(d Difference) string { return d.ID })
	}
	if len(r.Missing) > 0 && (replaces || !stands) {
		c.Opened = differences{lacking}
		c.Closed = slices.DeleteFunc(c.Closed, func(id string) bool { return id == lacking.ID })
	}
	x := &ledger.Comparison{Who: who, Capacity: ledger.Capacity(s.Capacity), List: r.stored(), Changes: c.stored()}
	if r.Found > 0 { // otherwise they quote the column
		x.Notes = mapped(r.Notes, say.Text.String)
	}
	if r.Entry, err = s.record(ctx, x, lacking); err != nil {
		return r, say.Errorf("saving the result of the list: %w", err)
	}
	return r, nil
}

// isInFull reports whether every line of the list was held against everything that was stamped.
func (r Reconciliation) isInFull() bool {
	return r.Expected > 0 && r.Lines.Unchecked == 0 && r.Verdict != verify.VerdictIncomplete
}

// isPartOf reports whether another difference with the same list already lacks all that this one does.
func (d Difference) isPartOf(other Difference) bool {
	theirs := slices.Sorted(slices.Values(other.stored().Lacks))
	isNew := func(line ledger.Line) bool {
		_, found := slices.BinarySearch(theirs, line.Hash())
		return !found
	}
	return d.Expected == other.Expected && !slices.ContainsFunc(d.lines(), isNew)
}

func (t Tally) sameFile(other Tally) bool { return t.SHA256 == other.SHA256 }

func (t Tally) repeats(earlier Tally) bool {
	same := t.Period.Start.Equal(earlier.Period.Start)
	t.When, t.Period = earlier.When, earlier.Period
	return same && t.stored() == earlier.stored()
}

// KindList is the kind of problem for what is to be said of the hospital system's lists, other than a Difference.
const KindList = "list"

// listProblems mentions the lists since the last sign-off that lack nothing, but did not match either.
func listProblems(lists []Tally) (problems []Problem) {
	const most = 3
	for _, t := range lists[max(0, len(lists)-most):] {
		p := Problem{Kind: KindList, Severity: Notice, What: t.Sentence(), Who: Pharmacist,
			Do: say.T("Ask the IT department why, and mention it in the remark of the sign-off.")}
		if t.Verdict != verify.VerdictOK && t.Found == t.Expected {
			problems = append(problems, p)
		}
	}
	return problems
}
