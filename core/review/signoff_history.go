package review

import (
	"context"
	"slices"

	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/internal/ground/say"
)

const clockSlack = ledger.ClockSlack

// reviews is what the ledger says of the daily review.
type reviews struct {
	last     *SignOff // of those that count, the one that reaches furthest
	setAside *SignOff // the newest after it that clears no day
	lists    []Tally  // those reconciled after it, each file once
	open     differences
}

func (s Source) stores() ledger.Stores { return ledger.Stores{Buffer: s.Buffer, Archive: s.Archive} }

// withState gives a source that has read the ledger, so that all its answers are of one moment.
func (s Source) withState(ctx context.Context) (_ Source, err error) {
	if s.state == nil {
		s.state, err = ledger.Of(s.Archive).Read(ctx, s.stores())
	}
	return s, err
}

// lastSignOff gives the sign-off that reaches furthest of those that count, or nil.
func (s Source) lastSignOff(ctx context.Context) (*SignOff, error) {
	s, err := s.withState(ctx)
	if err != nil {
		return nil, err
	}
	return s.readSigned(s.state.Reviews.Last), nil
}

func (s Source) readSigned(signed *ledger.Signed) *SignOff {
	if signed == nil {
		return nil
	}
	one := readSignOff(&signed.SignOff, s.Zone)
	one.Entry, one.Waiting = signed.Entry, signed.Waiting
	return &one
}

func (s Source) readReviews(ctx context.Context) (reviews, error) {
	s, err := s.withState(ctx)
	if err != nil {
		return reviews{}, err
	}
	recorded := s.state.Reviews
	r := reviews{last: s.readSigned(recorded.Last), setAside: s.readSigned(recorded.SetAside), lists: mapped(recorded.Lists, readTally)}
	kept := map[string]string{}
	if len(recorded.Open) > 0 {
		for _, line := range ledger.Of(s.Archive).Lines(ctx, s.Buffer) {
			kept[line.Hash()] = line.Text
		}
	}
	for _, d := range recorded.Open {
		r.open = append(r.open, readDifference(d, s.Zone, kept))
	}
	return r, nil
}

// record appends to the ledger, and keeps the lines that some differences lack. It gives the record's entry.
func (s Source) record(ctx context.Context, body ledger.Body, lacking ...Difference) (int64, error) {
	id, err := ledger.Of(s.Archive).Append(ctx, s.stores(), body)
	if err == nil {
		s.keepLines(ctx, lacking...)
	}
	return id, err
}

func (s Source) keepLines(ctx context.Context, lacking ...Difference) {
	if lines := slices.Concat(mapped(lacking, Difference.lines)...); len(lines) > 0 {
		_ = ledger.Of(s.Archive).KeepLines(ctx, s.stores(), lines) // Today says so when a difference cannot name what it lacks
	}
}

// KindSetAside is the kind of problem for a sign-off that clears no day.
const KindSetAside = "sign-off-set-aside"

// reviewProblems gives the differences that stand, what is amiss with the lists, and the latest sign-off if that cleared no day.
func (s Source) reviewProblems(ctx context.Context) ([]Problem, error) {
	r, err := s.readReviews(ctx)
	if err != nil {
		return nil, err
	}
	open, err := s.withArrivals(ctx, r.open)
	if err != nil {
		return nil, err
	}
	folder, err := s.folderProblems(ctx)
	problems := slices.Concat(open.problems(), folder, listProblems(r.lists))
	if one := r.setAside; one != nil {
		p := Problem{Kind: KindSetAside, Severity: Notice, Who: Pharmacist, What: one.Caveat(),
			Do: say.T("Sign off yourself, or have that account named as a deputy in the set-up.")}
		if one.Capacity.Counts() {
			p.What = say.T("The sign-off by %s up to %s clears no day: its timestamp does not confirm that this time had come.", one.Who, one.Period.End.Format(minute))
			p.Do = say.T("Have the clock of that machine checked, and sign off again.")
		}
		problems = append(problems, p)
	}
	return problems, err
}
