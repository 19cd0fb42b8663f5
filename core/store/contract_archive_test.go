package store_test

import (
	"bytes"
	"errors"
	"maps"
	"math"
	"slices"
	"strconv"
	"testing"

	"tsdesk/core/internal/base/search"
	"tsdesk/core/store"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/testkit"
)

func stamped(id int64) store.Bag {
	minute := int(id)
	return store.Bag{ID: id, Content: append(everyByte(), byte(id)), Response: everyByte(), Serial: strconv.FormatInt(105655701755681+id, 10),
		Created: at(minute - 2), Sent: at(minute - 1), Stamped: at(minute)}
}

// appendBag archives a bag with an entry for each patient, whose ids count up from a hundred times the bag's.
func (s stores) appendBag(id int64, patients ...string) ([]store.Entry, store.Derived) {
	s.Helper()
	var entries []store.Entry
	var fields search.Fields
	for i, name := range patients {
		e := store.Entry{ID: 100*id + int64(i), Bag: id, Type: store.TypeKMEHR, Content: append(everyByte(), name...)}
		if name == "" {
			e.Type = store.TypeIncident
			fields.Add(e.ID, search.Kind, e.Type)
		} else {
			fields.Add(e.ID, search.Patient, name, "0099"+strconv.FormatInt(e.ID, 10))
			fields.Add(e.ID, search.Author, "Doc Placeholder")
		}
		entries = append(entries, e)
	}
	derived := store.Derive(stamped(id), entries, fields)
	same(s, testkit.Need(s.archive.Append(s.Context(), stamped(id), entries, derived))(s), true)
	return entries, derived
}

func TestArchiveKeepsBytes(t *testing.T) {
	contract(t, func(s stores) {
		ctx := s.Context()
		same(s, testkit.Need(s.archive.LastEntry(ctx))(s), 0)
		first, _ := s.appendBag(3, "Ann Example", "Bob Example")
		second, _ := s.appendBag(7, "Cas Example")

		same(s, testkit.Need(s.archive.Bags(ctx, math.MinInt64, math.MaxInt64, 5))(s), []store.Bag{stamped(3), stamped(7)})
		same(s, testkit.Need(s.archive.Bag(ctx, 7))(s), stamped(7))
		same(s, testkit.Need(s.archive.BagBefore(ctx, math.MaxInt64))(s), stamped(7))
		same(s, testkit.Need(s.archive.BagFrom(ctx, 0))(s), stamped(3))
		same(s, fails(s.archive.Bag(ctx, 4)), store.ErrNotFound)

		same(s, testkit.Need(s.archive.Entry(ctx, 301))(s), first[1])
		same(s, testkit.Need(s.archive.Entries(ctx, []int64{5, 700}))(s), second)
		same(s, testkit.Need(s.archive.LastEntry(ctx))(s), 700)
		same(s, s.entryIDs(301, 700), []int64{301, 700})
		var visited []store.Entry
		testkit.Check(s, s.archive.EachEntry(ctx, 3, 7, func(e store.Entry) error {
			e.Content = bytes.Clone(e.Content)
			visited = append(visited, e)
			return nil
		}))
		same(s, visited, slices.Concat(first, second))
		same(s, s.entryIDs(0, 301), ids(first))
		same(s, testkit.Need(s.archive.Strays(ctx, 5))(s), nil)

		stop := errors.New("enough")
		same(s, s.archive.EachEntry(ctx, 3, 7, func(store.Entry) error { return stop }), stop)
	})
}

func (s stores) entryIDs(first, last int64) (seen []int64) {
	testkit.Check(s, s.archive.EachEntryID(s.Context(), first, last, func(id int64) { seen = append(seen, id) }))
	return seen
}

func TestAppendIsAtomicAndRepeatable(t *testing.T) {
	contract(t, func(s stores) {
		ctx := s.Context()
		entries, derived := s.appendBag(3, "Ann Example")
		same(s, testkit.Need(s.archive.Append(ctx, stamped(3), entries, derived))(s), false)

		other := stamped(3)
		other.Content = []byte("other")
		if _, err := s.archive.Append(ctx, other, nil, derived); !errors.Is(err, store.ErrConflict) {
			s.Errorf("another bag under the same id: %v", err)
		}
		if _, err := s.archive.Append(ctx, stamped(4), []store.Entry{{ID: 400}, entries[0]}, store.Derive(stamped(4), nil, search.Fields{})); err == nil {
			s.Error("an entry id was archived twice")
		}
		same(s, testkit.Need(s.archive.Bags(ctx, 0, 9, 9))(s), []store.Bag{stamped(3)})
		same(s, s.entryIDs(0, 999), []int64{300})

		for _, statement := range []string{`UPDATE JOURNAL_ARCHIVE SET Type = 'x'`, `DELETE FROM JOURNAL_ARCHIVE`, `UPDATE BAG_ARCHIVE SET DateSent = NULL`, `DELETE FROM BAG_ARCHIVE`} {
			if _, err := s.archiveDB.Session().Exec(ctx, statement); err == nil {
				s.Errorf("the signer may %s", statement)
			}
		}
	})
}

