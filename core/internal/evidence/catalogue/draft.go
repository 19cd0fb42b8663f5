package catalogue

import (
	"bytes"
	"context"
	"encoding/binary"
	"hash/crc32"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/entry"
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
	postings   int
	unsealed   map[int]bool // by place, of the entries that were read
	unfinished map[int]bool // the same
	// absorbedUnsealed is the sum of Unsealed in the volumes that were taken in.
	absorbedUnsealed int64
}

func newDraft() *draft {
	return &draft{terms: map[string]*[]posting{}, unsealed: map[int]bool{}, unfinished: map[int]bool{}}
}

// The size at which a volume is closed. Larger ones make searches quicker, and take more memory to make and to check.
const (
	volumeEntries  = 16_000
	volumePostings = 1_000_000
)

func (d *draft) full() bool { return len(d.entries) >= volumeEntries || d.postings >= volumePostings }

// add adds an entry. The entries of one bag come one after the other.
func (d *draft) add(e store.Entry, stamped time.Time, r reading) {
	place := len(d.entries)
	if len(d.bags) == 0 || d.bags[len(d.bags)-1].id != e.Bag {
		d.bags = append(d.bags, listed{id: e.Bag, stamped: stamped, start: place})
	}
	b := &d.bags[len(d.bags)-1]
	b.fingerprint.Add(e.ID, e.Type, r.hash)
	d.entries, b.end = append(d.entries, e.ID), place+1
	for _, m := range r.mentions {
		d.post(m.term, postingOf(place, m.slot))
	}
	if r.unsealed {
		d.unsealed[place] = true
	}
	if r.unfinished {
		d.unfinished[place] = true
	}
}

// post adds a posting to a term. They come in order.
func (d *draft) post(term string, p posting) {
	list := d.terms[term]
	if list == nil {
		list = new([]posting)
		d.terms[term] = list
	} else if (*list)[len(*list)-1] == p {
		return
	}
	*list = append(*list, p)
	d.postings++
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

// readBags adds the entries of some bags, which come in order of id, highest first.
func (d *draft) readBags(ctx context.Context, archive *store.Archive, bags []store.Summary) error {
	const batchBytes = 2 << 20
	stamps := make(map[int64]time.Time, len(bags))
	for _, b := range bags {
		stamps[b.Bag] = b.Stamped
	}
	var batch []store.Entry
	size := 0
	flush := func() {
		for i, r := range readAll(batch) {
			d.add(batch[i], stamps[batch[i].Bag], r)
		}
		batch, size = nil, 0
	}
	for len(bags) > 0 {
		run := 1 // of bags with no other between them, which one query reads
		for run < len(bags) && bags[run].Bag == bags[run-1].Bag-1 {
			run++
		}
		err := archive.EachEntry(ctx, bags[run-1].Bag, bags[0].Bag, func(e store.Entry) error {
			if _, wanted := stamps[e.Bag]; wanted {
				e.Content = bytes.Clone(e.Content)
				if batch, size = append(batch, e), size+len(e.Content); size >= batchBytes {
					flush()
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
		bags = bags[run:]
	}
	flush()
	return nil
}

// readAll reads entries on all cores.
func readAll(entries []store.Entry) []reading {
	readings := make([]reading, len(entries))
	var next atomic.Int64
	var workers sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), 1+len(entries)/16) {
		workers.Go(func() {
			for i := next.Add(1) - 1; i < int64(len(entries)); i = next.Add(1) - 1 {
				readings[i] = read(entries[i])
			}
		})
	}
	workers.Wait()
	return readings
}

func read(e store.Entry) reading {
	r := reading{hash: bag.Sum(e.Content), mentions: make([]mention, 0, 32)}
	r.mentions = append(r.mentions, mention{term: hashTerm(r.hash)}, mention{term: typeTerm(e.Type)})
	if !store.IsOwn(e.Type) {
		r.addSummary(entry.Summarise(e.Content))
	}
	return r
}
