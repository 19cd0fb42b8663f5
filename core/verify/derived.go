package verify

import (
	"context"
	"slices"
	"time"

	"tsdesk/core/entry"
	"tsdesk/core/internal/base/incident"
	"tsdesk/core/internal/base/search"
	"tsdesk/core/internal/evidence/index"
	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
)

// checkDerived checks what the entries' hashes leave out: their types, their search fields and the bag's summary.
// That only has a meaning for a bag that is otherwise in order.
func (v *verification) checkDerived(ctx context.Context, b *examined, summary *store.Summary) error {
	if !b.intact || !b.sound() {
		b.mentions = nil
		return nil
	}
	seal := b.bag.Seal
	if seal != nil && b.salt.Types(b.entries) != seal.Types {
		b.findRelabelled()
		return nil
	}
	b.unindexed = summary == nil && seal == nil && b.row.ID > v.indexed
	if want := store.Derive(store.Bag{ID: b.row.ID, Stamped: b.at}, b.entries, search.Fields{}).Summary; !b.unindexed && !sameSummary(summary, want, b) {
		b.find(SearchAltered, 0, say.T("The summary of bag %d is gone or was changed, so searches and the timeline may leave it out. Run tsdesk reindex.", b.row.ID))
	}
	// Fields that the authority has stamped need not be worked out again.
	if seal != nil && b.salt.Fields(b.mentions) == seal.Fields {
		return nil
	}
	entries, err := index.Entries(ctx, v.Archive, b.row.ID)
	if err != nil {
		return err
	}
	if seal == nil {
		b.checkTypesByContent(entries)
	}
	if !b.unindexed {
		for _, id := range index.Differing(b.mentions, index.Fields(entries).Mentions) {
			b.find(SearchAltered, id, hiddenEntry(id))
		}
	}
	return nil
}

func hiddenEntry(id int64) say.Text {
	return say.T("The search fields of entry %d do not agree with its content, so a search may not find it. Run tsdesk reindex.", id)
}

func sameSummary(stored *store.Summary, want store.Summary, b *examined) bool {
	if stored == nil || b.bag.Seal != nil && stored.Created.Sub(b.bag.Seal.Created).Abs() >= time.Second {
		return false
	}
	sameStamp := stored.Stamped.UnixMilli() == want.Stamped.UnixMilli()
	want.Stamped, want.Created = stored.Stamped, stored.Created
	return sameStamp && *stored == want
}

// findRelabelled names the entry whose type was changed, by trying the usual types against the seal.
func (b *examined) findRelabelled() {
	const mostTries = 20_000
	types := []string{store.TypeKMEHR, store.TypeIncident, store.TypeSignOff, store.TypeAudit}
	for _, e := range b.entries {
		if len(types) < 16 && !slices.Contains(types, e.Type) {
			types = append(types, e.Type)
		}
	}
	trial := slices.Clone(b.entries)
	for i, e := range b.entries[:min(len(b.entries), mostTries/len(types))] {
		for _, trial[i].Type = range types {
			if b.salt.Types(trial) == b.bag.Seal.Types {
				b.find(EntryRelabelled, e.ID, say.T("Entry %d was stamped with type %.40q and now has type %.40q.", e.ID, trial[i].Type, e.Type))
				return
			}
		}
		trial[i].Type = e.Type
	}
	b.find(EntryRelabelled, 0, say.T("The type of one or more entries of bag %d was changed after it was stamped.", b.row.ID))
}

// checkTypesByContent is all that can be done without a seal: a health record is no incident, and the reverse.
func (b *examined) checkTypesByContent(entries []store.Entry) {
	for _, e := range entries {
		isRecord := entry.Index(e.Content).Format != entry.Unknown
		wrong := isRecord && store.IsOwn(e.Type)
		if !isRecord && e.Type != store.TypeIncident {
			_, wrong = incident.Parse(e.Content, time.UTC)
		}
		if wrong {
			b.find(EntryRelabelled, e.ID, say.T("Entry %d has type %.40q, which its content contradicts.", e.ID, e.Type))
		}
	}
}
