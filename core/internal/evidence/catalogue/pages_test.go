package catalogue

import (
	"encoding/binary"
	"errors"
	"testing"
	"time"

	"tsdesk/core/entry"
	"tsdesk/core/store"
)

// FuzzPages gives the reader pages of any content with right checksums, as a forger could.
func FuzzPages(f *testing.F) {
	var r reading
	r.addSummary(entry.Summary{Patients: []entry.Person{{Name: "Pat One"}, {Name: "Pat Two"}}, Text: []string{"take 10mg"}})
	d := newDraft()
	d.add(store.Entry{ID: 7, Bag: 3}, time.Unix(1, 0), r)
	row, pages := d.bind(store.BagRange{First: 1, Last: 3})
	f.Add(pages[contentsPage], pages[firstTermPage], "10\x00m")
	f.Fuzz(func(t *testing.T, contents, terms []byte, first string) {
		directory := appendString(binary.AppendUvarint(nil, uint64(checksum(contents))), "")
		directory = appendString(binary.AppendUvarint(directory, uint64(checksum(terms))), first)
		directory = binary.BigEndian.AppendUint32(directory, rowChecksum(row, directory))
		v, err := openVolume(t.Context(), row, inMemory([][]byte{directory, contents, terms}))
		if err != nil {
			t.Fatal(err)
		}
		_, exactErr := v.exactly(t.Context(), []string{idTerm("1")})
		p := page{Query: store.Query{Any: "pat 10mg", Limit: 5}}
		for _, err := range []error{exactErr, p.search(t.Context(), v), newDraft().absorb(t.Context(), v)} {
			if err != nil && !errors.Is(err, errDamaged) {
				t.Fatal(err)
			}
		}
	})
}
