package renew

import (
	"context"
	"errors"
	"math"
	"time"

	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/internal/ground/say"
)

// Status says whether it is time to renew. It is a reminder, and no verdict on the archive.
type Status struct {
	Oldest time.Time // of the tokens that no later one covers; zero in an empty archive
	DueOn  time.Time // zero when there is nothing to renew, or no reminder
	Due    bool
	// SignerExpires is set when it is a signer's expiry, and not the tokens' age, that decides DueOn.
	SignerExpires time.Time
}

// StatusOf reads two rows, whatever the archive's size. Renewal is due afterYears from the oldest token that has not
// been renewed, and never when that is 0.
func StatusOf(ctx context.Context, archive *store.Archive, now time.Time, afterYears int) (Status, error) {
	first, err := archive.BagFrom(ctx, math.MinInt64)
	if errors.Is(err, store.ErrNotFound) {
		return Status{}, nil
	} else if err != nil {
		return Status{}, err
	}
	s := Status{Oldest: claimedTime(first)}
	since, err := archive.RenewedSince(ctx)
	if since.After(s.Oldest) {
		s.Oldest = since
	}
	if s.Oldest = s.Oldest.In(now.Location()); afterYears > 0 {
		s.DueOn = s.Oldest.AddDate(afterYears, 0, 0)
		s.Due = !now.Before(s.DueOn)
	}
	return s, err
}

func claimedTime(row store.Bag) time.Time {
	if t, err := token.Parse(row.Response); err == nil {
		return t.Time
	}
	return row.Stamped
}

// Text gives the warning, and is empty unless renewal is due.
func (s Status) Text() say.Text {
	if !s.Due {
		return say.Text{}
	}
	if !s.SignerExpires.IsZero() {
		return say.T("Tokens are due for renewal: the certificate of their signer is valid until %s.", s.SignerExpires.Format(say.Date))
	}
	return say.T("The oldest tokens date from %s and are due for renewal.", s.Oldest.Format(say.Date))
}

// Horizon gives the Before of a routine run: what is due now or within a year, so that one run a year is enough.
// What was stamped in the last day is left alone, so that a run that is repeated goes on where it stopped.
func Horizon(now time.Time, afterYears int) time.Time {
	if afterYears <= 1 {
		return now.AddDate(0, 0, -1)
	}
	return now.AddDate(1-afterYears, 0, 0)
}
