package store_test

import (
	"bytes"
	"testing"

	"tsdesk/core/store"
	"tsdesk/internal/testkit"
)

func TestRenewals(t *testing.T) {
	contract(t, func(s stores) {
		ctx, root := s.Context(), everyByte()[:64]
		same(s, testkit.Need(s.archive.RenewalAsked(ctx, root))(s), false)
		for range 2 {
			testkit.Check(s, s.archive.NoteRenewalAsked(ctx, root, at(0)))
		}
		same(s, testkit.Need(s.archive.RenewalAsked(ctx, root))(s), true)

		renewal := store.Renewal{ID: 1, Stamped: at(1), Root: root, Response: everyByte()}
		paths := []store.RenewalPath{{Bag: 3, Step: 1, Renewal: 1, Leaves: root, Siblings: everyByte()}, {Bag: 4, Step: 1, Renewal: 1, Leaves: root}}
		testkit.Check(s, s.archive.AddRenewal(ctx, renewal, paths))
		if s.archive.AddRenewal(ctx, renewal, paths[1:]) == nil {
			s.Error("a bag got the same step twice")
		}
		same(s, testkit.Need(s.archive.RenewalsOf(ctx, root))(s), []store.Renewal{renewal})
		same(s, testkit.Need(s.archive.Renewal(ctx, 1))(s), renewal)
		same(s, testkit.Need(s.archive.Renewals(ctx, store.Period{}))(s), []store.Renewal{renewal})
		same(s, testkit.Need(s.archive.RenewalPaths(ctx, 0, 3))(s), map[int64][]store.RenewalPath{3: paths[:1]})
		var bags []int64
		testkit.Check(s, s.archive.EachPathOf(ctx, 1, func(p store.RenewalPath) { bags = append(bags, p.Bag) }))
		same(s, bags, []int64{3, 4})

		testkit.Check(s, s.archive.SetRenewedSince(ctx, at(1)))
		same(s, testkit.Need(s.archive.RenewedSince(ctx))(s), at(1))
	})
}

func TestRepair(t *testing.T) {
	contract(t, func(s stores) {
		ctx := s.Context()
		entries, derived := s.appendBag(3, "Ann Example", "Bob Example")

		// Bag 3 and one of its entries stand in for damaged rows; bag 4 and its entry were missing.
		mended, lost := stamped(3), store.Entry{ID: 400, Bag: 4, Type: store.TypeKMEHR, Content: everyByte()}
		mended.Content, entries[1].Content = []byte("the real bag"), []byte("the real entry")
		done := append(
			testkit.Need(s.archive.Repair(ctx, store.Repair{When: at(9), Bag: mended, Origin: store.FromAuthority, Derived: &derived,
				Entries: []store.RepairedEntry{{Entry: entries[1], Origin: store.FromBackup}}}))(s),
			testkit.Need(s.archive.Repair(ctx, store.Repair{When: at(9), Bag: stamped(4), Origin: store.FromBackup,
				Entries: []store.RepairedEntry{{Entry: lost, Origin: store.FromBuffer}}}))(s)...)
		same(s, done, []store.Recovered{
			{When: at(9), Origin: store.FromAuthority, Bag: 3, Damaged: true}, {When: at(9), Origin: store.FromBackup, Bag: 3, Entry: 301, Damaged: true},
			{When: at(9), Origin: store.FromBackup, Bag: 4}, {When: at(9), Origin: store.FromBuffer, Bag: 4, Entry: 400},
		})
		var logged []store.Recovered
		testkit.Check(s, s.archive.EachRecovered(ctx, 0, 9, func(r store.Recovered) { logged = append(logged, r) }))
		same(s, logged, done)

		same(s, testkit.Need(s.archive.Bag(ctx, 3))(s).Content, mended.Content)
		same(s, testkit.Need(s.archive.Bag(ctx, 4))(s), stamped(4))
		same(s, testkit.Need(s.archive.Entry(ctx, 301))(s), entries[1])
		var visited []store.Entry
		testkit.Check(s, s.archive.EachEntry(ctx, 0, 9, func(e store.Entry) error {
			e.Content = bytes.Clone(e.Content)
			visited = append(visited, e)
			return nil
		}))
		same(s, visited, append(entries, lost))
		found := testkit.Need(s.archive.Find(ctx, store.Query{Type: store.TypeKMEHR, Limit: 9}))(s)
		same(s, found, []store.Hit{{ID: 301, Bag: 3, Stamped: derived.Summary.Stamped}, {ID: 300, Bag: 3, Stamped: derived.Summary.Stamped}})
		same(s, len(testkit.Need(s.archive.Strays(ctx, 9))(s)), 0)

		testkit.Check(s, s.buffer.ReserveEntries(ctx, 400))
		same(s, s.add(1), []int64{401})
	})
}
