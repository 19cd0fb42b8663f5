package verify

import (
	"cmp"
	"context"
	"slices"

	"tsdesk/core/bag"
	"tsdesk/core/internal/evidence/catalogue"
	"tsdesk/internal/ground/say"
)

// catalogueCheck finds what a search by medicine, word or own id would miss.
type catalogueCheck struct {
	check    *catalogue.Check
	suspects map[int64]bool // bags with a standing finding about the search
	faulted  map[int64]bool // entries that have a finding of their own, and need no second one
}

func (vr *Verifier) newCatalogueCheck(thorough bool) catalogueCheck {
	c := catalogueCheck{catalogue.NewCheck(vr.Archive, thorough), map[int64]bool{}, map[int64]bool{}}
	for key := range vr.Standing {
		if key.Kind == SearchAltered {
			c.suspects[key.Bag] = true
		}
	}
	return c
}

// add takes in a bag. Of one that has lost entries, those that remain must still be found.
func (c catalogueCheck) add(ctx context.Context, b *examined) error {
	aboutBag := func(f Finding) bool { return f.Entry == 0 && f.Kind != ColumnsAltered }
	if !b.sound() || b.unindexed || len(b.entries) == 0 || slices.ContainsFunc(b.findings, aboutBag) {
		return nil
	}
	for _, f := range b.findings {
		if f.Entry != 0 {
			c.faulted[f.Entry] = true
		}
	}
	proven := catalogue.Proven{ID: b.row.ID, Stamped: b.at, Entries: len(b.entries), Suspect: c.suspects[b.row.ID]}
	if proven.Partial = !b.intact || len(b.entries) != len(b.bag.Items) || slices.ContainsFunc(b.findings, isRelabelled); proven.Partial {
		return c.check.Add(ctx, proven)
	}
	items, byID := b.bag.Items, func(a, b bag.Item) int { return cmp.Compare(a.ID, b.ID) }
	if !slices.IsSortedFunc(items, byID) {
		items = slices.SortedFunc(slices.Values(items), byID)
	}
	for i, e := range b.entries {
		proven.Fingerprint.Add(e.ID, e.Type, items[i].Hash)
	}
	return c.check.Add(ctx, proven)
}

func isRelabelled(f Finding) bool { return f.Kind == EntryRelabelled }

func (c catalogueCheck) finish(ctx context.Context) (findings []Finding, err error) {
	flaws, err := c.check.Finish(ctx)
	for _, flaw := range flaws {
		if c.faulted[flaw.Entry] {
			continue
		}
		message := hiddenEntry(flaw.Entry)
		if flaw.Entry == 0 {
			message = say.T("The catalogue of medicines and words was changed for bag %d or those near it, so a search may not find their entries. Run tsdesk reindex.", flaw.Bag.ID)
		}
		findings = append(findings, Finding{Kind: SearchAltered, Bag: flaw.Bag.ID, Entry: flaw.Entry, At: flaw.Bag.Stamped, Message: message})
	}
	return findings, err
}
