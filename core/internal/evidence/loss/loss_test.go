package loss

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"tsdesk/core/bag"
	"tsdesk/internal/testkit"
)

func TestIDsAreASet(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		var ids, read IDs
		plain := map[int64]bool{}
		for range random.IntN(40) {
			id := random.Int64N(50) - 10
			ids.Add(id)
			plain[id] = true
		}
		testkit.Check(t, read.UnmarshalText(testkit.Must(ids.MarshalText())))
		if want := slices.Sorted(maps.Keys(plain)); !slices.Equal(slices.Collect(read.All()), want) || !slices.Equal(ids, IDsOf(want...)) || ids.Count() != int64(len(want)) {
			t.Fatalf("%v is not %v", ids, want)
		}
		for id := int64(-12); id < 42; id++ {
			if ids.Has(id) != plain[id] {
				t.Fatalf("%v has %d: %v", ids, id, ids.Has(id))
			}
		}
	}
	if got := IDsOf(math.MaxInt64, 9, 3, 5, 6, 7).String(); got != "3, 5-7, 9, 9223372036854775807" {
		t.Errorf("got %s", got)
	}
}

func TestWhatIsNoListOfIDsIsRefused(t *testing.T) {
	for _, text := range []string{"x", "5-3", "3, 2", "1-", "-", "1-99999999999", "-9223372036854775808-9223372036854775807"} {
		if err := new(IDs).UnmarshalText([]byte(text)); err == nil {
			t.Errorf("%q was read", text)
		}
	}
}

// The stored form is fixed: every later release has to read it.
const stored = `<?xml version="1.0" encoding="UTF-8"?>
<Loss xmlns="urn:tsdesk:loss:1" id="7" from="2026-05-04T07:00:00Z" found="2026-05-04T08:00:00Z">
 <Entries>5-6</Entries>
 <Hashes>AAAAAAAAAAUAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA==</Hashes>
</Loss>
`

func TestTheStoredForm(t *testing.T) {
	from := time.Date(2026, 5, 4, 7, 0, 0, 0, time.UTC)
	l := Loss{ID: 7, From: from, Found: from.Add(time.Hour), Entries: IDsOf(5, 6), Hashes: Hashes{5: bag.Hash{}}}
	if got := string(testkit.Must(l.Entry()).Content); got != stored {
		t.Errorf("got %s", got)
	}
	if read, ok := Parse([]byte(stored)); !ok || !read.Found.Equal(l.Found) || !slices.Equal(read.Entries, l.Entries) || !maps.Equal(read.Hashes, l.Hashes) {
		t.Errorf("read %+v", read)
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(stored))
	f.Fuzz(func(t *testing.T, content []byte) {
		if l, ok := Parse(content); ok && (l.Entries.Count() < 1 || l.Entries.Count() > maxIDs || !l.Entries.Has(l.Entries[0].First)) {
			t.Errorf("%v", l.Entries)
		}
	})
}
