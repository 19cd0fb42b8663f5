package renew

import (
	"context"
	"errors"
	"math"
	"time"

	"tsdesk/core/store"
	"tsdesk/core/token"
)

const (
	// margin is how long before its signer expires a token is due.
	margin = 60 * day
	day    = 24 * time.Hour
	// samples is how many bags the reminder looks at. A run looks at all.
	samples = 64
)

// dueBefore gives when a token has to be renewed because its signer's certificate expires: normally a margin before
// that.
//
// But the authority goes on signing within the margin, renewals included, and such a token would be due at once. It is
// due halfway to the expiry instead, and at least a day after its stamp, so that renewing always ends the warning.
func dueBefore(expires, stamped time.Time) time.Time {
	if early := expires.Add(-margin); stamped.Before(early.Add(-day)) {
		return early
	}
	return stamped.Add(max(day, expires.Sub(stamped)/2))
}

// remind takes in a bag's newest token.
func remind(r *reminder, expires, stamped time.Time) {
	if due := dueBefore(expires, stamped); r.Due.IsZero() || due.Before(r.Due) {
		r.Due, r.Expires = due, expires
	}
}

// BeforeSignersExpire brings a status forward to the day on which the first token is due because its signer expires.
// The last renewal run noted that for the bags that it saw. Of the later ones it reads a sample, evenly spread, so
// its cost does not grow with the archive.
func (s Status) BeforeSignersExpire(ctx context.Context, archive *store.Archive, checker *token.Checker, now time.Time) (Status, error) {
	if s.DueOn.IsZero() {
		return s, nil
	}
	r, err := loadReminder(ctx, archive)
	if err == nil {
		err = sample(ctx, archive, r.LastBag, func(row store.Bag) {
			if t, err := token.Parse(row.Response); err == nil {
				if result := checker.Check(t); result.Status == token.Valid { // no other can be renewed
					remind(&r, result.Signer.NotAfter, t.Time)
				}
			}
		})
	}
	if !r.Due.IsZero() && r.Due.Before(s.DueOn) {
		s.DueOn, s.SignerExpires, s.Due = r.Due.In(now.Location()), r.Expires.In(now.Location()), !now.Before(r.Due)
	}
	return s, err
}

// sample visits bags with ids above after. Signers may take turns, so it takes several neighbours at a time.
func sample(ctx context.Context, archive *store.Archive, after int64, visit func(store.Bag)) error {
	newest, err := archive.BagBefore(ctx, math.MaxInt64)
	if errors.Is(err, store.ErrNotFound) {
		return nil
	}
	const together = 8
	for left := int64(samples / together); err == nil && left > 0 && after < newest.ID; left-- {
		var rows []store.Bag
		if rows, err = archive.Bags(ctx, after+1, newest.ID, together); len(rows) == 0 {
			break
		}
		for _, row := range rows {
			visit(row)
		}
		after = rows[len(rows)-1].ID
		after += max(0, (newest.ID-after)/max(1, left-1)-together)
	}
	return err
}
