package verify

import (
	"context"
	"errors"
	"slices"

	"tsdesk/core/bag"
	"tsdesk/core/internal/evidence/index"
	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
)

// examinePage checks a page's bags and all that the archive holds under their ids. It changes nothing but the page.
func (v *verification) examinePage(ctx context.Context, p *page) error {
	all, err := v.Archive.SummariesOf(ctx, p.first, p.last)
	if err != nil {
		return err
	}
	summaries := make(map[int64]*store.Summary, len(all))
	for i, s := range all {
		summaries[s.Bag] = &all[i]
	}
	byID := make(map[int64]*examined, len(p.rows))
	for _, row := range p.rows {
		b, s := v.open(row), summaries[row.ID]
		b.wanted = p.all || v.wants(b, s)
		p.bags, byID[row.ID] = append(p.bags, b), b
	}
	for _, s := range all {
		if byID[s.Bag] == nil {
			p.vanished = append(p.vanished, s)
		}
	}

	if err := v.checkRenewals(ctx, p); err != nil {
		return err
	}
	hashes, err := v.hashEntries(ctx, p, byID)
	if err != nil {
		return err
	}
	mentions, err := v.Archive.Mentions(ctx, p.first, p.last)
	if err != nil {
		return err
	}
	for _, b := range p.bags {
		id := b.row.ID
		if b.wanted && len(b.bag.Items) > 0 {
			b.mentions = mentions[id]
			if err := errors.Join(v.checkEntries(ctx, b, hashes[id]), v.checkDerived(ctx, b, summaries[id]), v.checkRemains(ctx, b, mentions[id], summaries[id])); err != nil {
				return err
			}
		}
		b.markFindings(hashes[id])
	}
	return nil
}

// hashEntries reads a page's entries once, in the order of storage, and keeps their hashes instead of their content.
func (v *verification) hashEntries(ctx context.Context, p *page, byID map[int64]*examined) (map[int64][]bag.Hash, error) {
	hashes := make(map[int64][]bag.Hash, len(byID))
	return hashes, v.Archive.EachEntry(ctx, p.first, p.last, func(e store.Entry) error {
		b := byID[e.Bag]
		switch {
		case b == nil:
			// A bag that is gone is one finding, not one more for each of its entries.
			if len(p.findings) < maxFindings && !slices.ContainsFunc(p.vanished, func(s store.Summary) bool { return s.Bag == e.Bag }) {
				p.findings = append(p.findings, stray(e))
			}
		case b.wanted:
			if len(b.entries) == 0 {
				b.salt = index.SaltOf(e.Content)
				b.entries = make([]store.Entry, 0, len(b.bag.Items))
			}
			sum := bag.Sum(e.Content)
			hashes[e.Bag] = append(hashes[e.Bag], sum)
			b.checkRenewed(e, sum)
			e.Content = nil
			b.entries = append(b.entries, e)
		}
		return nil
	})
}

// checkEntries holds the rows under a bag against its list.
func (v *verification) checkEntries(ctx context.Context, b *examined, hashes []bag.Hash) error {
	id, before := b.row.ID, len(b.findings)
	listed := make(map[int64]bag.Hash, len(b.bag.Items))
	for _, item := range b.bag.Items {
		listed[item.ID] = item.Hash
	}
	for i, e := range b.entries {
		if hash, ok := listed[e.ID]; !ok {
			b.find(EntryAdded, e.ID, say.T("Entry %d is filed under bag %d, which does not list it: it was put there afterwards, and that bag's stamp does not cover it.", e.ID, id))
		} else if hash != hashes[i] {
			b.find(EntryAltered, e.ID, say.T("Entry %d is not what bag %d lists: it was changed after it was stamped.", e.ID, id))
		}
		delete(listed, e.ID)
	}
	for _, item := range b.bag.Items {
		if _, absent := listed[item.ID]; !absent {
			continue
		}
		switch elsewhere, err := v.Archive.Entry(ctx, item.ID); {
		case errors.Is(err, store.ErrNotFound) && v.disposalOf(id, item.ID) >= 0:
			b.disposed = append(b.disposed, item.ID)
		case errors.Is(err, store.ErrNotFound):
			b.find(EntryMissing, item.ID, say.T("Entry %d is listed in bag %d but is not in the archive: it was deleted.", item.ID, id))
		case err != nil:
			return err
		default:
			b.find(EntryMoved, item.ID, say.T("Entry %d is listed in bag %d but is filed under bag %d.", item.ID, id, elsewhere.Bag))
		}
	}
	b.intact = len(b.findings) == before && len(b.disposed) == 0
	return nil
}

// checkStrays reports the entries that belong to no period, because no bag's id is near theirs.
func (v *verification) checkStrays(ctx context.Context) error {
	strays, err := v.Archive.Strays(ctx, maxFindings)
	if err != nil {
		return err
	}
	reported := map[int64]bool{}
	for _, s := range v.report.Settled {
		reported[s.Finding.Entry] = s.Finding.Kind == EntryAdded || reported[s.Finding.Entry]
	}
	for _, f := range v.report.Findings {
		reported[f.Entry] = f.Kind == EntryAdded || reported[f.Entry]
	}
	for _, e := range strays {
		if _, gone := v.gone[e.Bag]; gone || reported[e.ID] {
			continue
		}
		whole, err := v.Archive.Entry(ctx, e.ID) // for the mark of its content
		if e.Content = whole.Content; err != nil && !errors.Is(err, store.ErrNotFound) {
			return err
		}
		if err := v.add(ctx, stray(e)); err != nil {
			return err
		}
	}
	return nil
}

func stray(e store.Entry) Finding {
	return Finding{Kind: EntryAdded, Bag: e.Bag, Entry: e.ID, Mark: markOf("%q %x", e.Type, bag.Sum(e.Content)),
		Message: say.T("Entry %d is filed under bag %d, which is not in the archive, so no stamp covers it.", e.ID, e.Bag)}
}
