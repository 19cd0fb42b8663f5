package catalogue_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/desk"
	"tsdesk/core/internal/evidence/catalogue"
	"tsdesk/core/store"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

var morning = time.Date(2026, 1, 5, 9, 0, 0, 0, time.UTC)

func item(kind, name, cnk, posology string) string {
	return fmt.Sprintf(`<item><cd S="CD-ITEM">%s</cd><content><medicinalproduct><intendedcd S="CD-DRUG-CNK">%s</intendedcd><intendedname>%s</intendedname>`+
		`</medicinalproduct></content><posology><text L="nl">%s</text></posology></item>`, kind, cnk, name, posology)
}

func medication(name string) string { return item("medication", name, "", "") }

// prescription gives patient k's prescription, with the own id "RX-k.a" and other items.
func prescription(k int, items ...string) []byte {
	content := bytes.Replace(hospital.Prescription(k), []byte("<folder>"), fmt.Appendf(nil, `<header><id S="ID-KMEHR">RX-%d.a</id></header><folder>`, k), 1)
	return slices.Concat(content[:bytes.Index(content, []byte("<item>"))], []byte(strings.Join(items, "")), content[bytes.Index(content, []byte("</transaction>")):])
}

// ids pages through a search, which must cover the whole archive.
func ids(t *testing.T, h *hospital.Hospital, q desk.Search) (all []int64) {
	t.Helper()
	for {
		found := testkit.Need(h.Find(t.Context(), q))(t)
		if found.Unread {
			t.Fatalf("%+v left entries unread", q)
		}
		for _, e := range found.Entries {
			all = append(all, e.ID)
		}
		if q.After = found.Next; q.After == nil {
			return all
		}
	}
}

func finds(t *testing.T, h *hospital.Hospital, q desk.Search, want ...int64) {
	t.Helper()
	if got := ids(t, h, q); !slices.Equal(got, want) {
		t.Errorf("%+v found %v, want %v", q, got, want)
	}
}

func catalogued(t *testing.T, h *hospital.Hospital, want int) {
	t.Helper()
	if got := testkit.Need(h.Catalogue(t.Context(), nil))(t); got != want {
		t.Fatalf("catalogued %d entries, want %d", got, want)
	}
}

// ward stamps eight entries, a bag each.
func ward(t *testing.T, overrides ...string) *hospital.Hospital {
	h := hospital.New(t, morning, overrides...)
	for _, content := range [][]byte{
		prescription(1, item("medication", "Morfine HCl 10mg/ml", "0123456", "bij hevige pijn")),
		prescription(2, medication("MORPHINE 100 mg"), medication("Paracétamol 10 mg")),
		prescription(3, `<text L="nl">Enkelvoudige medicatie: ALDACTONE</text>`),
		prescription(4, item("allergy", "Morphine", "", ""), medication("Fictamol")),
		prescription(1, item("medication", "Fictamol", "", "geen morfine erbij")),
		[]byte("Handwritten order: tramadol 50 mg"),
		slices.Concat([]byte(`<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body>`),
			bytes.SplitN(prescription(7, medication("Wrappol")), []byte("?>"), 2)[1], []byte(`</s:Body></s:Envelope>`)),
		prescription(8, item("allergy", "Tramadol", "", "")),
	} {
		h.Put(content)
		h.Run()
	}
	return h
}

func TestSearchesGiveTheSameWithAndWithoutTheCatalogue(t *testing.T) {
	t.Parallel()
	h := ward(t)
	ask := func() {
		for _, c := range []struct {
			q    desk.Search
			want []int64
		}{
			{desk.Search{Medicine: "morphine"}, []int64{2, 1}},
			{desk.Search{Medicine: "MORFI", Limit: 1}, []int64{2, 1}},
			{desk.Search{Medicine: "morfine 10"}, []int64{1}},
			{desk.Search{Medicine: "morphine 100mg"}, []int64{2}},
			{desk.Search{Medicine: "paracetamol"}, []int64{2}},
			{desk.Search{Medicine: "0123-456"}, []int64{1}},
			{desk.Search{Medicine: "123456"}, []int64{1}},
			{desk.Search{Medicine: "012345"}, nil},
			{desk.Search{Medicine: "aldactone"}, []int64{3}},
			{desk.Search{Medicine: "pijn"}, nil},
			{desk.Search{Medicine: "tramadol"}, []int64{6}},
			{desk.Search{Words: "tramadol"}, []int64{8, 6}},
			{desk.Search{Medicine: "%"}, nil},
			{desk.Search{Medicine: "' OR 1=1 --"}, nil},
			{desk.Search{Words: "morfine"}, []int64{5, 4, 2, 1}},
			{desk.Search{Words: "pijn hevig"}, []int64{1}},
			{desk.Search{Words: "handwritten"}, []int64{6}},
			{desk.Search{Words: "intendedname"}, nil},
			{desk.Search{Medicine: "fictamol", Patient: "example1"}, []int64{5}},
			{desk.Search{Medicine: "fictamol", Words: "erbij", Author: "0-00000-97-001", Type: "kmehr"}, []int64{5}},
			{desk.Search{Medicine: "fictamol", Author: "example1"}, nil},
			{desk.Search{Medicine: "fictamol", Type: "incident"}, nil},
			{desk.Search{Medicine: "morphine", Period: store.Period{End: morning.Add(5 * time.Minute)}}, []int64{1}},
			{desk.Search{Medicine: "morphine", Period: store.Period{Start: morning.Add(5 * time.Minute)}}, []int64{2}},
			{desk.Search{Any: "fictamol"}, []int64{5, 4}},
			{desk.Search{Any: "pat example1x"}, []int64{5, 1}},
			{desk.Search{Any: "pat example1x fictamol"}, []int64{5}},
			{desk.Search{Any: "fictamol 00.99.00-000.04"}, []int64{4}},
			{desk.Search{Any: "rx-3.A"}, []int64{3}},
			{desk.Search{Any: "3"}, []int64{3}},
			{desk.Search{Any: "3", Medicine: "morphine"}, nil},
			{desk.Search{Text: "fictamol"}, nil},
			// The sealed fields know nobody inside an envelope.
			{desk.Search{Patient: "example7x"}, []int64{7}},
			{desk.Search{Author: "placeholder", Limit: 2}, []int64{8, 7, 5, 4, 3, 2, 1}},
		} {
			finds(t, h, c.q, c.want...)
		}
	}
	ask()
	catalogued(t, h, 8)
	ask()
	catalogued(t, h, 0)
}

