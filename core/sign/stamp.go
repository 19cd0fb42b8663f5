package sign

import (
	"context"
	"time"

	"tsdesk/core/internal/evidence/judge"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/internal/ground/say"
)

// stamp sends a bag, checks the token, and only then fills in the bag's response and dates.
func (r *run) stamp(ctx context.Context, b *store.Bag) error {
	sent := r.Now()
	response, err := r.Authority.Stamp(ctx, b.Content)
	if err != nil {
		return say.Errorf("Bag %d was not stamped: %w", b.ID, err)
	}
	ruling := judge.Bag(store.Bag{ID: b.ID, Content: b.Content, Response: response}, r.Checker)
	if !ruling.Sound() {
		return unproven(b.ID, ruling)
	}
	t := ruling.Token
	if t.Time.Before(sent.Add(-r.MaxClockSkew)) || t.Time.After(r.Now().Add(r.MaxClockSkew)) {
		return tokenError("TOK_TIME", say.T("The time in the token for bag %d is %s away from this machine's. Check this machine's clock.", b.ID, t.Time.Sub(sent).Abs().Round(time.Second)))
	}
	b.Response, b.Sent, b.Serial, b.Stamped = response, sent, t.Serial.String(), t.Time
	return nil
}

// unproven says why a token that has just come does not prove its bag.
func unproven(id int64, r judge.Ruling) error {
	switch {
	case r.TokenErr != nil:
		return tokenError("TOK_UNREADABLE", say.T("The authority's token for bag %d cannot be read: %w. If this goes on, report it to eHealth.", id, r.TokenErr))
	case !r.Covered:
		return tokenError("TOK_IMPRINT", say.T("The authority's token is not for bag %d. If this goes on, report it to eHealth.", id))
	case r.Check.Status == token.Untrusted:
		return tokenError("TOK_UNTRUSTED", say.T("The token for bag %d is from an unknown signer: %s. If eHealth has renewed its certificate, download it from the eHealth portal and add it under Set-up, or with tsdesk trust add.", id, r.Check.Reason))
	}
	return tokenError("TOK_INVALID", say.T("The token for bag %d is not valid: %s. If this goes on, report it to eHealth.", id, r.Check.Reason))
}