func TestBagBeyondTheParameterLimit(t *testing.T) {
	contract(t, func(s stores) {
		entries := make([]store.Entry, 2200)
		for i := range entries {
			entries[i] = store.Entry{ID: int64(i + 1), Bag: 1, Type: "T", Content: []byte{byte(i)}}
		}
		testkit.Need(s.archive.Append(s.Context(), stamped(1), entries, store.Derive(stamped(1), entries, search.Fields{})))(s)
		got := testkit.Need(s.archive.Entries(s.Context(), ids(entries)))(s)
		slices.SortFunc(got, func(a, b store.Entry) int { return int(a.ID - b.ID) })
		same(s, got, entries)
		same(s, len(testkit.Need(s.archive.Terms(s.Context(), make([]search.Key, 2200)))(s)), 0)
	})
}

func TestOwner(t *testing.T) {
	contract(t, func(s stores) {
		ours, theirs := store.Owner{ClientID: "a", Environment: "prd"}, store.Owner{ClientID: "a", Environment: "acc"}
		testkit.Check(s, s.archive.CheckOwner(s.Context(), theirs, false))
		testkit.Check(s, s.archive.CheckOwner(s.Context(), ours, true))
		testkit.Check(s, s.archive.CheckOwner(s.Context(), ours, false))
		same(s, fault.KindOf(s.archive.CheckOwner(s.Context(), theirs, true)), fault.KindUsage)
	})
}

func TestDerived(t *testing.T) {
	contract(t, func(s stores) {
		ctx := s.Context()
		entries, first := s.appendBag(3, "Ann Example", "", "Zoë Øst 李")
		_, second := s.appendBag(7, "Ann Example")
		same(s, testkit.Need(s.archive.Summaries(ctx, store.Period{}))(s), []store.Summary{first.Summary, second.Summary})
		same(s, testkit.Need(s.archive.SummariesOf(ctx, 4, 7))(s), []store.Summary{second.Summary})
		same(s, testkit.Need(s.archive.SummaryBefore(ctx, at(7)))(s), first.Summary)
		same(s, testkit.Need(s.archive.Totals(ctx, store.Period{}))(s), store.Totals{Bags: 2, Entries: 4, Own: 1, FirstBag: 3, LastBag: 7})
		same(s, testkit.Need(s.archive.Totals(ctx, store.Period{Start: at(8)}))(s), store.Totals{})
		same(s, testkit.Need(s.archive.Newest(ctx, store.TypeIncident, 5))(s), entries[1:2])
		low, high, err := s.archive.EntryRange(ctx, store.Period{End: at(7)})
		testkit.Check(s, err)
		same(s, []int64{low, high}, []int64{300, 302})

		keys := slices.Collect(maps.Keys(first.Fields.Terms))
		testkit.Need(s.archiveDB.Session().Exec(ctx, `DELETE FROM TSDESK_TERM WHERE Term = ?`, "pann"))(s)
		testkit.Need(s.archiveDB.Session().Exec(ctx, `DELETE FROM TSDESK_SUMMARY WHERE BagId = 3`))(s)
		same(s, testkit.Need(s.archive.IndexedThrough(ctx))(s), 7)
		testkit.Check(s, s.archive.SetIndexedThrough(ctx, 0))
		s.appendBag(11, "Ann Example") // must not move the mark past bag 3
		same(s, testkit.Need(s.archive.Unindexed(ctx, 5))(s), []int64{3})
		testkit.Check(s, s.archive.SetIndexedThrough(ctx, 3))
		same(s, testkit.Need(s.archive.IndexedThrough(ctx))(s), 3)
		same(s, testkit.Need(s.archive.Unindexed(ctx, 5))(s), nil)

		testkit.Check(s, s.archive.SetDerived(ctx, first))
		same(s, testkit.Need(s.archive.Terms(ctx, keys))(s), first.Fields.Terms)
		same(s, testkit.Need(s.archive.Mentions(ctx, 0, 9))(s), map[int64][]search.Mention{3: first.Fields.Mentions, 7: second.Fields.Mentions})
	})
}

func TestFind(t *testing.T) {
	contract(t, func(s stores) {
		s.appendBag(3, "An Van den Berg", "", "Zoë Øst 李")
		s.appendBag(7, "Anna O'Example", "An Van den Berg")
		for _, c := range []struct {
			query store.Query
			want  []int64
		}{
			{store.Query{}, []int64{701, 700, 302, 301, 300}},
			{store.Query{Limit: 2}, []int64{701, 700}},
			{store.Query{After: &store.Hit{ID: 701, Stamped: at(7)}, Limit: 2}, []int64{700, 302}},
			{store.Query{Patient: "vandenberg"}, []int64{701, 300}},
			{store.Query{Patient: "berg an", Period: store.Period{End: at(7)}}, []int64{300}},
			{store.Query{Patient: "ZOE ost"}, []int64{302}},
			{store.Query{Patient: "李"}, []int64{302}},
			{store.Query{Patient: "o'ex", Author: "placeholder"}, []int64{700}},
			{store.Query{Text: "00.99-302"}, []int64{302}},
			{store.Query{Text: "doc", Type: "kmehr"}, []int64{701, 700, 302, 300}},
			{store.Query{Type: "incident"}, []int64{301}},
			{store.Query{Author: "berg"}, nil},
			{store.Query{Patient: "%"}, nil},
		} {
			if c.query.Limit == 0 {
				c.query.Limit = 9
			}
			var got []int64
			for _, hit := range testkit.Need(s.archive.Find(s.Context(), c.query))(s) {
				got = append(got, hit.ID)
			}
			if !slices.Equal(got, c.want) {
				s.Errorf("%+v: got %v, want %v", c.query, got, c.want)
			}
		}
	})
}