func TestEveryEntryIsFoundAsVolumesGrowAndMerge(t *testing.T) {
	t.Parallel()
	h, random := hospital.New(t, morning), rand.New(rand.NewPCG(1, 2))
	want, k := map[string][]int64{}, 0
	for range 40 {
		for range 1 + random.IntN(12) {
			k++
			name := fmt.Sprintf("Fict%col", 'a'+random.IntN(5))
			want[name] = slices.Insert(want[name], 0, h.Put(prescription(k, medication("Placebo"), medication(name)))...)
		}
		h.Run()
		if random.IntN(4) > 0 {
			testkit.Need(h.Catalogue(t.Context(), nil))(t)
		}
	}
	for name, entries := range want {
		finds(t, h, desk.Search{Medicine: name, Limit: 1 + random.IntN(20)}, entries...)
	}
	volumes := testkit.Need(store.CatalogueOf(archiveOf(t, h)).Volumes(t.Context()))(t)
	if n := len(volumes); n == 0 || n > 6 {
		t.Errorf("%d volumes for %d entries", n, k)
	}
	if flaws := flawsOf(t, h, true); flaws != "" {
		t.Error(flaws)
	}
}

func archiveOf(t *testing.T, h *hospital.Hospital) *store.Archive {
	return testkit.Need(h.Archive(t.Context()))(t)
}

func TestASearchThatLeavesEntriesUnreadSaysSo(t *testing.T) {
	t.Parallel()
	h := hospital.New(t, morning)
	h.Put(append([][]byte{[]byte("oldest")}, slices.Repeat([][]byte{[]byte("newer")}, 5999)...)...)
	h.Run()
	h.Put([]byte("newer"))
	h.Run()
	for _, q := range []desk.Search{{Words: "oldest"}, {Patient: "nobody"}} {
		if found := testkit.Need(h.Find(t.Context(), q))(t); !found.Unread || len(found.Entries) > 0 {
			t.Errorf("%+v: %d entries, unread %t", q, len(found.Entries), found.Unread)
		}
	}
	finds(t, h, desk.Search{Words: "oldest", Exhaustive: true}, 1)
	finds(t, h, desk.Search{Words: "oldest", Period: store.Period{Start: morning.Add(5 * time.Minute)}})
	catalogued(t, h, 6001)
	finds(t, h, desk.Search{Words: "oldest"}, 1)
}

func TestLookupFindsWholeIdsAndHashes(t *testing.T) {
	t.Parallel()
	h := ward(t)
	for range 2 {
		found := testkit.Need(catalogue.Lookup(t.Context(), archiveOf(t, h), []string{" rx-1.A ", "RX-2a", "RX-3", "RX-4.a"},
			[]bag.Hash{bag.Sum([]byte("Handwritten order: tramadol 50 mg")), bag.Sum(nil)}))(t)
		var got []int64
		for _, hit := range found.Hits {
			got = append(got, hit.ID)
		}
		if !slices.Equal(got, []int64{6, 5, 4, 1}) || found.Unread {
			t.Errorf("found %v, unread %t", got, found.Unread)
		}
		testkit.Need(h.Catalogue(t.Context(), nil))(t)
	}
}

func TestABagThatComesLateIsNotHiddenByItsVolume(t *testing.T) {
	t.Parallel()
	h := ward(t)
	shelf := store.CatalogueOf(archiveOf(t, h))
	summary := testkit.Need(archiveOf(t, h).SummariesOf(t.Context(), 3, 3))(t)[0]
	h.Tamper(`DELETE FROM TSDESK_SUMMARY WHERE BagId = 3`)
	catalogued(t, h, 7)
	volume := testkit.Need(shelf.Volumes(t.Context()))(t)[0]
	basis := testkit.Need(shelf.Basis(t.Context(), volume.BagRange))(t)

	testkit.Check(t, archiveOf(t, h).SetDerived(t.Context(), store.Derived{Summary: summary}))
	if testkit.Need(shelf.Put(t.Context(), volume, nil, basis))(t) {
		t.Error("a volume from before the bag came was stored")
	}
	finds(t, h, desk.Search{Medicine: "aldactone"}, 3)
	catalogued(t, h, 8)
}
