package catalogue

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"
	"time"

	"tsdesk/core/store"
)

// Result is a page of hits, newest first.
type Result struct {
	Hits []store.Hit
	// Unread says that hits may be missing: more bags lie outside the catalogue than a search reads from their bytes.
	Unread bool
	InPart InPart // as far back as the page reaches
}

// Find gives the entries that match, from the sealed search fields and from the catalogue together.
func Find(ctx context.Context, archive *store.Archive, q store.Query) (Result, error) {
	q.Limit = max(q.Limit, 1)
	p := page{Query: q, walk: walk{archive: archive, period: q.Period, budget: patience}}
	if q.After != nil {
		if end := q.After.Stamped.Add(time.Millisecond); p.period.End.IsZero() || end.Before(p.period.End) {
			p.period.End = end
		}
	}
	if sealed, can := forSealedFields(q); can {
		hits, err := archive.Find(ctx, sealed)
		if err != nil || !q.AboutContent() && strings.TrimSpace(q.Text+q.Patient+q.Author) == "" {
			return Result{Hits: hits}, err
		}
		p.add(hits)
	}
	if !q.AboutContent() {
		// The sealed fields have answered for nearly every entry, so the few others must not make this slow.
		unsealed, err := store.CatalogueOf(archive).UnreadBags(ctx)
		if err != nil {
			return Result{}, err
		}
		p.wants = func(v store.Volume) bool {
			i, _ := slices.BinarySearch(unsealed, v.First)
			return v.Unsealed > 0 || i < len(unsealed) && unsealed[i] <= v.Last
		}
		if many, err := manyUncovered(ctx, archive, p.period); err != nil {
			return Result{}, err
		} else if many {
			p.budget = 0
		}
	}
	if q.Exhaustive {
		p.budget = math.MaxInt
	}
	p.visit = func(v *volume) error { return p.search(ctx, v) }
	err := p.run(ctx)
	return Result{p.hits, p.unread, p.inPart.With(nil)}, err
}

// forSealedFields gives the part of a query that the sealed fields can answer, if there is one.
func forSealedFields(q store.Query) (store.Query, bool) {
	if strings.TrimSpace(q.Text) == "" {
		q.Text, q.Any = q.Any, ""
	}
	return q, !q.AboutContent()
}

// manyUncovered reports whether a search would give up before it had read all bags outside the catalogue.
func manyUncovered(ctx context.Context, archive *store.Archive, period store.Period) (bool, error) {
	shelf := store.CatalogueOf(archive)
	all, err := stretches(ctx, shelf)
	if err != nil {
		return false, err
	}
	entries := 0
	for _, s := range all {
		for r, more := s.BagRange, s.volume == nil; more && entries <= patience; {
			bags, err := shelf.Bags(ctx, r, period, 8*bagsAtOnce)
			if err != nil {
				return false, err
			} else if len(bags) == 0 {
				break
			}
			for _, b := range bags {
				entries += b.Entries
			}
			r, more = below(r, bags)
		}
	}
	return entries > patience, nil
}

// page gathers the newest hits of a query.
type page struct {
	store.Query
	walk
	hits   []store.Hit
	inPart InPart
}

func (p *page) search(ctx context.Context, v *volume) error {
	found, err := v.match(ctx, p.Query)
	if err != nil {
		return err
	}
	missed, err := v.mayMiss(ctx, p.Query)
	if err != nil || len(found)+len(missed) == 0 {
		return err
	}
	c, err := v.contents(ctx)
	if err != nil {
		return err
	}
	for _, at := range missed {
		if h := c.hit(at.place()); p.period.Contains(h.Stamped) {
			p.inPart = append(p.inPart, h.ID)
		}
	}
	var hits []store.Hit
	for _, at := range found {
		if h := c.hit(at.place()); p.period.Contains(h.Stamped) && (p.After == nil || newestFirst(*p.After, h) < 0) {
			hits = append(hits, h)
		}
	}
	p.add(hits)
	return nil
}

// add takes hits in. Once the page is full, nothing older than its last hit needs looking at.
func (p *page) add(hits []store.Hit) {
	p.hits = append(p.hits, hits...)
	slices.SortFunc(p.hits, newestFirst)
	if p.hits = slices.CompactFunc(p.hits, sameEntry); len(p.hits) >= p.Limit {
		p.hits = p.hits[:p.Limit]
		p.period.Start = p.hits[p.Limit-1].Stamped
	}
}

func newestFirst(a, b store.Hit) int {
	return cmp.Or(b.Stamped.Compare(a.Stamped), cmp.Compare(b.ID, a.ID))
}

func sameEntry(a, b store.Hit) bool { return a.ID == b.ID }
