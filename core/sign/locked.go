package sign

import (
	"context"

	"tsdesk/core/internal/base/incident"
	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
)

const codeLocked = "DB_LOCKED"

// noteLocked looks, after a run that went well, whether it passed over rows that another program has locked. Most are
// only being inserted. For those that stay it gives a hindrance, and writes one incident.
func (r *run) noteLocked(ctx context.Context) error {
	if r.Locks == nil || r.result.Waiting == 0 {
		return nil
	}
	locked, err := r.Locks.Look(ctx)
	switch {
	case err != nil || locked.Entries == 0:
		return bufferError(err)
	case locked.Since.IsZero():
		locked.Since = r.Now()
		return bufferError(r.Locks.Keep(ctx, locked))
	case !locked.Stays(r.Now()):
		return nil
	}
	what, do := locked.Text(r.Now().Location())
	cause := say.Errorf("%s", say.Join(" ", what, do))
	if !locked.Told {
		i := incident.Incident{At: r.Now(), Code: codeLocked, Type: "DATABASE", Message: what.String(), Description: cause.Error()}
		if _, err := r.Buffer.Add(ctx, store.Entry{Type: store.TypeIncident, Content: i.Bytes()}); err != nil {
			return bufferError(err)
		}
		if locked.Told = true; r.Locks.Keep(ctx, locked) != nil {
			return cause // and the next run writes the incident again
		}
	}
	return hindrance{cause}
}
