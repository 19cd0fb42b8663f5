package catalogue

import (
	"context"
	"encoding/binary"
	"hash/crc32"
	"slices"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/store"
)

// posting says where a term occurs: the entry's place in its volume, then the slot within that entry.
type posting uint64

func postingOf(place int, slot uint32) posting { return posting(place)<<32 | posting(slot) }
func (p posting) place() int                   { return int(p >> 32) }
func (p posting) slot() uint32                 { return uint32(p) }

// listed is a bag in a volume's contents. Its entries have the places from start up to end.
type listed struct {
	id          int64
	stamped     time.Time
	fingerprint Fingerprint
	start, end  int
}

// contents says which entry has which place in a volume.
type contents struct {
	bags    []listed
	entries []int64
}

func (c *contents) hit(place int) store.Hit {
	i, _ := slices.BinarySearchFunc(c.bags, place, func(b listed, place int) int {
		if b.end <= place {
			return -1
		}
		return 1
	})
	return store.Hit{ID: c.entries[place], Bag: c.bags[i].id, Stamped: c.bags[i].stamped}
}

// Fingerprint sums up the ids, types and hashes of a bag's entries, in any order. It shows whether a volume was made
// from the same entries as those that a verification has just proven.
type Fingerprint uint64

// Add counts an entry in.
func (f *Fingerprint) Add(id int64, entryType string, hash bag.Hash) {
	label := uint64(crc32.Update(uint32(id), castagnoli, []byte(entryType)))
	*f += Fingerprint((binary.BigEndian.Uint64(hash[:]) ^ label) * (2*uint64(id) + 1))
}

// draft is a volume in memory.
type draft struct {
	contents
	terms      map[string]*[]posting
	cost       int          // in bytes
	room       int          // what the last bag may still cost
	unsealed   map[int]bool // by place, of the entries that were read
	unfinished map[int]bool // the same
	// absorbedUnsealed is the sum of Unsealed in the volumes that were taken in.
	absorbedUnsealed int64
}

func newDraft() *draft {
	return &draft{terms: map[string]*[]posting{}, unsealed: map[int]bool{}, unfinished: map[int]bool{}}
}

func (d *draft) full() bool { return len(d.entries) >= volumeEntries || d.cost >= volumeCost }

// add adds an entry. The entries of one bag come one after the other.
func (d *draft) add(e store.Entry, stamped time.Time, r reading) {
	place := len(d.entries)
	if len(d.bags) == 0 || d.bags[len(d.bags)-1].id != e.Bag {
		d.bags = append(d.bags, listed{id: e.Bag, stamped: stamped, start: place})
		d.room = bagBudget
	}
	b := &d.bags[len(d.bags)-1]
	b.fingerprint.Add(e.ID, e.Type, r.hash)
	d.entries, b.end = append(d.entries, e.ID), place+1
	d.room += entryBudget
	for i, m := range r.mentions {
		if d.room <= 0 {
			r.cutAt(i)
			break
		}
		if before := d.post(m.term, postingOf(place, m.slot)); before < b.start {
			d.room -= termCost
		}
		d.room -= postingCost
	}
	if r.lack != lacksNothing {
		d.post(partTerm, postingOf(place, uint32(r.lack)))
	}
	if r.unsealed || r.lack == lacksAnything {
		d.unsealed[place] = true
	}
	if r.unfinished {
		d.unfinished[place] = true
	}
}

// post adds a posting to a term. They come in order. It gives the place of the term's posting before, or -1.
func (d *draft) post(term string, p posting) (before int) {
	list := d.terms[term]
	if list == nil {
		d.terms[term] = &[]posting{p}
		d.cost += termCost + postingCost
		return -1
	}
	last := (*list)[len(*list)-1]
	if last != p {
		*list = append(*list, p)
		d.cost += postingCost
	}
	return last.place()
}

// absorb adds all that a stored volume holds.
func (d *draft) absorb(ctx context.Context, v *volume) error {
	theirs, err := v.contents(ctx)
	if err != nil {
		return err
	}
	if err := v.checkPages(ctx); err != nil {
		return err
	}
	offset := len(d.entries)
	for _, b := range theirs.bags {
		b.start, b.end = b.start+offset, b.end+offset
		d.bags = append(d.bags, b)
	}
	d.entries, d.absorbedUnsealed = append(d.entries, theirs.entries...), d.absorbedUnsealed+v.Unsealed
	return v.eachTerm(ctx, func(term, packed []byte) error {
		postings, err := v.unpack(nil, packed)
		key := string(term)
		for _, p := range postings {
			d.post(key, p+postingOf(offset, 0))
		}
		return err
	})
}
