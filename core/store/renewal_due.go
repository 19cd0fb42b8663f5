package store

import (
	"context"
	"fmt"
	"time"

	"tsdesk/core/internal/base/sqldb"
)

// SignerReminder is what the last whole renewal run saw of the signers' expiry. It is no evidence.
type SignerReminder struct {
	LastBag      int64     // the highest id that the run saw
	Due, Expires time.Time // of the bag that is due first; zero if none will be
}

const signerReminderKey = "renewal.signers"

// SignerReminder gives what SetSignerReminder stored, or the zero value.
func (a *Archive) SignerReminder(ctx context.Context) (r SignerReminder, err error) {
	text, err := a.db.Session().Meta(ctx, signerReminderKey)
	var due, expires int64
	if _, malformed := fmt.Sscan(text, &r.LastBag, &due, &expires); malformed != nil {
		return SignerReminder{}, err
	}
	r.Due, r.Expires = time.Unix(due, 0).UTC(), time.Unix(expires, 0).UTC()
	return r, err
}

// SetSignerReminder replaces the reminder.
func (a *Archive) SetSignerReminder(ctx context.Context, r SignerReminder) error {
	return a.db.Transact(ctx, func(tx sqldb.Session) error {
		return tx.SetMeta(ctx, signerReminderKey, fmt.Sprint(r.LastBag, r.Due.Unix(), r.Expires.Unix()))
	})
}
