package catalogue

import (
	"encoding/binary"
	"hash/crc32"
	"maps"
	"slices"
	"time"

	"tsdesk/core/store"
)

// The pages of a volume. Numbers in them are varints, and a string has its length in front.
//
//	directory  for each later page its checksum and its first term; then a checksum of that and of the volume's row
//	contents   for each bag: its id, stamp, fingerprint and number of entries, then each entry's id less the one before
//	terms      for each term: how many bytes it shares with the term before, its other bytes, and its postings
//
// A posting is twice the distance from the place before. When its slot is not 0, that is one more, and the slot follows.
const (
	directoryPage = 0
	contentsPage  = 1
	firstTermPage = 2
)

// pageSize lets four pages of terms share one of SQLite's.
const pageSize = 4000

// The checksums find damage and blunt edits. Whoever forges a page can mend them, so they need not be cryptographic.
var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func checksum(content []byte) uint32 { return crc32.Checksum(content, castagnoli) }

func rowChecksum(v store.Volume, directory []byte) uint32 {
	var row []byte
	for _, n := range []int64{v.First, v.Last, v.Edition, v.Oldest.UnixMilli(), v.Newest.UnixMilli(), v.Entries, v.Unsealed} {
		row = binary.AppendVarint(row, n)
	}
	return crc32.Update(checksum(row), castagnoli, directory)
}

// bind gives a draft as the row and the pages of the volume for a range of bags.
func (d *draft) bind(r store.BagRange) (store.Volume, [][]byte) {
	v := store.Volume{BagRange: r, Edition: edition, Entries: int64(len(d.entries)), Unsealed: int64(len(d.unsealed)) + d.absorbedUnsealed}
	for i, b := range d.bags {
		if i == 0 || b.stamped.Before(v.Oldest) {
			v.Oldest = b.stamped
		}
		if i == 0 || b.stamped.After(v.Newest) {
			v.Newest = b.stamped
		}
	}
	pages, firsts := [][]byte{nil, d.encode()}, []string{"", ""}
	var packed []byte
	previous := ""
	for _, term := range slices.Sorted(maps.Keys(d.terms)) {
		packed = pack(packed[:0], *d.terms[term])
		if n := len(pages); n == firstTermPage || len(pages[n-1])+len(term)+len(packed) > pageSize {
			pages, firsts, previous = append(pages, make([]byte, 0, pageSize)), append(firsts, term), ""
		}
		shared := 0
		for shared < min(len(term), len(previous)) && term[shared] == previous[shared] {
			shared++
		}
		page := &pages[len(pages)-1]
		*page = appendString(appendString(binary.AppendUvarint(*page, uint64(shared)), term[shared:]), packed)
		previous = term
	}
	var directory []byte
	for i := contentsPage; i < len(pages); i++ {
		directory = appendString(binary.AppendUvarint(directory, uint64(checksum(pages[i]))), firsts[i])
	}
	pages[directoryPage] = binary.BigEndian.AppendUint32(directory, rowChecksum(v, directory))
	return v, pages
}

func appendString[S string | []byte](to []byte, s S) []byte {
	return append(binary.AppendUvarint(to, uint64(len(s))), s...)
}

func pack(to []byte, postings []posting) []byte {
	place := 0
	for _, p := range postings {
		if step := uint64(p.place()-place) << 1; p.slot() == 0 {
			to = binary.AppendUvarint(to, step)
		} else {
			to = binary.AppendUvarint(binary.AppendUvarint(to, step|1), uint64(p.slot()))
		}
		place = p.place()
	}
	return to
}

// unpack appends a term's postings to a list.
func (v *volume) unpack(to []posting, packed []byte) ([]posting, error) {
	in := cursor{rest: packed}
	for place := uint64(0); in.more(); {
		step, slot := in.unsigned(), uint64(0)
		if step&1 == 1 {
			slot = in.unsigned()
		}
		if place += step >> 1; place >= uint64(v.Entries) {
			return nil, errDamaged
		}
		to = append(to, postingOf(int(place), uint32(slot)))
	}
	return to, in.err
}

func (c *contents) encode() []byte {
	page := []byte{}
	var previous int64
	for _, b := range c.bags {
		page = binary.AppendVarint(binary.AppendVarint(page, b.id), b.stamped.UnixMilli())
		page = binary.AppendUvarint(binary.AppendUvarint(page, uint64(b.fingerprint)), uint64(b.end-b.start))
		for _, id := range c.entries[b.start:b.end] {
			page, previous = binary.AppendVarint(page, id-previous), id
		}
	}
	return page
}

// nextID is 1 as a signed varint. Nearly every entry's id is one more than the last.
const nextID = 2

func decodeContents(page []byte, entries int64) (*contents, error) {
	c, in := &contents{entries: make([]int64, 0, max(0, min(entries, int64(len(page)))))}, cursor{rest: page}
	for id := int64(0); in.more(); {
		b := listed{id: in.signed(), stamped: time.UnixMilli(in.signed()).UTC(), fingerprint: Fingerprint(in.unsigned()), start: len(c.entries)}
		for n := in.unsigned(); n > 0 && in.err == nil; n-- {
			if len(in.rest) > 0 && in.rest[0] == nextID {
				id, in.rest = id+1, in.rest[1:]
			} else {
				id += in.signed()
			}
			c.entries = append(c.entries, id)
		}
		b.end = len(c.entries)
		c.bags = append(c.bags, b)
	}
	if int64(len(c.entries)) != entries {
		return nil, errDamaged
	}
	return c, in.err
}

// pageHead is a page as the directory lists it.
type pageHead struct {
	checksum uint32
	first    []byte
}

// decodeDirectory gives the heads of a volume's pages, by page number.
func decodeDirectory(v store.Volume, page []byte) ([]pageHead, error) {
	end := len(page) - crc32.Size
	if end <= 0 || binary.BigEndian.Uint32(page[end:]) != rowChecksum(v, page[:end]) {
		return nil, errDamaged
	}
	heads, in := make([]pageHead, contentsPage, end/10+2), cursor{rest: page[:end]}
	for in.more() {
		heads = append(heads, pageHead{uint32(in.unsigned()), in.bytes()})
	}
	return heads, in.err
}

// scanTerms visits the terms of a page until visit gives false. The term is valid only during the visit.
func scanTerms(page []byte, visit func(term, packed []byte) bool) error {
	in, term := cursor{rest: page}, make([]byte, 0, 64)
	for in.more() {
		shared := in.unsigned()
		if shared > uint64(len(term)) {
			return errDamaged
		}
		term = append(term[:shared], in.bytes()...)
		if packed := in.bytes(); in.err != nil || !visit(term, packed) {
			break
		}
	}
	return in.err
}

// cursor reads a page. After a fault it gives zeros, and keeps the fault.
type cursor struct {
	rest []byte
	err  error
}

func (c *cursor) more() bool { return len(c.rest) > 0 }

func (c *cursor) skip(n int) {
	if n > 0 {
		c.rest = c.rest[n:]
	} else {
		c.rest, c.err = nil, errDamaged
	}
}

func (c *cursor) unsigned() uint64 {
	value, n := binary.Uvarint(c.rest)
	c.skip(n)
	return value
}

func (c *cursor) signed() int64 {
	value, n := binary.Varint(c.rest)
	c.skip(n)
	return value
}

func (c *cursor) bytes() []byte {
	n := c.unsigned()
	if n > uint64(len(c.rest)) {
		c.skip(0)
		return nil
	}
	value := c.rest[:n]
	c.rest = c.rest[n:]
	return value
}
