package review

import (
	"context"
	"strings"
	"time"
	"unicode/utf8"

	"tsdesk/core/store"
	"tsdesk/internal/fault"
	"tsdesk/internal/say"
)

// MaxRemark is the length in characters of the longest remark.
const MaxRemark = 2000

// Statement is what the reviewer adds to a sign-off.
type Statement struct {
	Until         time.Time // the end of the period that was reviewed; zero for now
	HospitalCount *int      // the hospital system's own count of the period; nil if it was not given
	Remark        string
}

// SignOff records a review (guide §4.13, §6.5, §6.6). Each starts where the one before it ended.
type SignOff struct {
	Entry   int64 // the entry that holds it; 0 in a draft
	Waiting bool  // that entry has not been stamped yet

	Who           string
	When          time.Time
	Period        store.Period
	Stamped       Counts
	Unstamped     int // the hospital's entries that were still in the buffer
	HospitalCount *int
	Remark        string
	Verdict       Verdict // Today's, at that moment
	Sentence      say.Text
	Holes         []Hole // the first hundred
	Missing       int64  // the ids in all the holes together

	first      time.Time // where the first sign-off of the series began
	unverified time.Time // from where no verification had passed; zero if all had
}

// Comparison holds the hospital system's count against what was stamped. It is empty without that count.
func (s SignOff) Comparison() say.Text {
	if s.HospitalCount == nil {
		return say.Text{}
	}
	switch theirs := *s.HospitalCount; {
	case theirs > s.Stamped.Entries:
		return say.T("The hospital system counts %d: %d more than were stamped in this period.", theirs, theirs-s.Stamped.Entries)
	case theirs < s.Stamped.Entries:
		return say.T("The hospital system counts %d: %d fewer than were stamped in this period.", theirs, s.Stamped.Entries-theirs)
	default:
		return say.T("The hospital system counts %d as well.", theirs)
	}
}

// Draft gives the sign-off for the time from the last review up to until, before the reviewer has added anything.
// Today is the verdict that the reviewer sees.
func (s Source) Draft(ctx context.Context, today Today, who string, until time.Time) (SignOff, error) {
	if until.IsZero() {
		until = s.Now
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
		Who: who, When: s.at(s.Now), Period: period, Stamped: countsOf(totals), Unstamped: today.Waiting.Entries,
		Verdict: today.Verdict, Sentence: today.Sentence, first: period.Start, unverified: today.ToVerify.Start,
	}
	if today.LastSignOff != nil {
		draft.first = today.LastSignOff.first
	}
	draft.Holes, draft.Missing, err = s.holes(ctx, period)
	return draft, err
}

// Sign puts a sign-off in the buffer, from where the next run stamps it like any other entry.
func (s Source) Sign(ctx context.Context, today Today, who string, statement Statement) (SignOff, error) {
	remark := strings.TrimSpace(statement.Remark)
	switch {
	case utf8.RuneCountInString(remark) > MaxRemark:
		return SignOff{}, fault.Usage(say.Errorf("the remark is too long; keep it to %d characters", MaxRemark))
	case statement.HospitalCount != nil && *statement.HospitalCount < 0:
		return SignOff{}, fault.Usage(say.Errorf("the hospital system's count cannot be negative"))
	}
	signed, err := s.Draft(ctx, today, who, statement.Until)
	if err != nil {
		return SignOff{}, err
	}
	signed.HospitalCount, signed.Remark = statement.HospitalCount, remark
	content, err := signed.marshal()
	if err != nil {
		return SignOff{}, err
	}
	ids, err := s.Buffer.Add(ctx, store.Entry{Type: store.TypeSignOff, Content: content})
	if err != nil {
		return SignOff{}, say.Errorf("saving the sign-off: %w", err)
	}
	signed.Entry, signed.Waiting = ids[0], true
	return signed, nil
}

// lastSignOff gives the sign-off that reaches furthest, or nil. One that cannot be read, or that ends in the future,
// counts for nothing, so that its days come up for review again.
func (s Source) lastSignOff(ctx context.Context) (*SignOff, error) {
	const recent, waiting = 8, 1000
	// An entry moves from the buffer to the archive, so in this order it cannot be missed.
	entries, err := s.Buffer.WaitingOfType(ctx, store.TypeSignOff, waiting)
	if err != nil {
		return nil, err
	}
	archived, err := s.Archive.Newest(ctx, store.TypeSignOff, recent)
	if err != nil {
		return nil, err
	}
	var last *SignOff
	for i, e := range append(entries, archived...) {
		one, err := readSignOff(e.Content)
		if err != nil || one.Period.End.After(s.Now.Add(s.Interval)) || last != nil && one.Period.End.Before(last.Period.End) {
			continue
		}
		one.Entry, one.Waiting = e.ID, i < len(entries)
		one.When, one.Period = s.at(one.When), s.local(one.Period)
		last = &one
	}
	return last, nil
}
