package sign

import (
	"context"
	"time"

	"tsdesk/core/internal/base/aside"
	"tsdesk/core/internal/evidence/judge"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/internal/ground/say"
)

const codeUntrusted = "TOK_UNTRUSTED"

// stamp gets a bag a token that passes every check, and only then fills in the bag's response and dates.
//
// A token from an unknown signer is put aside, so that the entries are proven from its time once that signer is trusted.
// The bag is sent again meanwhile, since another signer may answer, but only until an unknown one has in this run.
func (r *run) stamp(ctx context.Context, p *parcel) error {
	b := &p.bag
	var kept judge.Ruling
	if p.aside != nil {
		kept = r.judge(b, p.aside)
	}
	switch {
	case kept.Sound() && r.isBetween(kept.Token.Time, b.Created):
		accept(b, p.aside, kept.Token.Time, kept.Token)
		return nil
	case onlyUntrusted(kept) && r.unknownSigner:
		return unproven(b.ID, kept)
	}
	sent := r.Now()
	response, err := r.Authority.Stamp(ctx, b.Content)
	if err != nil {
		return say.Errorf("Bag %d was not stamped: %w", b.ID, err)
	}
	ruling := r.judge(b, response)
	if onlyUntrusted(ruling) {
		r.unknownSigner = true
		if !onlyUntrusted(kept) && r.isBetween(ruling.Token.Time, sent) { // the earlier of two is worth more
			r.note(bufferError(aside.Put(ctx, r.Buffer, b.ID, response)))
		}
	}
	if !ruling.Sound() {
		return unproven(b.ID, ruling)
	}
	if t := ruling.Token; !r.isBetween(t.Time, sent) {
		return tokenError("TOK_TIME", say.T("The time in the token for bag %d is %s away from this machine's. Check this machine's clock.", b.ID, t.Time.Sub(sent).Abs().Round(time.Second)))
	}
	accept(b, response, sent, ruling.Token)
	return nil
}

func (r *run) judge(b *store.Bag, response []byte) judge.Ruling {
	return judge.Bag(store.Bag{ID: b.ID, Content: b.Content, Response: response}, r.Checker)
}

// isBetween reports whether a token's time lies between since and now, give or take the clocks' difference.
func (r *run) isBetween(stamped, since time.Time) bool {
	return !stamped.Before(since.Add(-r.MaxClockSkew)) && !stamped.After(r.Now().Add(r.MaxClockSkew))
}

func onlyUntrusted(r judge.Ruling) bool { return r.Covered && r.Check.Status == token.Untrusted }

func accept(b *store.Bag, response []byte, sent time.Time, t *token.Token) {
	b.Response, b.Sent, b.Serial, b.Stamped = response, sent, t.Serial.String(), t.Time
}

// unproven says why a token does not prove its bag.
func unproven(id int64, r judge.Ruling) error {
	switch {
	case r.TokenErr != nil:
		return tokenError("TOK_UNREADABLE", say.T("The authority's token for bag %d cannot be read: %w. If this goes on, report it to eHealth.", id, r.TokenErr))
	case !r.Covered:
		return tokenError("TOK_IMPRINT", say.T("The authority's token is not for bag %d. If this goes on, report it to eHealth.", id))
	case r.Check.Status == token.Untrusted:
		return tokenError(codeUntrusted, say.T("The token for bag %d is from an unknown signer. %s If eHealth has renewed its certificate, download it from the eHealth portal and add it under Set-up, or with tsdesk trust add.", id, r.Check.Reason))
	}
	return tokenError("TOK_INVALID", say.T("The token for bag %d is not valid. %s If this goes on, report it to eHealth.", id, r.Check.Reason))
}
