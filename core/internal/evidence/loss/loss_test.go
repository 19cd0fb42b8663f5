package loss

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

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

func TestSetsCombineAsPlainOnesDo(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	deal := func() (ids IDs) {
		for range random.IntN(40) {
			ids.Add(random.Int64N(50) - 10)
		}
		return ids
	}
	for range 500 {
		a, b := deal(), deal()
		if got, want := a.With(b), IDsOf(slices.AppendSeq(slices.Collect(a.All()), b.All())...); !slices.Equal(got, want) {
			t.Fatalf("%v with %v is %v", a, b, got)
		}
		if got, want := a.Without(b), a.Where(func(id int64) bool { return !b.Has(id) }); !slices.Equal(got, want) {
			t.Fatalf("%v without %v is %v", a, b, got)
		}
	}
}

func FuzzIDs(f *testing.F) {
	f.Add([]byte("3, 5-7"))
	f.Fuzz(func(t *testing.T, text []byte) {
		var ids IDs
		if ids.UnmarshalText(text) == nil && len(ids) > 0 && (ids.Count() < 1 || ids.Count() > maxIDs || !ids.Has(ids[0].First)) {
			t.Errorf("%v", ids)
		}
	})
}
