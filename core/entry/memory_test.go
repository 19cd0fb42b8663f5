package entry_test

import (
	"bytes"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/entry"
	. "tsdesk/core/entry/internal/entrytest"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/worst"
)

// capMemory is what a reader may need for any entry, beside the entry itself.
const capMemory = 112 << 20

// peakHeap gives the most memory that was in use while work ran. The collector runs often, so that is
// about what the work needs, without its garbage.
func peakHeap(work func()) uint64 {
	defer debug.SetGCPercent(debug.SetGCPercent(25))
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	runtime.GC()
	metrics.Read(live)
	before := live[0].Value.Uint64()
	peak, done := before, make(chan struct{})
	go func() {
		defer close(done)
		work()
	}()
	for tick := time.Tick(time.Millisecond); ; {
		metrics.Read(live)
		peak = max(peak, live[0].Value.Uint64())
		select {
		case <-done:
			return peak - before
		case <-tick:
		}
	}
}

// Read does all that Index and Summarise do, and more.
func TestTheWorstEntriesStayWithinTheBudget(t *testing.T) {
	for _, input := range worst.Inputs() {
		t.Run(input.Name, func(t *testing.T) {
			content := input.Make(worst.MaxSize)
			var r entry.Record
			peak := peakHeap(func() { r = entry.WithText(entry.Read(content, entry.Options{})) })
			t.Logf("%s: %d MiB", r.Format, peak>>20)
			if peak > capMemory || strings.Contains(Codes(r, entry.CannotTell), "reader-failed") {
				t.Errorf("took %d MiB, with the notes %q", peak>>20, Codes(r, entry.CannotTell))
			}
			if r.Format != "pdf" && !strings.Contains(r.Caveat().String(), "only a part") { // a busy machine may give up on a PDF first
				t.Errorf("it is not shown as read in part: %q", r.Caveat())
			}
		})
	}
}

func TestARecordThatIsCutShortClaimsNothingOfItsRest(t *testing.T) {
	order := field("hl7-attending-as-author.hl7") + "\rORC|NW\rRXE||2^Tweede|5||mg" + strings.Repeat("|", 400_000) + "\rORC|DC|9001"
	r, s := Read(order), entry.Summarise([]byte(order))
	want := []string{"Verzinnofen 200 mg (the unread rest may change it)", "Tweede (the unread rest may change it)"}
	if !slices.Equal(labels(r), want) || !r.Medicines[1].Dosage.IsZero() {
		t.Error(Shown(r))
	}
	if !r.Partial || !s.Partial || !r.Signature.Unread || names(s.Authors) != "Eva Echt (99)" {
		t.Errorf("%+v, %+v", r.Signature, s)
	}
	message := Change(t, sample("cases", "kmehr-regimen.xml"), "<folder>", strings.Repeat("<x/>", 120_000)+"<folder>")
	r, s = Read(message), entry.Summarise([]byte(message))
	if Has(t, r, entry.None, ""); !r.Partial || !s.Partial || len(s.Sealed.Patients) != 1 || !reflect.DeepEqual(s.Sealed, entry.Index([]byte(message))) {
		t.Errorf("the patient past the budget must still be sealed: %+v", s)
	}
}

func TestASummaryWithMoreTextThanItKeepsIsPartial(t *testing.T) {
	for words, want := range map[int]bool{100_000: false, 600_000: true} {
		order := field("hl7-attending-as-author.hl7") + "\rNTE|1||" + strings.Repeat("word ", words) + "last"
		s := entry.Summarise([]byte(order))
		if kept := strings.Contains(strings.Join(s.Text, " "), "last"); s.Partial != want || kept == want {
			t.Errorf("%d words: partial is %t, and the last word kept %t", words, s.Partial, kept)
		}
	}
}

// FuzzMemory repeats a piece of a record of each reader, up to 1 MiB: enough to use up the budget for parts.
func FuzzMemory(f *testing.F) {
	seeded := map[string]bool{}
	for _, path := range testkit.Must(filepath.Glob("testdata/*/*")) {
		content := testkit.Must(os.ReadFile(path))
		f.Add(content, uint16(len(content)/2), uint8(1), uint16(2))
		seeded[entry.Summarise(content).Format] = true
	}
	for _, format := range []string{"kmehr", "hl7v2", "fhir", "audit", "aorta", "cda", "hl7v3", "pdf"} {
		if !seeded[format] {
			f.Errorf("no seed is read as %s, but only as %v", format, seeded)
		}
	}
	f.Fuzz(func(t *testing.T, content []byte, at uint16, length uint8, times uint16) {
		start := min(int(at), len(content))
		piece := content[start:min(start+int(length), len(content))]
		repeats := min(16*int(times), 1<<20/max(1, len(piece)))
		content = slices.Concat(content[:start], bytes.Repeat(piece, repeats), content[start:])
		var r entry.Record
		if peak := peakHeap(func() { r = entry.WithText(entry.Read(content, entry.Options{})) }); peak > capMemory {
			t.Errorf("%d bytes took %d MiB", len(content), peak>>20)
		}
		if strings.Contains(Codes(r, entry.CannotTell), "reader-failed") {
			t.Error(r.Notes)
		}
	})
}
