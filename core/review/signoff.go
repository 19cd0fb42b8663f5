package review

import (
	"context"
	"math"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"tsdesk/core/store"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// MaxRemark is the length in characters of the longest remark or explanation.
const MaxRemark = 2000

// Statement is what the reviewer adds to a sign-off.
type Statement struct {
	Until         time.Time // the end of the period that was reviewed; zero for now
	HospitalCount *int      // the hospital system's own count of the period; nil if it was not given
	Remark        string
	Explanation   string // why this sign-off's own difference needs no action; a remark explains nothing

	waitingThrough int64
}

// SignOff records a review (guide §4.13, §6.5, §6.6). Each starts where the last one that counts ended.
type SignOff struct {
	Entry   int64 // the entry that holds it; 0 in a draft
	Waiting bool  // that entry has not been stamped yet

	Who           string
	Capacity      Capacity // in which Who signed
	When          time.Time
	Period        store.Period
	Stamped       Counts
	Unstamped     int // the hospital's entries that were still in the buffer
	HospitalCount *int
	Late          int     // those of Stamped that made up for what an earlier sign-off lacked
	Lists         []Tally // the hospital system's lists that were reconciled since the last sign-off
	Remark        string
	Explanation   string
	Verdict       Verdict // Today's, at that moment and with this sign-off's own difference
	Sentence      say.Text
	Holes         []Hole // the first hundred
	Missing       int64  // the ids in all the holes together

	first          time.Time // where the first sign-off of the series began
	unverified     time.Time // from where no verification had passed; zero if all had
	waitingThrough int64     // the highest id in the buffer, if the period ran up to the moment of the review
	changes        changes
}

// Statement starts the statement for a draft, so that what is signed is the period that the reviewer saw.
func (s SignOff) Statement() Statement {
	return Statement{Until: s.Period.End, waitingThrough: s.waitingThrough}
}

// Comparison holds the hospital system's count against what was stamped. It is empty without that count.
func (s SignOff) Comparison() say.Text {
	if s.HospitalCount == nil {
		return say.Text{}
	}
	var late say.Text
	if s.Late > 0 {
		late = say.N(s.Late, "This leaves out %d entry that came late for an earlier period.", "This leaves out %d entries that came late for an earlier period.")
	}
	switch theirs, ours := *s.HospitalCount, s.Stamped.Entries-s.Late; {
	case theirs > ours:
		return say.Join(" ", say.T("The hospital system counts %d: %d more than were stamped in this period.", theirs, theirs-ours), late)
	case theirs < ours:
		return say.Join(" ", say.T("The hospital system counts %d: %d fewer than were stamped in this period.", theirs, ours-theirs), late)
	default:
		return say.Join(" ", say.T("The hospital system counts %d as well.", theirs), late)
	}
}

// Caveat says why a sign-off clears no day. It is empty for one whose account may clear them.
func (s SignOff) Caveat() say.Text {
	if s.Capacity.Counts() {
		return say.Text{}
	}
	return say.T("The account %s is neither a custodian nor an acknowledged deputy, so its sign-off is recorded but clears no day.", s.Who)
}

// Draft gives the sign-off for the time from the last review up to until, before the reviewer has added anything.
// Today is the verdict that the reviewer sees.
func (s Source) Draft(ctx context.Context, today Today, who string, until time.Time) (SignOff, error) {
	return s.Preview(ctx, today, who, Statement{Until: until})
}

// Preview gives the sign-off that Sign would record.
func (s Source) Preview(ctx context.Context, today Today, who string, statement Statement) (SignOff, error) {
	if err := statement.check(s.Capacity, who); err != nil {
		return SignOff{}, err
	}
	draft, err := s.draft(ctx, today, who, statement)
	if err != nil {
		return SignOff{}, err
	}
	before, err := s.readReviews(ctx)
	if err != nil {
		return SignOff{}, err
	}
	if err := s.compare(ctx, &draft, before); err != nil {
		return SignOff{}, err
	}
	draft.Verdict, draft.Sentence, err = s.verdictAfter(ctx, today, before.open.after(draft.changes))
	return draft, err
}

func (st Statement) check(capacity Capacity, who string) error {
	switch {
	case utf8.RuneCountInString(strings.TrimSpace(st.Remark)) > MaxRemark:
		return fault.Usage(say.Errorf("the remark is too long; keep it to %d characters", MaxRemark))
	case st.HospitalCount != nil && *st.HospitalCount < 0:
		return fault.Usage(say.Errorf("the hospital system's count cannot be negative"))
	case strings.TrimSpace(st.Explanation) != "":
		return checkExplanation(st.Explanation, capacity, who)
	}
	return nil
}

func (s Source) draft(ctx context.Context, today Today, who string, statement Statement) (SignOff, error) {
	until := statement.Until
	if until.IsZero() {
		until = s.Now
		waiting, err := s.Buffer.StagedIDs(ctx, 0, math.MaxInt64)
		if err != nil {
			return SignOff{}, err
		}
		statement.waitingThrough = slices.Max(append(waiting, 0))
	}
	period := s.local(store.Period{Start: today.Period.Start, End: until.Truncate(tick)})
	switch {
	case until.After(s.Now):
		return SignOff{}, fault.Usage(say.Errorf("a period can only be signed off once it has ended; this one ends on %s", period.End.Format(say.DateTime)))
	case !period.End.After(period.Start):
		return SignOff{}, fault.Usage(say.Errorf("there is nothing to sign off: the next review starts at %s", period.Start.Format(say.DateTime)))
	}
	totals, err := s.Archive.Totals(ctx, period)
	if err != nil {
		return SignOff{}, err
	}
	draft := SignOff{
		Who: who, Capacity: s.Capacity, When: s.at(s.Now).Truncate(tick), Period: period, Stamped: countsOf(totals), Unstamped: today.Waiting.Entries,
		HospitalCount: statement.HospitalCount, Remark: strings.TrimSpace(statement.Remark), Explanation: strings.TrimSpace(statement.Explanation),
		first: period.Start, unverified: today.ToVerify.Start, waitingThrough: statement.waitingThrough,
	}
	if today.LastSignOff != nil {
		draft.first = today.LastSignOff.first
	}
	draft.Holes, draft.Missing, err = s.holes(ctx, period)
	return draft, err
}

// verdictAfter judges today anew, with the differences that are open once a sign-off is made.
func (s Source) verdictAfter(ctx context.Context, today Today, open differences) (Verdict, say.Text, error) {
	open, err := s.withArrivals(ctx, open)
	if err != nil {
		return "", say.Text{}, err
	}
	newest, err := optional(s.Archive.SummaryBefore(ctx, endOfTime))
	others := slices.DeleteFunc(slices.Clone(today.Problems), func(p Problem) bool { return p.Kind == KindDifference })
	today.Problems = slices.Concat(open.problems(), others)
	slices.SortStableFunc(today.Problems, func(a, b Problem) int { return int(b.Severity - a.Severity) })
	verdict, sentence := judge(today, newest.Entries > 0)
	return verdict, sentence, err
}

// Sign appends a sign-off to the ledger. The next run stamps it like any other entry.
func (s Source) Sign(ctx context.Context, today Today, who string, statement Statement) (SignOff, error) {
	signed, err := s.Preview(ctx, today, who, statement)
	if err != nil {
		return SignOff{}, err
	}
	if signed.Entry, err = s.record(ctx, signed.stored(), signed.changes.Carried...); err != nil {
		return SignOff{}, say.Errorf("saving the sign-off: %w", err)
	}
	signed.Waiting = true
	return signed, nil
}
