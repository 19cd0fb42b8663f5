package store_test

import (
	"bytes"
	"testing"

	"tsdesk/core/internal/base/search"
	"tsdesk/core/store"
	"tsdesk/internal/testkit"
)

func TestWaitingEntriesFitInTheLargestSizeTogether(t *testing.T) {
	contract(t, func(s stores) {
		first := s.add(2)
		testkit.Need(s.buffer.Add(s.Context(), store.Entry{Content: make([]byte, store.MaxEntrySize)}))(s)
		entries, more, err := s.buffer.Waiting(s.Context(), 10)
		testkit.Check(s, err)
		same(s, ids(entries), first)
		same(s, more, true)
	})
}

func TestLargeAndUnreadEntries(t *testing.T) {
	contract(t, func(s stores) {
		s.appendBag(2, "Ann Example")
		entries := []store.Entry{
			{ID: 301, Bag: 3, Type: "PDF", Content: everyByte()},
			{ID: 302, Bag: 3, Type: "PDF", Content: bytes.Repeat(everyByte(), 5000)},
			{ID: 303, Bag: 3, Type: "PDF", Content: []byte("0")},
		}
		var fields search.Fields
		search.Note(&fields, 302, search.UnreadTerms)
		testkit.Need(s.archive.Append(s.Context(), stamped(3), entries, store.Derive(stamped(3), entries, fields)))(s)
		var visited []store.Entry
		testkit.Check(s, s.archive.EachEntry(s.Context(), 3, 3, func(e store.Entry) error {
			e.Content = bytes.Clone(e.Content)
			visited = append(visited, e)
			return nil
		}))
		same(s, visited, entries)
		same(s, testkit.Need(store.CatalogueOf(s.archive).UnreadBags(s.Context()))(s), []int64{3})
	})
}

func TestArchivedEntriesAreLoadedByTheirSize(t *testing.T) {
	contract(t, func(s stores) {
		large := make([]byte, store.MaxEntrySize/2+1)
		entries := []store.Entry{
			{ID: 301, Bag: 3, Type: "PDF", Content: large},
			{ID: 302, Bag: 3, Type: "PDF", Content: []byte("a")},
			{ID: 303, Bag: 3, Type: "PDF", Content: []byte("damaged")},
		}
		testkit.Need(s.archive.Append(s.Context(), stamped(3), entries, store.Derive(stamped(3), entries, search.Fields{})))(s)
		entries[2].Content = large
		repair := store.Repair{When: at(9), Bag: stamped(3), Entries: []store.RepairedEntry{{Entry: entries[2], Origin: store.FromBackup}}}
		testkit.Need(s.archive.Repair(s.Context(), repair))(s)

		loads := testkit.Need(store.Survey{Archive: s.archive}.Loads(s.Context(), []int64{300, 301, 302, 303, 304}))(s)
		same(s, loads, [][]int64{{301, 302}, {303}})
	})
}
