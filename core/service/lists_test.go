package service

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/config"
	"tsdesk/core/review"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

func TestTheServiceReconcilesTheListsInItsFolder(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "lists")
	h := hospital.New(t, time.Date(2026, 5, 4, 9, 0, 0, 0, time.UTC), config.KeyReconcileFolder+"="+dir)
	folder := &listFolder{Watch: NewWatch(h.Desk, io.Discard)}
	// says looks at the folder a minute later, and checks what Today then says of lists.
	says := func(want string) {
		t.Helper()
		h.Advance(listSettles)
		folder.look(t.Context())
		have := ""
		for _, p := range testkit.Need(h.Today(t.Context()))(t).Problems {
			if p.Kind == review.KindList || p.Kind == review.KindDifference && p.Severity > review.Notice {
				have += p.What.String() + " " + p.Do.String()
			}
		}
		if !strings.Contains(have, want) || want == "" && have != "" || strings.Contains(have, "Peeters") {
			t.Fatalf("Today says %q, not %q", have, want)
		}
	}
	put := func(name, content string) {
		testkit.Check(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
		testkit.Check(t, os.Chtimes(filepath.Join(dir, name), h.Clock(), h.Clock()))
	}
	h.Prescribe(1)
	h.Run()
	says("folder of lists cannot be read")
	testkit.Check(t, os.Mkdir(dir, 0o700))
	says("")

	h.Advance(15 * time.Hour)
	half := "sha256\n" + bag.Sum(hospital.Prescription(1)).String() + "\n"
	put("orders.csv", half)
	put("~$orders.xlsx", "a spreadsheet's lock")
	says("")
	put("orders.csv", half+bag.Sum(hospital.Prescription(2)).String()+"\n")
	says("")
	says("1 entry is missing. The list orders.csv names 2")
	if done := testkit.Need(filepath.Glob(filepath.Join(dir, doneFolder, "*orders.csv")))(t); len(done) != 1 {
		t.Errorf("done: %v", done)
	}
	h.Prescribe(1)
	says("")

	put("names.csv", "An Peeters;Jo Peeters\nMia Peeters;Bo Peeters\n")
	says("")
	says("names.csv could not be reconciled")
	testkit.Check(t, os.Remove(filepath.Join(dir, "names.csv")))
	says("")

	h.Advance(5 * 24 * time.Hour)
	says("No list of the hospital system has been checked since 05/05/2026")
	h.Config.Reconcile.Folder = ""
	says("")
}

func TestTheDayOfAList(t *testing.T) {
	for _, c := range [][3]string{
		{"orders.csv", "2026-05-05 00:10:00", "2026-05-04"}, {"orders.csv", "2026-05-04 23:55:00", "2026-05-04"},
		{"orders-20260505.csv", "2026-05-05 02:00:00", "2026-05-04"}, {"2026-05-02.xlsx", "2026-05-05 02:00:00", "2026-05-02"},
	} {
		path, written := filepath.Join(t.TempDir(), c[0]), testkit.Must(time.Parse(time.DateTime, c[1]))
		testkit.Check(t, os.WriteFile(path, nil, 0o600))
		testkit.Check(t, os.Chtimes(path, written, written))
		if day := dayOf(testkit.Must(os.Stat(path)), written.Add(time.Hour)).Start.Format(time.DateOnly); day != c[2] {
			t.Errorf("%v: %s", c, day)
		}
	}
}
