package continuity

import (
	"context"
	"errors"
	"math"
	"slices"
	"strconv"
	"time"

	"tsdesk/core/consult"
	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/internal/evidence/loss"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

// Losses gives those of the ledger, and those that no run has recorded yet.
func (st State) Losses(ctx context.Context, recorded *ledger.State) ([]ledger.Loss, error) {
	fresh, err := st.unrecorded(ctx)
	return slices.Concat(recorded.Losses, st.notIn(recorded, fresh)), err
}

// notIn gives those of the marks' losses, and of a fresh one, that the ledger lacks.
func (st State) notIn(recorded *ledger.State, fresh ledger.Loss) []ledger.Loss {
	return slices.DeleteFunc(append(st.known().Losses, fresh), func(l ledger.Loss) bool {
		return len(l.Entries) == 0 || slices.ContainsFunc(recorded.Losses, func(have ledger.Loss) bool { return have.ID == l.ID })
	})
}

// LossesIn gives a finding for each loss in a period that still has entries outstanding, and a note for each other one.
func (st State) LossesIn(ctx context.Context, recorded *ledger.State, p store.Period) (findings []verify.Finding, notes []say.Text, err error) {
	s := st.site
	all, err := st.Losses(ctx, recorded)
	if err != nil {
		return nil, nil, err
	}
	for _, l := range all {
		if l.Found.Before(p.Start) || !p.End.IsZero() && !l.From.Before(p.End) {
			continue
		}
		lost, err := l.Outstanding(ctx, s.Archive, s.Checker, recorded.Erased)
		if err != nil {
			return nil, nil, err
		}
		if len(lost) > 0 {
			findings = append(findings, s.findingOf(l, lost))
			continue
		}
		notes = append(notes, say.N(l.Entries.Count(), "%d entry was lost with the buffer, as was noticed on %s. It has been handed in again, and is proven from its later stamp.",
			"%d entries were lost with the buffer, as was noticed on %s. They have been handed in again, and are proven from their later stamps.", s.show(l.Found)))
	}
	return findings, notes, nil
}

// KeyOf names the finding about a loss.
func KeyOf(l ledger.Loss) verify.Key {
	return verify.Key{Kind: verify.EntriesLost, Mark: strconv.FormatInt(l.ID, 10)}
}

func (s *Site) findingOf(l ledger.Loss, lost loss.IDs) verify.Finding {
	key := KeyOf(l)
	return verify.Finding{Kind: key.Kind, Mark: key.Mark, At: l.Found, Since: l.Found, Message: l.Text(lost, s.zone())}
}

// Unmended gives what stands against the stores because of an accident that no run has dealt with yet.
func (st State) Unmended(ctx context.Context) (findings []verify.Finding, err error) {
	if st.ArchiveBack {
		findings = append(findings, st.archiveFinding())
	}
	l, err := st.unrecorded(ctx)
	if len(l.Entries) > 0 {
		findings = append(findings, st.site.findingOf(l, l.Entries))
	}
	return findings, err
}

// archiveFinding has no time, so it stands until all of its report's period has been verified.
func (st State) archiveFinding() verify.Finding {
	f := verify.Finding{Kind: verify.ArchivePutBack, Since: st.site.Now(), Message: say.T("The archive is new, or an older copy was put back: it lacks what was archived since.")}
	if st.archive.Tick > 0 {
		f.Message = say.T("The archive was put back to how it was on %s: it lacks what was archived since.", st.site.show(time.UnixMilli(st.archive.Tick)))
	}
	return f
}

// doubted gives the period from which an archive that was put back can lack something.
func (st State) doubted(ctx context.Context) (store.Period, error) {
	now, k := st.site.Now(), st.known()
	// No earlier than a verification of the whole archive starts, or that could not clear the finding.
	start := now
	if k.Since.After(now.AddDate(-consult.OnlineYears, 0, 2)) {
		start = earlier(start, k.Since)
	}
	oldest, err := st.site.Archive.BagFrom(ctx, math.MinInt64)
	if errors.Is(err, store.ErrNotFound) {
		err = nil
	}
	start = earlier(start, verify.ClaimedTime(oldest))
	if k.Mended <= st.archive.Tick {
		start = later(start, earlier(time.UnixMilli(st.archive.Tick).Add(-time.Hour), now))
	}
	return store.Period{Start: store.Day(start.In(now.Location())).Start, End: now.Truncate(time.Millisecond).Add(time.Millisecond)}, err
}

// stand puts findings in the verification history, as a check that looked at nothing else.
func (s *Site) stand(ctx context.Context, p store.Period, findings []verify.Finding) error {
	if len(findings) == 0 {
		return nil
	}
	return s.Stand(ctx, verify.Noticed(p, s.Now(), findings))
}
