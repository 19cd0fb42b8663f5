package verify

import (
	"context"
	"maps"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"tsdesk/core/internal/base/search"
)

// termCheck gathers the subjects that verified entries mention, so that each one's terms are read once, not once
// for every entry. It forgets them when there are many, to keep memory bounded.
type termCheck struct {
	waiting map[search.Key]mentioned
}

// mentioned is the first entry that was seen to mention a subject.
type mentioned struct {
	bag, entry, at int64
}

func (t *termCheck) want(b *examined) {
	if t.waiting == nil {
		t.waiting = map[search.Key]mentioned{}
	}
	for _, m := range b.mentions {
		if _, known := t.waiting[m.Subject]; !known {
			t.waiting[m.Subject] = mentioned{b.row.ID, m.Entry, b.at.UnixMilli()}
		}
	}
}

func (t *termCheck) full() bool { return len(t.waiting) > 200_000 }

// checkTerms checks that the stored terms of each gathered subject still hash to its key.
func (v *verification) checkTerms(ctx context.Context) error {
	waiting := v.terms.waiting
	v.terms.waiting = nil
	parts := slices.Collect(slices.Chunk(slices.SortedFunc(maps.Keys(waiting), search.Key.Compare), 1024))
	group, reading := errgroup.WithContext(ctx)
	group.SetLimit(workers())
	for i, keys := range parts {
		group.Go(func() error {
			stored, err := v.Archive.Terms(reading, keys)
			parts[i] = slices.DeleteFunc(keys, func(key search.Key) bool { return search.KeyOf(stored[key]) == key })
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	for _, altered := range slices.Concat(parts...) {
		if m := waiting[altered]; !slices.ContainsFunc(v.report.Findings, func(f Finding) bool { return f.Entry == m.entry }) {
			if err := v.add(ctx, Finding{Kind: SearchAltered, Bag: m.bag, Entry: m.entry, At: time.UnixMilli(m.at).UTC(), Message: hiddenEntry(m.entry)}); err != nil {
				return err
			}
		}
	}
	return nil
}
