package validate

import (
	"bytes"
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"tsdesk/core/consult"
	"tsdesk/core/internal/link/authority"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/internal/ground/say"
)

// kept fetches the newest bag back. A profile can give good tokens while the authority keeps nothing, and nothing
// else shows that before the day on which a bag is lost.
func (t *trial) kept(ctx context.Context) Check {
	nothingYet := unused(say.T("No bag has been stamped yet. Test again after the first stamp, and before going live."))
	if absent(t.config.Archive) {
		return nothingYet
	}
	newest, err := t.newestBag(ctx)
	if errors.Is(err, store.ErrNotFound) {
		return nothingYet
	} else if err != nil {
		return notChecked(say.T("This needs the archive first."))
	}
	stamp, err := token.Parse(newest.Response)
	if err != nil {
		return notChecked(say.T("The token of the newest bag cannot be read. Run tsdesk verify."))
	}
	if stamp.Time.Before(t.desk.Now().AddDate(-consult.OnlineYears, 0, 0)) {
		return unused(say.T("The newest bag is older than the five years that the authority keeps online."))
	}
	client, err := t.desk.Authority()
	if err != nil || len(t.problemsOf(proxyKeys...)) > 0 {
		return notChecked(say.T("This needs access to the authority first."))
	}
	copies, err := client.Fetch(ctx, []authority.Stamp{{Serial: stamp.Serial.String(), Time: stamp.Time}})
	when := stamp.Time.In(t.config.Zone).Format(say.DateTime)
	switch {
	case err != nil:
		return notChecked(say.T("The authority could not be asked for bag %d: %w", newest.ID, err))
	case slices.ContainsFunc(copies, func(k authority.Kept) bool { return bytes.Equal(k.Bag, newest.Content) }):
		return passed(say.T("The authority gave back bag %d of %s, byte for byte.", newest.ID, when))
	case slices.ContainsFunc(copies, func(k authority.Kept) bool { return len(k.Bag) > 0 }):
		return failed(say.T("The authority gave back other bytes than the archive holds for bag %d.", newest.ID), say.T("Run tsdesk verify, and report it to eHealth if the archive is intact."))
	}
	var youngBag say.Text
	if t.desk.Now().Sub(stamp.Time) < 10*time.Minute {
		youngBag = say.T("The bag is only minutes old, so first test again in ten minutes.")
	}
	return failed(say.T("The authority gave a token for bag %d on %s, but keeps nothing of the bag. A lost bag could not be got back, and a deleted one might go unnoticed.", newest.ID, when),
		say.Join(" ", youngBag, say.T("Ask eHealth under which profile it keeps bags, and set timestamping.profile, which is now %s. Then stamp once more, and test again.", client.Profile())))
}

func (t *trial) newestBag(ctx context.Context) (store.Bag, error) {
	archive, err := t.desk.Archive(ctx)
	if err != nil {
		return store.Bag{}, err
	}
	return archive.BagBefore(ctx, math.MaxInt64)
}
