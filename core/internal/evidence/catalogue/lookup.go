package catalogue

import (
	"cmp"
	"context"
	"slices"

	"tsdesk/core/bag"
	"tsdesk/core/store"
)

// Candidates are entries that may have an own id or a hash. Only their bytes can confirm it.
type Candidates = Result

// mostForKey bounds the entries that one key gives, since some systems put the same id in every message.
const mostForKey = 100

// Lookup gives the entries, of any time, that have one of some own ids or SHA-256 hashes. An id is compared whole,
// whatever its case and the spaces around it.
func Lookup(ctx context.Context, archive *store.Archive, ids []string, hashes []bag.Hash) (Candidates, error) {
	keys := make([]string, 0, len(ids)+len(hashes))
	for _, id := range ids {
		keys = append(keys, idTerm(id))
	}
	for _, h := range hashes {
		keys = append(keys, hashTerm(h))
	}
	if len(keys) == 0 {
		return Candidates{}, nil
	}
	slices.Sort(keys)
	keys = slices.Compact(keys)

	var hits []store.Hit
	given := make([]int, len(keys))
	w := walk{archive: archive, budget: patience, visit: func(v *volume) error {
		found, err := v.exactly(ctx, keys)
		if err != nil || len(found) == 0 {
			return err
		}
		c, err := v.contents(ctx)
		if err != nil {
			return err
		}
		for key, postings := range found {
			theirs := make([]store.Hit, len(postings))
			for i, p := range postings {
				theirs[i] = c.hit(p.place())
			}
			slices.SortFunc(theirs, newestFirst)
			theirs = theirs[:min(len(theirs), mostForKey-given[key])]
			hits, given[key] = append(hits, theirs...), given[key]+len(theirs)
		}
		return nil
	}}
	err := w.run(ctx)
	slices.SortFunc(hits, newestFirst)
	return Candidates{Hits: slices.CompactFunc(hits, sameEntry), Unread: w.unread}, err
}

// exactly gives the postings of some sorted terms, by their index, in one pass over the pages between them.
func (v *volume) exactly(ctx context.Context, terms []string) (map[int][]posting, error) {
	found, next := map[int][]posting{}, 0
	last := min(v.pageOf(terms[len(terms)-1]), len(v.heads)-1)
	return found, v.readPages(ctx, v.pageOf(terms[0]), last, func(_ int, content []byte) (err error) {
		scanErr := scanTerms(content, func(term, packed []byte) bool {
			for next < len(terms) && terms[next] < string(term) {
				next++
			}
			if next < len(terms) && terms[next] == string(term) {
				found[next], err = v.unpack(nil, packed)
			}
			return err == nil
		})
		return cmp.Or(err, scanErr)
	})
}
