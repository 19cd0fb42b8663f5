package service

import (
	"context"
	"time"
)

// refreshEvery is the pause between two fetches of the revocation lists that went well.
const refreshEvery = 6 * time.Hour

// followRevocations keeps the revocation lists current until ctx ends. It runs apart from the signing, which a list
// that cannot be reached must never hold up.
func (s *session) followRevocations(ctx context.Context) {
	for {
		pause := refreshEvery
		r, err := s.desk.AuthoritySigners().Refresh(ctx)
		if ctx.Err() != nil {
			return
		}
		if err != nil || len(r.Failures) > 0 {
			pause = retryAfter
			s.log.Warn("revocation not checked", "causes", r.Failures, "cause", err)
		}
		for _, reason := range r.Revoked {
			s.log.Error("a signer of the authority is revoked", "reason", reason.String())
		}
		for _, report := range r.Reports {
			if report.FindingCount() > 0 {
				s.Verified(ctx, report, nil)
			}
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
	}
}
