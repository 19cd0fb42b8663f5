package service

import (
	"context"
	"runtime/debug"
	"time"

	"tsdesk/core/audit"
	"tsdesk/core/internal/link/notify"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

const (
	// nightNote is the day before which the nightly verification is done. It is in the buffer, so that a restart
	// neither skips nor repeats a night, and two machines share the work.
	nightNote = "service.verified"
	// rolledNote is the same for the rolling verification.
	rolledNote = "service.rolled"
	// catchUpDays bounds the nights made up for after a long stop. The rolling verification reaches the rest.
	catchUpDays = 31
	retryAfter  = time.Hour
	indexSlice  = 10 * time.Minute
)

// upkeep does all but the signing, until ctx ends.
func (s *session) upkeep(ctx context.Context) {
	for indexAt := s.desk.Now(); ; {
		if !s.desk.Now().Before(indexAt) && s.index(ctx) {
			indexAt = s.desk.Now().Add(retryAfter)
		}
		s.catalogue(ctx)
		s.night(ctx)
		select {
		case <-ctx.Done():
			return
		case <-time.After(time.Minute):
		}
	}
}

// index makes another client's bags searchable for a while, and reports whether it can rest.
func (s *session) index(ctx context.Context) bool {
	ctx, cancel := context.WithTimeout(ctx, indexSlice)
	defer cancel()
	bags, err := s.desk.Index(ctx, nil)
	if bags > 0 {
		s.log.Info("indexed older bags", "bags", bags)
		debug.FreeOSMemory()
	}
	if err != nil && ctx.Err() == nil {
		s.log.Warn("indexing", "cause", err)
	}
	return ctx.Err() == nil
}

// night verifies the days that are due, if any, then the audit trail, then older days.
func (s *session) night(ctx context.Context) {
	now := s.desk.Now()
	if now.Before(s.retryAt) {
		return
	}
	buffer, err := s.desk.Buffer(ctx)
	if err != nil {
		return // each sign run tells of that
	}
	done, err := buffer.Note(ctx, nightNote)
	period, due := duePeriod(now, s.desk.Config.Verify.At, done)
	if err != nil || !due {
		return
	}
	defer debug.FreeOSMemory()
	s.retryAt = now.Add(retryAfter)
	report, err := s.desk.Verify(ctx, verify.Request{Period: period, Thorough: true})
	if s.Verified(ctx, report, err); err != nil {
		return
	}
	s.verifyTrail(ctx, period.Start.AddDate(0, 0, -1))
	if report.Verdict != verify.VerdictIncomplete {
		if err := buffer.SetNote(ctx, nightNote, period.End.Format(time.DateOnly)); err != nil {
			s.log.Warn("noting the verification", "cause", err)
		}
	}
	s.roll(ctx, buffer, period.End.Format(time.DateOnly))
}

// roll verifies older days once a night, also when the last days have to be tried again and again.
func (s *session) roll(ctx context.Context, buffer *store.Buffer, night string) {
	budget := s.desk.Config.Verify.Rolling
	if last, err := buffer.Note(ctx, rolledNote); err != nil || last == night || budget == 0 {
		return
	}
	reports, err := s.desk.VerifyRolling(ctx, budget)
	s.Rolled(ctx, reports, err)
	if err := buffer.SetNote(ctx, rolledNote, night); err != nil && ctx.Err() == nil {
		s.log.Warn("noting the verification", "cause", err)
	}
}

// duePeriod gives the whole days since done whose night has come.
func duePeriod(now time.Time, at time.Duration, done string) (p store.Period, due bool) {
	p.End = store.Day(now).Start
	if time.Duration(now.Hour())*time.Hour+time.Duration(now.Minute())*time.Minute < at {
		p.End = p.End.AddDate(0, 0, -1)
	}
	var err error
	p.Start, err = time.ParseInLocation(time.DateOnly, done, now.Location())
	if oldest := p.End.AddDate(0, 0, -catchUpDays); err != nil || p.Start.After(now) {
		p.Start = p.End.AddDate(0, 0, -1)
	} else if p.Start.Before(oldest) {
		p.Start = oldest
	}
	return p, p.Start.Before(p.End)
}

func (s *session) verifyTrail(ctx context.Context, since time.Time) {
	report, err := s.desk.VerifyTrail(ctx, audit.Scope{Since: since})
	switch {
	case ctx.Err() != nil:
	case err == nil && report.Verdict == audit.Intact:
		s.log.Info("audit trail", "verdict", report.Verdict, "records", report.Records)
	default:
		s.log.Error("audit trail", "verdict", report.Verdict, "findings", len(report.Findings), "cause", err)
		s.mailed(s.mail.Verified(ctx, notify.Verification{
			Topic: "trail", Headline: say.T("The audit trail did not pass its verification"),
			Details: []say.Text{say.Explain(err), say.T("Run tsdesk audit verify, or open the audit trail in tsdesk, to see why.")},
		}))
	}
}
