package verify

import (
	"cmp"
	"context"
	"slices"

	"tsdesk/core/bag"
	"tsdesk/core/internal/catalogue"
	"tsdesk/internal/say"
)

// catalogueCheck finds what a search by medicine, word or own id would miss.
type catalogueCheck struct{ check *catalogue.Check }

func (vr *Verifier) newCatalogueCheck(thorough bool) catalogueCheck {
	return catalogueCheck{catalogue.NewCheck(vr.Archive, thorough)}
}

// add takes in a bag. The check only has a meaning for one that is otherwise in order.
func (c catalogueCheck) add(ctx context.Context, b *examined) error {
	if !b.intact || !b.sound() || b.unindexed || len(b.findings) > 0 || len(b.entries) != len(b.bag.Items) {
		return nil
	}
	items, byID := b.bag.Items, func(a, b bag.Item) int { return cmp.Compare(a.ID, b.ID) }
	if !slices.IsSortedFunc(items, byID) {
		items = slices.SortedFunc(slices.Values(items), byID)
	}
	proven := catalogue.Proven{ID: b.row.ID, Stamped: b.at, Entries: len(items)}
	for i, e := range b.entries {
		proven.Fingerprint.Add(e.ID, e.Type, items[i].Hash)
	}
	return c.check.Add(ctx, proven)
}

func (c catalogueCheck) finish(ctx context.Context) (findings []Finding, err error) {
	flaws, err := c.check.Finish(ctx)
	for _, flaw := range flaws {
		message := hiddenEntry(flaw.Entry)
		if flaw.Entry == 0 {
			message = say.T("The catalogue of medicines and words was changed for bag %d or those near it, so a search may not find their entries. Run tsdesk reindex.", flaw.Bag.ID)
		}
		findings = append(findings, Finding{Kind: SearchAltered, Bag: flaw.Bag.ID, Entry: flaw.Entry, At: flaw.Bag.Stamped, Message: message})
	}
	return findings, err
}
