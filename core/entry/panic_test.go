package entry_test

import (
	"strings"
	"testing"
	"time"

	"tsdesk/core/entry"
	"tsdesk/core/entry/internal/entrytest"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

func TestAReaderThatPanicsStopsNothing(t *testing.T) {
	entry.AddTrippingReader(t)
	h := hospital.New(t, entrytest.Stamped)
	h.Prescribe(130) // enough for the work to be spread over goroutines
	var contents [][]byte
	for _, method := range []string{"Recognise", "People", "Summarise", "Read"} {
		contents = append(contents, []byte("trip "+method))
	}
	ids := h.Put(contents...)
	h.Run()
	h.Advance(time.Hour)
	if report := h.VerifyAll(); report.Verdict != "ok" {
		t.Errorf("verification: %+v", report)
	}
	for i, id := range ids {
		proof := testkit.Must(h.Prove(t.Context(), id))
		r := proof.View.Record
		if !proof.Holds() || r.Format != entry.Unknown || !strings.Contains(entrytest.Shown(r), "kept it from reading this entry (index out of range)") {
			t.Errorf("%s is proven %t, and shows as %s:\n%s", contents[i], proof.Holds(), r.Format, entrytest.Shown(r))
		}
		if source := entry.Source(contents[i]); source != string(contents[i]) {
			t.Errorf("source %q", source)
		}
		if s := entry.Summarise(contents[i]); s.Sealed.Format != entry.Index(contents[i]).Format {
			t.Errorf("%s is summarised as %+v", contents[i], s)
		}
	}
}
