package review

import (
	"bytes"
	"context"
	"encoding/json"
	"slices"
	"time"

	"tsdesk/core/store"
	"tsdesk/core/verify"
)

// The verification history is in the buffer, where a reviewer who may only read the archive can add to it. So that an
// older buffer takes no finding away, the archive keeps a copy of each verification whose findings still stand.

const standingName = "archive.standing"

// Known is what a review takes into account beside the run log and the verification history.
type Known struct {
	Settlements []verify.Settlement
	Findings    []verify.Finding // about an accident that no sign run has dealt with yet
	Since       time.Time        // the site's first run, which a new buffer's run log does not reach
	Witnessed   time.Time        // up to when the authority has told a run that the archive lacks no stamp
}

func (s Source) known() Known {
	if s.Known == nil {
		return Known{}
	}
	return *s.Known
}

// settled gives the keys of the findings that the custodians have accepted.
func (s Source) settled() map[verify.Key]bool {
	keys := map[verify.Key]bool{}
	for _, one := range s.known().Settlements {
		for _, key := range one.Covers {
			keys[key] = true
		}
	}
	return keys
}

func parseCopies(text string) (copies []store.Verification) {
	_ = json.Unmarshal([]byte(text), &copies) // what cannot be read is written anew from the history
	return copies
}

// orphans gives the archive's copies that the history lacks, newest first. Failed is the history's failed verifications.
func (s Source) orphans(ctx context.Context, failed []store.Verification) (orphans []store.Verification, err error) {
	text, err := store.ArchiveShelf(s.Archive).Get(ctx, standingName)
	for _, kept := range parseCopies(text) {
		held := false
		for _, v := range failed {
			if !held && v.Finished.UnixMilli() == kept.Finished.UnixMilli() {
				if v, err = s.Buffer.Verification(ctx, v.ID); err != nil {
					return nil, err
				}
				held = bytes.Equal(v.Report, kept.Report)
			}
		}
		if !held {
			kept.ID = 0
			orphans = append(orphans, kept)
		}
	}
	return orphans, err
}

// Keep adds a verification's report to the history in the buffer, and then calls Mirror. Without a Buffer, a report
// with new findings is kept in the archive alone, and any other is not kept.
func (s Source) Keep(ctx context.Context, report verify.Report) error {
	record, err := report.Record()
	if err != nil {
		return err
	}
	if s.Buffer == nil {
		return s.changeCopies(ctx, func(copies []store.Verification) []store.Verification {
			if report.New == 0 {
				return copies
			}
			return slices.Insert(copies, 0, record)
		})
	}
	// Orphans go back first, so that this report can clear them.
	if err := s.adoptOrphans(ctx); err != nil {
		return err
	}
	if err := s.Buffer.LogVerification(ctx, record); err != nil {
		return err
	}
	return s.Mirror(ctx)
}

func (s Source) adoptOrphans(ctx context.Context) error {
	failed, err := s.Buffer.VerificationsWith(ctx, string(verify.VerdictFailed))
	if err != nil {
		return err
	}
	orphans, err := s.orphans(ctx, failed)
	for i := len(orphans) - 1; err == nil && i >= 0; i-- {
		err = s.Buffer.LogVerification(ctx, orphans[i])
	}
	return err
}

// Mirror copies to the archive the reports whose findings still stand, and drops the copies of the others, so that
// losing the buffer clears no finding. Each sign run calls it too, because a reviewer's account may not be allowed to
// write to the archive.
func (s Source) Mirror(ctx context.Context) error {
	before, err := store.ArchiveShelf(s.Archive).Get(ctx, standingName)
	if err != nil {
		return err
	}
	if before == "" && s.Buffer != nil { // as for nearly every run
		if failed, err := s.Buffer.VerificationsWith(ctx, string(verify.VerdictFailed)); err != nil || len(failed) == 0 {
			return err
		}
	}
	_, records, err := s.recorded(ctx)
	if err != nil || len(records) == 0 && before == "" {
		return err
	}
	seen := parseCopies(before)
	return s.changeCopies(ctx, func(copies []store.Verification) []store.Verification {
		// What another process has added meanwhile stays.
		added := slices.DeleteFunc(copies, func(c store.Verification) bool {
			same := func(v store.Verification) bool { return bytes.Equal(v.Report, c.Report) }
			return slices.ContainsFunc(seen, same) || slices.ContainsFunc(records, same)
		})
		return append(added, records...)
	})
}

func (s Source) changeCopies(ctx context.Context, change func([]store.Verification) []store.Verification) error {
	if s.Archive.ReadOnly() {
		return nil
	}
	return store.ArchiveShelf(s.Archive).Update(ctx, standingName, func(old string) (string, error) {
		copies := change(parseCopies(old))
		if len(copies) == 0 {
			return "", nil
		}
		data, err := json.Marshal(copies)
		return string(data), err
	})
}

// Standing gives the findings that nobody has cleared or settled, those that were found last first. Without a Buffer
// it goes by the archive's copies.
func (s Source) Standing(ctx context.Context) ([]Failure, error) {
	all, _, err := s.recorded(ctx)
	settled := s.settled()
	for _, f := range s.known().Findings {
		if !settled[f.Key()] && !slices.ContainsFunc(all, func(have Failure) bool { return have.Finding.Key() == f.Key() }) {
			p := store.Period{Start: s.day(earliest(s.Now, orNow(f.At, s.Now))).Start, End: s.at(s.Now).Add(tick)}
			all = append(all, s.failureOf(f, Verification{Finished: s.at(s.Now), Period: p, Result: Failed}))
		}
	}
	slices.SortStableFunc(all, func(a, b Failure) int { return b.Finding.Since.Compare(a.Finding.Since) })
	return all, err
}

func orNow(t, now time.Time) time.Time {
	if t.IsZero() {
		return now
	}
	return t
}

func (s Source) failureOf(f verify.Finding, found Verification) Failure {
	f.Since = s.at(orNow(f.Since, found.Finished))
	return Failure{At: s.at(f.At), Bag: f.Bag, Entry: f.Entry, Text: f.Message, Found: found, Finding: f}
}

// Doubted gives the periods that have to be verified again to clear some failures, in order.
func (s Source) Doubted(failures []Failure) []store.Period {
	var all periods
	for _, f := range failures {
		all.add(s.doubted(check{Verification: f.Found}, f.Finding))
	}
	return all
}
