package catalogue

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"tsdesk/core/store"
)

// Proven is a bag that a verification has proven.
type Proven struct {
	ID          int64
	Stamped     time.Time
	Entries     int
	Fingerprint Fingerprint
	// Partial says that some of its entries are lost or changed. It then has no fingerprint, and is always read again.
	Partial bool
	// Suspect has it read again, so that a check that is not thorough cannot clear what a thorough one found.
	Suspect bool
}

// Flaw says that searches may miss an entry of a bag. With no Entry, they may miss any.
type Flaw struct {
	Bag   Proven
	Entry int64
}

// Check holds the catalogue against the bags that a verification proves.
//
// Reading every entry again would make a verification five times as slow. So it checks that each volume's pages are as
// they were written, and that the volume was made from exactly the proven entries. That finds any change but a
// forgery with mended checksums. For those it does read entries again: all when it is thorough, and else a run of
// bags from a random place.
type Check struct {
	archive  *store.Archive
	shelf    store.Catalogue
	thorough bool

	all     []stretch
	waiting []Proven // bags of one volume
	sample  sample
	flaws   []Flaw
}

// NewCheck starts a check.
func NewCheck(archive *store.Archive, thorough bool) *Check {
	return &Check{archive: archive, shelf: store.CatalogueOf(archive), thorough: thorough}
}

// Add takes in the next bag. It is quickest when they come in order of id.
func (c *Check) Add(ctx context.Context, b Proven) (err error) {
	if c.all == nil {
		if c.all, err = stretches(ctx, c.shelf); err != nil {
			return err
		}
	}
	s := stretchOf(c.all, b.ID)
	if s.volume == nil {
		return nil
	}
	if len(c.waiting) > 0 && stretchOf(c.all, c.waiting[0].ID).Last != s.Last {
		err = c.examine(ctx, c.waiting, c.thorough)
		c.waiting = nil
	}
	c.waiting = append(c.waiting, b)
	c.sample.add(b)
	return err
}

// Finish gives what was found, in order of bag.
func (c *Check) Finish(ctx context.Context) ([]Flaw, error) {
	err := c.examine(ctx, c.waiting, c.thorough)
	if err == nil && !c.thorough && len(c.flaws) == 0 {
		err = c.examine(ctx, c.sample.bags(), true)
	}
	slices.SortFunc(c.flaws, func(a, b Flaw) int { return cmp.Or(cmp.Compare(a.Bag.ID, b.Bag.ID), cmp.Compare(a.Entry, b.Entry)) })
	return slices.Compact(c.flaws), err
}

// examine checks some bags against their volumes. The service may replace a volume meanwhile, which looks like
// damage, so only damage that lasts is a flaw.
func (c *Check) examine(ctx context.Context, bags []Proven, reread bool) (err error) {
	const attempts = 3
	for attempt := 1; len(bags) > 0; {
		s := stretchOf(c.all, bags[0].ID)
		n := 1
		for n < len(bags) && bags[n].ID >= s.First && bags[n].ID <= s.Last {
			n++
		}
		var flaws []Flaw
		if s.volume != nil {
			flaws, err = c.examineVolume(ctx, *s.volume, bags[:n], reread)
		}
		if errors.Is(err, errDamaged) {
			flaws, err = []Flaw{{Bag: bags[0]}}, nil
		}
		if err != nil {
			return err
		}
		if len(flaws) == 0 || attempt == attempts {
			c.flaws, bags, attempt = append(c.flaws, flaws...), bags[n:], 1
		} else if c.all, err = stretches(ctx, c.shelf); err != nil {
			return err
		} else {
			attempt++
		}
	}
	return nil
}

func (c *Check) examineVolume(ctx context.Context, row store.Volume, bags []Proven, reread bool) (flaws []Flaw, err error) {
	v, err := openVolume(ctx, row, c.shelf.EachPage)
	if err != nil {
		return nil, err
	}
	stored, err := v.contents(ctx)
	if err != nil {
		return nil, err
	}
	listing := make(map[int64]listed, len(stored.bags))
	for _, b := range stored.bags {
		listing[b.id] = b
	}
	again := map[int64]Proven{}
	for _, b := range bags {
		l, present := listing[b.ID]
		dated := l.stamped.UnixMilli() == b.Stamped.UnixMilli() && !l.stamped.Before(v.Oldest) && !l.stamped.After(v.Newest)
		switch {
		case present && !dated, !b.Partial && l.fingerprint != b.Fingerprint:
			flaws = append(flaws, Flaw{Bag: b})
		case reread || b.Partial || b.Suspect:
			again[b.ID] = b
		}
	}
	if len(again) == 0 {
		return flaws, v.checkPages(ctx)
	}
	hidden, err := c.reread(ctx, v, stored, listing, again)
	return append(flaws, hidden...), err
}

