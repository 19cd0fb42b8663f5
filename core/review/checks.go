package review

import (
	"context"
	"slices"
	"time"

	"tsdesk/core/consult"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

// check is an earlier verification, and what can be concluded from it.
type check struct {
	Verification
	findings []verify.Finding
	local    bool    // the three checks that need no authority were done, and every finding is listed
	complete bool    // and the authority answered for the whole period
	passed   periods // where it was complete and found nothing
	accepted periods // where it found what the custodians have accepted as lost
}

func (s Source) readCheck(v store.Verification) check {
	c := check{Verification: Verification{v.ID, s.at(v.Finished), s.local(v.Period), Partial}}
	report := verify.ReportOf(v)
	if len(report.Checks) > 0 && string(report.Verdict) == v.Verdict {
		c.findings, c.local = report.Findings, len(report.Findings) == report.FindingCount()
		for _, one := range report.Checks {
			c.local = c.local && (one.Name == verify.CheckComplete || one.Result != verify.NotChecked)
		}
		// One that was done while the clock ran ahead would vouch for bags that were not there yet.
		c.complete = c.local && report.Consulted && !v.Finished.After(s.Now.Add(time.Hour))
	}
	if v.Verdict == string(verify.VerdictFailed) {
		c.Result = Failed
		if unlisted := report.FindingCount() - len(c.findings); unlisted > 0 || len(c.findings) == 0 {
			c.findings = append(c.findings, verify.Finding{Message: say.T("The verification of %s has findings that its report does not list.", c.Finished.Format(minute))})
		}
	} else if c.complete {
		c.Result = Passed
	}
	s.leaveOutSettled(&c, report)
	if c.complete {
		// The authority does not answer for the time before that, so no day of it has passed all four checks.
		doubted := periods{{End: c.Finished.AddDate(-consult.OnlineYears, 0, 0)}}
		for _, f := range c.findings {
			doubted.add(s.doubted(c, f))
		}
		c.passed = doubted.rest(c.Period)
	}
	return c
}

// leaveOutSettled drops the findings that were settled after the verification, and notes the days of all that are.
func (s Source) leaveOutSettled(c *check, report verify.Report) {
	for _, one := range report.Settled {
		c.accepted.add(s.doubted(*c, one.Finding))
	}
	if len(c.findings) == 0 {
		return
	}
	settled := s.settled()
	c.findings = slices.DeleteFunc(c.findings, func(f verify.Finding) bool {
		if settled[f.Key()] {
			c.accepted.add(s.doubted(*c, f))
		}
		return settled[f.Key()]
	})
}

// doubted gives the part of a verification's period that a finding puts in doubt: its day, if that is known.
func (s Source) doubted(c check, f verify.Finding) store.Period {
	if day, ok := overlap(s.day(f.At), c.Period); ok {
		return day
	}
	return c.Period
}

// checks gives the verifications that overlap p, newest first, down to the one that completes its cover.
func (s Source) checks(ctx context.Context, p store.Period) (all []check, err error) {
	var passed periods
	err = s.Buffer.EachVerification(ctx, p, 0, func(v store.Verification) bool {
		if part, _ := overlap(v.Period, p); !passed.covers(part) {
			c := s.readCheck(v)
			all = append(all, c)
			passed.addAll(c.passed)
		}
		return !passed.covers(p)
	})
	return all, err
}

// resultOf says how well p is verified, and since when, leaving failures aside.
func resultOf(checks []check, p store.Period) (Result, time.Time) {
	var passed, seen periods
	var partly time.Time
	for _, c := range checks {
		if _, ok := overlap(c.Period, p); !ok {
			continue
		}
		if passed.addAll(c.passed); passed.covers(p) {
			return Passed, c.Finished
		}
		if seen.add(c.Period); partly.IsZero() && seen.covers(p) {
			partly = c.Finished
		}
	}
	if partly.IsZero() {
		return NotChecked, partly
	}
	return Partial, partly
}

func (s Source) lastVerification(ctx context.Context) (Verification, error) {
	last := Verification{Result: NotChecked}
	err := s.Buffer.EachVerification(ctx, store.Period{}, 0, func(v store.Verification) bool {
		last = s.readCheck(v).Verification
		return false
	})
	return last, err
}

// recorded gives the findings of earlier verifications that still stand, newest first, and the verifications that list
// them. A finding no longer stands once later verifications, with all four checks, have covered the whole period that
// it puts in doubt. If the damage is still there, they report it as a finding of their own.
func (s Source) recorded(ctx context.Context) (standing []Failure, records []store.Verification, err error) {
	var failed []store.Verification
	if s.Buffer != nil {
		if failed, err = s.Buffer.VerificationsWith(ctx, string(verify.VerdictFailed)); err != nil {
			return nil, nil, err
		}
	}
	orphans, err := s.orphans(ctx, failed)
	if err != nil {
		return nil, nil, err
	}
	listed := map[verify.Key]bool{}
	list := func(v store.Verification, redone periods) check {
		c, before := s.readCheck(v), len(standing)
		for _, f := range c.findings {
			key := f.Key()
			if f.Since.IsZero() { // from a release that gave no marks
				key.Mark = f.At.String()
			}
			if !listed[key] && !redone.covers(s.doubted(c, f)) {
				listed[key], standing = true, append(standing, s.failureOf(f, c.Verification))
			}
		}
		if len(standing) > before {
			records = append(records, v)
		}
		return c
	}
	for _, v := range orphans { // nothing in this history is known to be later
		list(v, nil)
	}
	var redone periods // by verifications that are newer than the one at hand
	for _, v := range failed {
		if err := s.addRedone(ctx, &redone, v); err != nil {
			return nil, nil, err
		}
		if redone.covers(v.Period) && v.Period.End.After(v.Period.Start) {
			continue
		}
		if v, err = s.Buffer.Verification(ctx, v.ID); err != nil {
			return nil, nil, err
		}
		s.noteRedone(&redone, list(v, redone))
	}
	return slices.Clip(standing), records, nil
}

func (s Source) addRedone(ctx context.Context, redone *periods, failed store.Verification) error {
	if redone.covers(failed.Period) {
		return nil
	}
	return s.Buffer.EachVerification(ctx, failed.Period, failed.ID, func(later store.Verification) bool {
		if !redone.covers(later.Period) {
			s.noteRedone(redone, s.readCheck(later))
		}
		return !redone.covers(failed.Period)
	})
}

func (s Source) noteRedone(redone *periods, c check) {
	if c.complete {
		redone.add(c.Period)
	} else if c.local { // all that can be done for a time that the authority no longer answers for
		redone.add(store.Period{Start: c.Period.Start, End: earliest(c.Period.End, c.Finished.AddDate(-consult.OnlineYears, 0, 0))})
	}
}
