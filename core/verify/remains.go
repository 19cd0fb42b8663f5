package verify

import (
	"context"
	"slices"

	"tsdesk/core/bag"
	"tsdesk/core/internal/base/search"
	"tsdesk/core/internal/evidence/index"
	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
)

// checkRemains is checkDerived for the intact entries of a bag that has lost others, or had them disposed of. The seal's digests need every
// entry, so it goes by content. Without this, a loss that was settled would hide all later damage in its bag.
func (v *verification) checkRemains(ctx context.Context, b *examined, stored []search.Mention, summary *store.Summary) error {
	if b.intact || !b.sound() || summary == nil && b.bag.Seal == nil && b.row.ID > v.indexed {
		return nil
	}
	entries, err := index.Entries(ctx, v.Archive, b.row.ID)
	listed := make(map[int64]bag.Hash, len(b.bag.Items))
	for _, item := range b.bag.Items {
		listed[item.ID] = item.Hash
	}
	intact := map[int64]bool{}
	entries = slices.DeleteFunc(entries, func(e store.Entry) bool {
		intact[e.ID] = listed[e.ID] == bag.Sum(e.Content)
		return !intact[e.ID]
	})
	before := len(b.findings)
	if v.checkKeptTypes(b, entries); len(b.findings) == before {
		b.checkTypesByContent(entries)
	}
	if len(b.findings) > before {
		return err
	}
	if len(b.disposed) > 0 && (summary == nil || summary.Stamped.UnixMilli() != b.at.UnixMilli()) {
		b.find(SearchAltered, 0, say.T("The summary of bag %d is gone or was changed, so searches and the timeline may leave it out. Run tsdesk reindex.", b.row.ID))
	}
	b.mentions = slices.DeleteFunc(slices.Clone(stored), func(m search.Mention) bool { return !intact[m.Entry] })
	for _, id := range index.Differing(b.mentions, index.Fields(entries).Mentions) {
		b.find(SearchAltered, id, hiddenEntry(id))
	}
	return err
}

// markFindings gives each of a bag's findings the state of what it is about. Hashes are those of the bag's entries.
func (b *examined) markFindings(hashes []bag.Hash) {
	if len(b.findings) == 0 {
		return
	}
	row, byID := b.row, make(map[int64]int, len(b.entries))
	for i, e := range b.entries {
		byID[e.ID] = i
	}
	// Nothing else watches the entries of a bag that is not proven, or the types in one whose seal has failed.
	whole := markOf("%x %x %s %d %d %d", b.hash, row.Response, row.Serial, row.Stamped.UnixMilli(), row.Sent.UnixMilli(), row.Created.UnixMilli())
	withEntries := markOf("%s %v %x", whole, b.entries, hashes)
	for i := range b.findings {
		f := &b.findings[i]
		at, filed := byID[f.Entry]
		switch {
		case f.Entry == 0 && (!b.sound() || f.Kind == EntryRelabelled):
			f.Mark = withEntries
		case f.Entry == 0:
			f.Mark = whole
		case filed:
			f.Mark = markOf("%q %x", b.entries[at].Type, hashes[at])
		}
	}
}
