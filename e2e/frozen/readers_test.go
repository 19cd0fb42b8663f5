package frozen

import (
	"archive/zip"
	"os"
	"path/filepath"
	"testing"
	"time"

	"tsdesk/core/desk"
	"tsdesk/core/verify"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

// Each archive in testdata/readers was made by the commands of one release: init --sandbox, add, and sign. Its entries
// are the files of core/entry/testdata/field, which that release read wrongly or not at all.
func TestBetterReadersChangeNoVerdict(t *testing.T) {
	const entries = 16
	for _, release := range []string{"0e78826", "6dfdcf0"} {
		t.Run(release, func(t *testing.T) {
			dir, files := t.TempDir(), testkit.Must(zip.OpenReader(filepath.Join("testdata", "readers", release+".zip")))
			defer files.Close()
			testkit.Check(t, os.CopyFS(dir, files))
			h := hospital.Open(t, dir, time.Date(2026, 12, 25, 12, 0, 0, 0, time.UTC))
			verifies := func(when string) {
				if report := h.VerifyAll(); report.Verdict != verify.VerdictOK || report.Entries != entries {
					t.Errorf("%s reindex: %+v", when, report)
				}
			}
			verifies("before")
			testkit.Must(h.Reindex(t.Context(), func(int) {}))
			verifies("after")
			for _, c := range []struct {
				search desk.Search
				found  int
			}{
				{desk.Search{Author: "Echt"}, 1},
				{desk.Search{Author: "Eva Echt", Whole: true}, 1},
				{desk.Search{Author: "Behandel"}, 0},
				{desk.Search{Author: "Behandel", Medicine: "Verzinnofen"}, 0},
				{desk.Search{Patient: "van den Bedacht"}, 1},
				{desk.Search{Patient: "Xmlmans", Medicine: "Xmlofen"}, 1},
				{desk.Search{Patient: "Drieman", Medicine: "Drieversine"}, 1},
				{desk.Search{Patient: "Lea Logmans", Whole: true}, 2},
				{desk.Search{Medicine: "Vrijtekstine"}, 1},
				{desk.Search{Medicine: "Hekjesine"}, 1},
				{desk.Search{Words: "Formulierol"}, 1},
			} {
				if found := testkit.Must(h.Find(t.Context(), c.search)); len(found.Entries) != c.found || found.Unread {
					t.Errorf("%s: %d found, want %d", h.Describe(c.search), len(found.Entries), c.found)
				}
			}
		})
	}
}
