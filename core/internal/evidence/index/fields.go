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
)

// Fields gives the search fields of entries, which are in order of id.
func Fields(entries []store.Entry) search.Fields {
	read := make([]entry.Fields, len(entries))
	workers := min(runtime.GOMAXPROCS(0), 1+len(entries)/64)
	var wg sync.WaitGroup
	for w := range workers {
		wg.Go(func() {
			for i := w; i < len(entries); i += workers {
				read[i] = entry.Index(entries[i].Content)
			}
		})
	}
	wg.Wait()

	var fields search.Fields
	for i, e := range entries {
		add := func(role search.Role, people []entry.Person) {
			for _, p := range people {
				fields.Add(e.ID, role, p.Name, p.ID, p.OtherID)
			}
		}
		add(search.Patient, read[i].Patients)
		add(search.Author, read[i].Authors)
		if store.IsOwn(e.Type) {
			fields.Add(e.ID, search.Kind, e.Type)
		}
	}
	return fields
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
