package ui

import (
	"archive/zip"
	"bytes"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/kit/kittest"
	"tsdesk/ui/internal/shell"
)

// window is the whole desktop on a test hospital's folder and clock.
type window struct {
	*kittest.User
	t    *testing.T
	host *shell.Host
}

// start opens the window, and does not wait for anything.
func start(t *testing.T, dir string, now func() time.Time, overrides ...string) window {
	u := kittest.New(t)
	host := &shell.Host{Stage: u.Stage, Dir: dir, Now: now, Overrides: overrides}
	shell.Start(host, plan())
	t.Cleanup(func() {
		if err := host.Shut(); err != nil {
			t.Error(err)
		}
	})
	return window{u, t, host}
}

func open(t *testing.T, h *hospital.Hospital, overrides ...string) window {
	t.Helper()
	w := start(t, h.Dir, h.Clock, overrides...)
	w.Settle()
	return w
}

func brussels(t *testing.T, moment string) time.Time {
	t.Helper()
	zone, err := time.LoadLocation("Europe/Brussels")
	if err != nil {
		t.Fatal(err)
	}
	at, err := time.ParseInLocation("2006-01-02 15:04", moment, zone)
	if err != nil {
		t.Fatal(err)
	}
	return at
}

// working is a hospital that stamped entries 1 to 6 in two bags, at 08:00 and 08:05.
func working(t *testing.T) *hospital.Hospital {
	h := hospital.New(t, brussels(t, "2026-06-10 08:00"))
	for range 2 {
		h.Prescribe(3)
		h.Run()
	}
	return h
}

func alter(h *hospital.Hospital, id int) {
	h.Tamper(`UPDATE JOURNAL_ARCHIVE SET Content = ? WHERE Id = ?`, bytes.Replace(hospital.Prescription(id), []byte("500 mg"), []byte("900 mg"), 1), id)
}

func (w window) shows(tone kit.Tone, phrase string) {
	w.t.Helper()
	if !strings.Contains(w.Toned(tone), phrase) {
		w.t.Fatalf("%q is not shown in tone %d, in:\n%s", phrase, tone, w.Text())
	}
}

func (w window) nothingIsGreen() {
	w.t.Helper()
	if green := w.Toned(kit.Good); green != "" {
		w.t.Fatalf("green: %q in:\n%s", green, w.Text())
	}
}

// save presses a button that asks for a file, and gives the file's path.
func (w window) save(button string) string {
	w.t.Helper()
	dir := w.t.TempDir()
	w.Click(button)
	w.Fill("File name", "saved")
	w.Fill("Folder", dir)
	w.Click("Save")
	w.Sees("Saved")
	w.Click("Close")
	return filepath.Join(dir, "saved")
}

func (w window) find(text string) {
	w.t.Helper()
	w.Click("Prescriptions")
	w.Fill("Patient, prescriber, medicine, text or number", text)
	w.Click("Search")
}

func pdfSays(t *testing.T, path string, phrases ...string) {
	t.Helper()
	text := strings.Join(strings.Fields(testkit.Run(t, "pdftotext", path, "-")), " ")
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Errorf("the PDF does not say %q:\n%s", phrase, text)
		}
	}
}

func zipNames(t *testing.T, path string) (names []string) {
	t.Helper()
	archive, err := zip.OpenReader(path)
	if err != nil {
		t.Fatal(err)
	}
	defer archive.Close()
	for _, f := range archive.File {
		names = append(names, f.Name)
	}
	return names
}
