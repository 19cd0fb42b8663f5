package store_test

import (
	"bytes"
	"errors"
	"slices"
	"sync"
	"testing"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/store"
	"tsdesk/internal/testkit"
)

func (s stores) add(n int) []int64 {
	s.Helper()
	return testkit.Need(s.buffer.Add(s.Context(), slices.Repeat([]store.Entry{{Type: store.TypeKMEHR, Content: []byte("entry")}}, n)...))(s)
}

func (s stores) waiting(limit int) ([]store.Entry, bool) {
	s.Helper()
	entries, more, err := s.buffer.Waiting(s.Context(), limit)
	testkit.Check(s, err)
	return entries, more
}

func (s stores) waitingIDs() []int64 {
	s.Helper()
	entries, _ := s.waiting(5000)
	return ids(entries)
}

func everyByte() (all []byte) {
	for b := range 256 {
		all = append(all, byte(b))
	}
	return all
}

func TestBufferKeepsBytes(t *testing.T) {
	contract(t, func(s stores) {
		entries := []store.Entry{
			{Type: "KMEHR", Content: everyByte()},
			{Type: "it's ?; DROP TABLE x --", Content: bytes.Repeat(everyByte(), 400)},
			{Type: store.TypeIncident, Content: []byte("é \r\n")},
		}
		for i, id := range testkit.Need(s.buffer.Add(s.Context(), entries...))(s) {
			entries[i].ID = id
		}
		got, more := s.waiting(3)
		same(s, got, entries)
		same(s, more, true)
		same(s, testkit.Need(s.buffer.Staged(s.Context(), entries[1].ID))(s), entries[1])
		same(s, testkit.Need(s.buffer.WaitingOfType(s.Context(), store.TypeIncident, 5))(s), entries[2:])
		same(s, testkit.Need(s.buffer.StagedIDs(s.Context(), entries[1].ID, 99))(s), ids(entries[1:]))
		same(s, fails(s.buffer.Staged(s.Context(), 99)), store.ErrNotFound)

		empty := testkit.Need(s.buffer.Add(s.Context(), store.Entry{}))(s)
		same(s, testkit.Need(s.buffer.Staged(s.Context(), empty[0]))(s).Content, nil)
		same(s, testkit.Need(s.buffer.Backlog(s.Context()))(s), store.Backlog{Entries: 4, Own: 1})
	})
}

func TestOversizedEntryStays(t *testing.T) {
	contract(t, func(s stores) {
		big := testkit.Need(s.buffer.Add(s.Context(), store.Entry{Content: make([]byte, store.MaxEntrySize+1)}))(s)
		small := s.add(1)
		same(s, s.waitingIDs(), small)
		same(s, testkit.Need(s.buffer.Oversized(s.Context()))(s), big)
		var visited []int64
		testkit.Check(s, s.buffer.EachEntry(s.Context(), func(e store.Entry) error { visited = append(visited, e.ID); return nil }))
		same(s, visited, small)
	})
}

func TestEntryIDsNeverRepeat(t *testing.T) {
	contract(t, func(s stores) {
		testkit.Check(s, s.buffer.Prepare(s.Context(), 40)) // before the first row, which SQL Server counts in another way
		same(s, s.add(2), []int64{41, 42})
		testkit.Check(s, s.buffer.Drop(s.Context(), []int64{41, 42}))
		same(s, s.waitingIDs(), nil)
		testkit.Check(s, s.buffer.Prepare(s.Context(), 7))
		same(s, s.add(1), []int64{43})
		testkit.Check(s, s.buffer.Prepare(s.Context(), 100))
		same(s, s.add(1), []int64{101})
	})
}

func TestJournalIsDrainedInOrder(t *testing.T) {
	contract(t, func(s stores) {
		const n = 520 // more than one transaction takes
		testkit.Check(s, s.bufferDB.Session().ExecEach(s.Context(), `INSERT INTO JOURNAL (BYTES, Type) VALUES (?, ?)`, n, func(i int) []any {
			return []any{[]byte{byte(i >> 8), byte(i)}, "KMEHR"}
		}))
		same(s, testkit.Need(s.buffer.Backlog(s.Context()))(s).Entries, n)
		testkit.Check(s, s.buffer.Prepare(s.Context(), 0))
		same(s, testkit.Need(s.buffer.Backlog(s.Context()))(s).Entries, n)
		entries, _ := s.waiting(2 * n)
		if len(entries) != n || !slices.IsSortedFunc(entries, func(a, b store.Entry) int { return bytes.Compare(a.Content, b.Content) }) {
			s.Errorf("%d entries, or out of order", len(entries))
		}
	})
}

