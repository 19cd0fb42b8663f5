package catalogue

import (
	"bytes"
	"cmp"
	"context"
	"slices"
	"sort"

	"tsdesk/core/store"
)

// pageSource visits a volume's pages from first to last, as store.Catalogue.EachPage does.
type pageSource func(ctx context.Context, v store.Volume, first, last int, visit func(page int, content []byte) error) error

// volume is a volume that is open for reading. Every page that it gives has passed its checksum.
type volume struct {
	store.Volume
	source pageSource
	heads  []pageHead
	kept   map[int][]byte
}

func openVolume(ctx context.Context, row store.Volume, source pageSource) (*volume, error) {
	var directory []byte
	err := source(ctx, row, directoryPage, directoryPage, func(_ int, content []byte) error {
		directory = bytes.Clone(content)
		return nil
	})
	if err != nil {
		return nil, err
	}
	heads, err := decodeDirectory(row, directory)
	return &volume{row, source, heads, map[int][]byte{}}, err
}

// open gives a draft as a volume, so that what is not stored is searched in the same way as what is.
func (d *draft) open(ctx context.Context) (*volume, error) {
	row, pages := d.bind(store.BagRange{})
	return openVolume(ctx, row, inMemory(pages))
}

func inMemory(pages [][]byte) pageSource {
	return func(_ context.Context, _ store.Volume, first, last int, visit func(int, []byte) error) error {
		for i := first; i <= min(last, len(pages)-1); i++ {
			if err := visit(i, pages[i]); err != nil {
				return err
			}
		}
		return nil
	}
}

// readPages visits every page from first to last. The content is valid only during the visit.
func (v *volume) readPages(ctx context.Context, first, last int, visit func(page int, content []byte) error) error {
	next := first
	err := v.source(ctx, v.Volume, first, last, func(page int, content []byte) error {
		if page != next || page > last || checksum(content) != v.heads[page].checksum {
			return errDamaged
		}
		next++
		return visit(page, content)
	})
	if err == nil && next <= last {
		return errDamaged
	}
	return err
}

// keep reads the pages from first to last into v.kept, unless they are there.
func (v *volume) keep(ctx context.Context, first, last int) error {
	for first <= last && v.kept[first] != nil {
		first++
	}
	if first > last {
		return nil
	}
	return v.readPages(ctx, first, last, func(page int, content []byte) error {
		v.kept[page] = bytes.Clone(content)
		return nil
	})
}

func (v *volume) contents(ctx context.Context) (*contents, error) {
	if err := v.keep(ctx, contentsPage, contentsPage); err != nil {
		return nil, err
	}
	return decodeContents(v.kept[contentsPage], v.Entries)
}

// checkPages reads every page of terms, for its checksum alone.
func (v *volume) checkPages(ctx context.Context) error {
	return v.readPages(ctx, firstTermPage, len(v.heads)-1, func(int, []byte) error { return nil })
}

// eachTerm visits all terms. One that is out of order is damage, since a search would look for it elsewhere.
func (v *volume) eachTerm(ctx context.Context, visit func(term, packed []byte) error) error {
	var previous []byte
	return v.readPages(ctx, firstTermPage, len(v.heads)-1, func(page int, content []byte) (err error) {
		first := true
		scanErr := scanTerms(content, func(term, packed []byte) bool {
			if err = errDamaged; bytes.Compare(term, previous) > 0 && (!first || bytes.Equal(term, v.heads[page].first)) {
				err = visit(term, packed)
			}
			first, previous = false, append(previous[:0], term...)
			return err == nil
		})
		if first {
			return errDamaged
		}
		return cmp.Or(err, scanErr)
	})
}

// pageOf gives the page on which a term would be.
func (v *volume) pageOf(term string) int {
	heads := v.heads[firstTermPage:]
	return firstTermPage + max(0, sort.Search(len(heads), func(i int) bool { return string(heads[i].first) > term })-1)
}

// starting gives, in order, the postings of the terms that have some start and end in one of some roles. With no
// roles, any term with that start counts.
func (v *volume) starting(ctx context.Context, start, roles string) (postings []posting, err error) {
	first, last := v.pageOf(start), min(v.pageOf(start+"\xff"), len(v.heads)-1)
	if err := v.keep(ctx, first, last); err != nil {
		return nil, err
	}
	for page := first; page <= last && err == nil; page++ {
		scanErr := scanTerms(v.kept[page], func(term, packed []byte) bool {
			if len(term) < len(start) || string(term[:len(start)]) != start {
				return string(term) < start
			}
			if roles == "" || bytes.ContainsAny(term[len(term)-1:], roles) {
				postings, err = v.unpack(postings, packed)
			}
			return err == nil
		})
		err = cmp.Or(err, scanErr)
	}
	slices.Sort(postings)
	return slices.Compact(postings), err
}
