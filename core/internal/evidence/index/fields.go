// Package index works out search fields from entries, and the digests by which a bag's seal fixes them.
package index

import (
	"crypto/sha256"
	"encoding/binary"
	"runtime"
	"sync"

	"tsdesk/core/bag"
	"tsdesk/core/entry"
	"tsdesk/core/internal/base/search"
	"tsdesk/core/store"
	"tsdesk/internal/ground/wary"
)

// Fields gives the search fields of a bag's entries, which are in order of id.
func Fields(entries []store.Entry) search.Fields {
	return fieldsOf(entries, func(content []byte) bool { return wary.Refuses(content, wary.People) })
}

// FieldsToStamp is Fields for a sign run. That takes no risk: it leaves an entry unread that a program has died on once.
func FieldsToStamp(entries []store.Entry) search.Fields { return fieldsOf(entries, wary.Suspects) }

// partBytes is the size of the entries whose people are held at once, before the budget has seen them.
const partBytes = 1 << 20

func fieldsOf(entries []store.Entry, shuns func(content []byte) bool) search.Fields {
	g := gathering{room: bagBudget}
	for len(entries) > 0 {
		n := 0
		for size := 0; n < len(entries) && size < partBytes; n++ {
			size += len(entries[n].Content)
		}
		for i, r := range readAll(entries[:n], shuns) {
			g.add(entries[i], r)
		}
		entries = entries[n:]
	}
	return g.Fields
}

func readAll(entries []store.Entry, shuns func(content []byte) bool) []reading {
	read := make([]reading, len(entries))
	workers := min(runtime.GOMAXPROCS(0), 1+len(entries)/64)
	var wg sync.WaitGroup
	for w := range workers {
		wg.Go(func() {
			for i := w; i < len(entries); i += workers {
				if read[i].unread = shuns(entries[i].Content); !read[i].unread {
					read[i].Fields = entry.Index(entries[i].Content)
				}
			}
		})
	}
	wg.Wait()
	return read
}

// Salt keeps the digests in a seal from being matched against guessed names. The authority sees an entry's hash but
// never its content, so it cannot work the salt out.
type Salt bag.Hash

// SaltOf gives the salt of a bag from the content of its first entry.
func SaltOf(first []byte) Salt {
	h := sha256.New()
	h.Write([]byte("tsdesk seal salt\x00"))
	h.Write(first)
	return Salt(h.Sum(nil))
}

// Types gives the digest over the ids and types of a bag's entries.
func (s Salt) Types(entries []store.Entry) bag.Hash {
	data := append(append(make([]byte, 0, 64+24*len(entries)), s[:]...), 't')
	for _, e := range entries {
		data = binary.BigEndian.AppendUint64(data, uint64(e.ID))
		data = append(binary.BigEndian.AppendUint32(data, uint32(len(e.Type))), e.Type...)
	}
	return bag.Sum(data)
}

// Fields gives the digest over a bag's search fields.
func (s Salt) Fields(mentions []search.Mention) bag.Hash {
	data := append(append(make([]byte, 0, 64+24*len(mentions)), s[:]...), 'f')
	for _, m := range mentions {
		data = append(binary.BigEndian.AppendUint64(data, uint64(m.Entry)), m.Subject[:]...)
	}
	return bag.Sum(data)
}
