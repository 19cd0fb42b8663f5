package renew

import (
	"context"
	"fmt"
	"time"

	"tsdesk/core/store"
)

// reminder is what the last whole renewal run saw of the signers' expiry. It is no evidence: without it, the bags are
// sampled again.
type reminder struct {
	LastBag      int64     // the highest id that the run saw
	Due, Expires time.Time // of the bag that is due first; zero if none will be
}

const reminderName = "renewal.signers"

// loadReminder gives the zero value when none was saved.
func loadReminder(ctx context.Context, archive *store.Archive) (r reminder, err error) {
	text, err := store.ArchiveShelf(archive).Get(ctx, reminderName)
	var due, expires int64
	if _, malformed := fmt.Sscan(text, &r.LastBag, &due, &expires); malformed != nil {
		return reminder{}, err
	}
	r.Due, r.Expires = time.Unix(due, 0).UTC(), time.Unix(expires, 0).UTC()
	return r, err
}

func (r reminder) save(ctx context.Context, archive *store.Archive) error {
	return store.ArchiveShelf(archive).Update(ctx, reminderName, func(string) (string, error) {
		return fmt.Sprint(r.LastBag, r.Due.Unix(), r.Expires.Unix()), nil
	})
}