// reread reads some bags' entries again, and gives those that have a term by which the volume does not find them.
func (c *Check) reread(ctx context.Context, v *volume, stored *contents, listing map[int64]listed, bags map[int64]Proven) (flaws []Flaw, err error) {
	var summaries []store.Summary
	for _, b := range bags {
		summaries = append(summaries, store.Summary{Bag: b.ID, Stamped: b.Stamped})
	}
	slices.SortFunc(summaries, func(a, b store.Summary) int { return cmp.Compare(b.Bag, a.Bag) })
	fresh := newDraft()
	if err := fresh.readBags(ctx, c.archive, summaries, func() bool { return false }); err != nil {
		return nil, err
	}
	lacks, err := v.lacks(ctx)
	if err != nil {
		return nil, err
	}

	// Where each entry that was read stands in the volume. One that cannot be judged keeps -1.
	places := slices.Repeat([]int{-1}, len(fresh.entries))
	hidden := map[int]bool{}
	for _, b := range fresh.bags {
		l := listing[b.id]
		if b.fingerprint != l.fingerprint && !bags[b.id].Partial {
			continue // changed since it was proven, which the next verification finds
		}
		for place := b.start; place < b.end; place++ {
			if at, found := slices.BinarySearch(stored.entries[l.start:l.end], fresh.entries[place]); !found {
				hidden[place] = true
			} else if fresh.unsealed[place] && !fresh.unfinished[place] && v.Unsealed <= 0 {
				hidden[place] = true // a search by name passes this volume over
			} else if !fresh.unfinished[place] && lacks[l.start+at] != lacksAnything {
				places[place] = l.start + at
			}
		}
	}
	// What searches say they may lack is not hidden. Another machine, or another release, may have read more of it.
	compare := func(term string, wanted, held []posting) {
		beforeWords := term <= partTerm || strings.HasSuffix(term, patientRole) || strings.HasSuffix(term, authorRole)
		for _, p := range wanted {
			if at := places[p.place()]; at >= 0 && (lacks[at] == lacksNothing || beforeWords) {
				if _, found := slices.BinarySearch(held, postingOf(at, p.slot())); !found {
					hidden[p.place()] = true
				}
			}
		}
	}
	var held []posting
	err = v.eachTerm(ctx, func(term, packed []byte) (err error) {
		if wanted := fresh.terms[string(term)]; wanted != nil {
			held, err = v.unpack(held[:0], packed)
			compare(string(term), *wanted, held)
			delete(fresh.terms, string(term))
		}
		return err
	})
	for term, wanted := range fresh.terms {
		compare(term, *wanted, nil)
	}
	for place := range hidden {
		h := fresh.hit(place)
		flaws = append(flaws, Flaw{bags[h.Bag], h.ID})
	}
	return flaws, err
}

// sampleSize is the number of entries that a check reads again when it is not thorough.
const sampleSize = 250

// sample picks a run of bags from a random place, without knowing how many will come. A run that starts near the end
// goes on at the beginning, so a period that is small enough is read whole.
type sample struct {
	seen       int
	first, run []Proven
}

func (s *sample) add(b Proven) {
	if s.seen++; rand.IntN(s.seen) == 0 {
		s.run = s.run[:0]
	}
	s.first, s.run = extend(s.first, b), extend(s.run, b)
}

func (s *sample) bags() []Proven {
	bags := s.run
	for _, b := range s.first {
		if !slices.Contains(s.run, b) {
			bags = extend(bags, b)
		}
	}
	slices.SortFunc(bags, func(a, b Proven) int { return cmp.Compare(a.ID, b.ID) })
	return bags
}

// extend adds a bag to some that are not yet a whole sample.
func extend(bags []Proven, next Proven) []Proven {
	entries := 0
	for _, b := range bags {
		entries += b.Entries
	}
	if entries < sampleSize {
		return append(bags, next)
	}
	return bags
}
