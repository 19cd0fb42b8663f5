package catalogue_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"tsdesk/core/desk"
	"tsdesk/core/internal/evidence/catalogue"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

// wordy gives patient k's prescription with a note of different words, from first<k>x to last<k>x.
func wordy(k, words int) []byte {
	var note strings.Builder
	for i := range words {
		fmt.Fprintf(&note, "%c%c%c%c%c ", 'a'+k, 'a'+i%26, 'a'+i/26%26, 'a'+i/676%26, 'a'+i/17576)
	}
	return prescription(k, fmt.Sprintf(`<text L="nl">first%dx %slast%[1]dx</text>`, k, &note))
}

func inPart(t *testing.T, h *hospital.Hospital, q desk.Search, want ...int64) {
	t.Helper()
	if got := testkit.Need(h.Find(t.Context(), q))(t).InPart; !slices.Equal(got, want) {
		t.Errorf("%+v could not look inside %v, want %v", q, got, want)
	}
}

func TestASearchNamesWhatItCouldNotLookInside(t *testing.T) {
	t.Parallel()
	h := hospital.New(t, morning)
	repetitive := prescription(3, "<text>"+strings.Repeat("one word ", 40_000)+"last3x</text>")
	h.Put(wordy(1, 51_000), prescription(2, medication("Fictamol")), repetitive)
	h.Run()
	for range 2 { // from the bytes, and from the catalogue
		finds(t, h, desk.Search{Words: "first1x"}, 1)
		finds(t, h, desk.Search{Any: "RX-1.a"}, 1)
		finds(t, h, desk.Search{Words: "last1x"})
		finds(t, h, desk.Search{Words: "last3x"}, 3)
		inPart(t, h, desk.Search{Words: "last1x"}, 1)
		inPart(t, h, desk.Search{Medicine: "fictamol", Patient: "example1x"}, 1)
		inPart(t, h, desk.Search{Medicine: "fictamol", Patient: "example2x"})
		inPart(t, h, desk.Search{Medicine: "fictamol", Type: "PDF"})
		inPart(t, h, desk.Search{Medicine: "fictamol", Period: store.Period{Start: h.Clock()}})
		inPart(t, h, desk.Search{Patient: "example2x"})
		testkit.Need(h.Catalogue(t.Context(), nil))(t)
	}
	if got := flawsOf(t, h, true); got != "" {
		t.Errorf("a thorough verification found %q", got)
	}
	testkit.Check(t, catalogue.Forge(t.Context(), archiveOf(t, h), 1, "\x02"))
	inPart(t, h, desk.Search{Words: "last1x"})
	if got := flawsOf(t, h, true); got != "[bag 1 entry 1]" {
		t.Errorf("with the mark taken away it found %q", got)
	}
}

func TestADossierSaysWhatItCouldNotLookInside(t *testing.T) {
	t.Parallel()
	h := hospital.New(t, morning)
	h.Put(wordy(1, 51_000), prescription(2, medication("Fictamol")))
	h.Run()
	var file bytes.Buffer
	request := desk.DossierRequest{Search: desk.Search{Medicine: "fictamol"}, Language: say.English}
	made := testkit.Need(h.ExportDossier(t.Context(), &file, request))(t)
	if made.Result() != verify.NotChecked || made.Total() != 1 {
		t.Errorf("%d entries, %s", made.Total(), made.Result())
	}
	files := testkit.Need(zip.NewReader(bytes.NewReader(file.Bytes()), int64(file.Len())))(t)
	content := func(name string) []byte { return testkit.Need(io.ReadAll(testkit.Need(files.Open(name))(t)))(t) }
	printed := testkit.Run(t, "pdftotext", testkit.Write(t, "d.pdf", content("dossier.pdf")), "-")
	for _, text := range []string{string(content("dossier.json")), printed} {
		if !strings.Contains(strings.Join(strings.Fields(text), " "), "entry 1. The search could not look inside") {
			t.Errorf("%.1500s", text)
		}
	}
}

func TestWordyEntriesLeaveRoomForTheRestOfTheirBagAndFillVolumes(t *testing.T) {
	t.Parallel()
	h := hospital.New(t, morning)
	for k := 0; k < 9; k += 3 {
		h.Put(wordy(k+1, 45_000), wordy(k+2, 45_000), wordy(k+3, 45_000), prescription(20, medication("Fictamol")))
		h.Run()
	}
	h.Put(wordy(10, 45_000), wordy(11, 45_000))
	h.Run()
	catalogued(t, h, 14)
	finds(t, h, desk.Search{Medicine: "fictamol"}, 12, 8, 4)
	finds(t, h, desk.Search{Words: "last5x"}, 6)
	inPart(t, h, desk.Search{Words: "last3x"}, 3, 7, 11)
	if volumes := testkit.Need(store.CatalogueOf(archiveOf(t, h)).Volumes(t.Context()))(t); len(volumes) != 2 {
		t.Errorf("%d volumes", len(volumes))
	}
	if got := flawsOf(t, h, true); got != "" {
		t.Errorf("a thorough verification found %q", got)
	}
}

func TestAnEntryWhosePeopleDoNotFitMayBeOfAnyPatient(t *testing.T) {
	t.Parallel()
	h := hospital.New(t, morning)
	crowd := "MSH|^~\\&|||||||ADT^A17|1|P|2.5\r"
	for k := range 200 {
		crowd += fmt.Sprintf("PID|||%d||Family%[1]dx^Given%[1]dx\r", 7000+k)
	}
	h.Put(wordy(1, 45_000), wordy(2, 45_000), wordy(3, 45_000), []byte(crowd))
	h.Run()
	catalogued(t, h, 4)
	inPart(t, h, desk.Search{Words: "last3x", Patient: "family7199x"}, 4)
}

func TestAPageOfLargeRecordsEndsEarlyAndLosesNone(t *testing.T) {
	t.Parallel()
	h := hospital.New(t, morning)
	want := h.Put(slices.Repeat([][]byte{bytes.Repeat([]byte("<a>"), 200)}, 20)...) // each is past a limit
	h.Run()
	if first := testkit.Need(h.Find(t.Context(), desk.Search{Type: store.TypeKMEHR}))(t); len(first.Entries) == len(want) {
		t.Error("all are on one page")
	}
	slices.Reverse(want)
	finds(t, h, desk.Search{Type: store.TypeKMEHR}, want...)
}
