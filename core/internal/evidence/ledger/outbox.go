package ledger

import (
	"bytes"
	"context"
	"encoding/json"
	"slices"

	"tsdesk/core/store"
)

// The outbox is the archive's copy of records that have no stamp yet, as a value on its shelf. It takes no entry id.
const outboxName = "archive.ledger-outbox"

// readOutbox takes what cannot be read for nothing. The trail has each record too.
func readOutbox(text string) (entries []store.Entry) {
	if json.Unmarshal([]byte(text), &entries) != nil {
		return nil
	}
	return entries
}

// changeOutbox takes some records out, and puts others in.
func changeOutbox(ctx context.Context, archive *store.Archive, out []store.Entry, in ...store.Entry) error {
	return store.ArchiveShelf(archive).Update(ctx, outboxName, func(old string) (string, error) {
		entries := append(without(readOutbox(old), slices.Concat(out, in)), in...)
		if len(entries) == 0 {
			return "", nil
		}
		data, err := json.Marshal(entries)
		return string(data), err
	})
}

// tendOutbox leaves in the outbox exactly those records that count and have no stamp, but for the daily review's.
func (r *reading) tendOutbox(ctx context.Context, archive *store.Archive) error {
	done := slices.DeleteFunc(slices.Clone(r.outbox), func(e store.Entry) bool {
		id := claimedID(e)
		return r.state.Seen.has(id) && !r.base.State.Seen.has(id)
	})
	lacking := slices.DeleteFunc(without(r.absent, r.outbox), func(e store.Entry) bool {
		return e.Type == store.TypeSignOff || !r.state.Seen.has(claimedID(e))
	})
	if len(done)+len(lacking) == 0 {
		return nil
	}
	return changeOutbox(ctx, archive, done, lacking...)
}

func without(entries, some []store.Entry) []store.Entry {
	return slices.DeleteFunc(slices.Clone(entries), func(e store.Entry) bool {
		return slices.ContainsFunc(some, func(other store.Entry) bool { return bytes.Equal(other.Content, e.Content) })
	})
}
