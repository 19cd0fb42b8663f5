package frozen

import (
	"archive/zip"
	"os"
	"slices"
	"testing"
	"time"

	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

// No run comes after the cut-over here, since that would record once more which entries a hold has kept.
func TestTheCutOverDoesNotListAHeldEntryAsErased(t *testing.T) {
	dir := t.TempDir()
	files := testkit.Must(zip.OpenReader("testdata/records/format-2.zip"))
	defer files.Close()
	testkit.Check(t, os.CopyFS(dir, files))
	h := hospital.Open(t, dir, time.Date(2026, 12, 25, 3, 55, 0, 0, time.UTC))
	testkit.Need(h.Retention().Hold(t.Context(), "", store.Period{Start: h.Now()}, "Opens the ledger"))(t)
	h.Tamper(`DELETE FROM JOURNAL_ARCHIVE WHERE Id = 2`)
	isHeldEntry := func(f verify.Finding) bool { return f.Kind == verify.EntryMissing && f.Entry == 2 }
	if r := h.VerifyAll(); !slices.ContainsFunc(r.Findings, isHeldEntry) {
		t.Errorf("%+v", r.Findings)
	}
}