func TestPackAndSettle(t *testing.T) {
	contract(t, func(s stores) {
		ctx, staged := s.Context(), s.add(3)
		pending := store.Bag{ID: 5, Content: everyByte(), Created: at(0)}
		same(s, testkit.Need(s.buffer.ReserveBags(ctx, 4))(s), 4)
		testkit.Check(s, s.buffer.Pack(ctx, pending, staged[:2]))
		same(s, s.waitingIDs(), staged[2:])
		same(s, ids(testkit.Need(s.buffer.Packed(ctx, 5))(s)), staged[:2])
		same(s, testkit.Need(s.buffer.NextPending(ctx, 0))(s), pending)
		same(s, testkit.Need(s.buffer.Pending(ctx, 5))(s), pending)
		same(s, fails(s.buffer.Pending(ctx, 4)), store.ErrNotFound)
		same(s, testkit.Need(s.buffer.Backlog(ctx))(s), store.Backlog{Entries: 3, Bags: 1, OldestBag: at(0)})

		for _, overtaken := range []struct {
			bag     int64
			entries []int64
		}{{6, staged[1:]}, {5, staged[2:]}, {4, staged[2:]}} {
			if s.buffer.Pack(ctx, store.Bag{ID: overtaken.bag, Content: []byte("other"), Created: at(1)}, overtaken.entries) == nil {
				s.Errorf("packed %v", overtaken)
			}
		}
		testkit.Check(s, s.buffer.Drop(ctx, staged[:1])) // it has a bag, so it stays
		testkit.Check(s, s.buffer.Prepare(ctx, 0))
		same(s, s.waitingIDs(), staged[2:])
		same(s, fails(s.buffer.NextPending(ctx, 5)), store.ErrNotFound)

		for range 2 {
			testkit.Check(s, s.buffer.Settle(ctx, 5, staged[:1]))
		}
		same(s, s.waitingIDs(), staged[1:])
		same(s, fails(s.buffer.NextPending(ctx, 0)), store.ErrNotFound)
		same(s, testkit.Need(s.buffer.LastBag(ctx))(s), bag.Link{ID: 5, Hash: bag.Sum(pending.Content)})

		// What another program marked with a bag of its own waits again.
		testkit.Need(s.bufferDB.Session().Exec(ctx, `UPDATE JOURNAL_STAGING SET BAGID = 77 WHERE Id = ?`, staged[1]))(s)
		testkit.Check(s, s.buffer.Prepare(ctx, 0))
		same(s, s.waitingIDs(), staged[1:])
	})
}

func TestOneSignerAtATime(t *testing.T) {
	contract(t, func(s stores) {
		other := s.openBuffer()
		release := testkit.Need(s.buffer.Lock(s.Context()))(s)
		s.add(1) // the lock outlasts other work on the pool
		for _, b := range []*store.Buffer{other, s.buffer} {
			if _, err := b.Lock(s.Context()); !errors.Is(err, store.ErrLocked) {
				s.Errorf("a second signer got %v", err)
			}
		}
		testkit.Need(other.Add(s.Context(), store.Entry{Content: []byte("not held up")}))(s)
		release()
		testkit.Need(other.Lock(s.Context()))(s)()
	})
}

func TestWritersTakeTurns(t *testing.T) {
	contract(t, func(s stores) {
		staged, packed := s.add(1), make([]error, 4)
		var wg sync.WaitGroup
		for i := range packed {
			b := s.openBuffer()
			wg.Go(func() {
				if err := b.SetNote(s.Context(), "first", "value"); err != nil {
					s.Error(err)
				}
				packed[i] = b.Pack(s.Context(), store.Bag{ID: int64(i + 1), Content: []byte("bag"), Created: at(0)}, staged)
			})
		}
		wg.Wait()
		if won := len(slices.DeleteFunc(packed, func(err error) bool { return err != nil })); won != 1 {
			s.Errorf("%d signers packed the same entry", won)
		}
		same(s, testkit.Need(s.buffer.Backlog(s.Context()))(s).Bags, 1)
	})
}

func TestNotes(t *testing.T) {
	contract(t, func(s stores) {
		same(s, testkit.Need(s.buffer.Note(s.Context(), "name"))(s), "")
		for _, value := range []string{"one", "漢字 😀 '", "漢字 😀 '", time.DateOnly} {
			testkit.Check(s, s.buffer.SetNote(s.Context(), "name", value))
			same(s, testkit.Need(s.buffer.Note(s.Context(), "name"))(s), value)
		}
		same(s, testkit.Need(s.buffer.Note(s.Context(), "NAME"))(s), "")
	})
}

func TestNothingStandsInTheSignersWay(t *testing.T) {
	contract(t, func(s stores) {
		for _, found := range []store.Inspection{testkit.Need(s.buffer.Inspect(s.Context()))(s), testkit.Need(s.archive.Inspect(s.Context()))(s)} {
			same(s, slices.Concat(found.CannotRead, found.CannotSign, found.Notes), nil)
		}
		same(s, s.archive.ReadOnly(), false)
		testkit.Check(s, s.archive.Unfit(s.Context()))
	})
}
