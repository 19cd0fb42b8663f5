package drop_test

import (
	"log/slog"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"tsdesk/core/internal/upkeep/intake"
	"tsdesk/core/internal/upkeep/intake/drop"
	"tsdesk/core/store"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

const settle = 5 * time.Second

// site is a hospital with a drop folder, on which time passes only when the test says so.
type site struct {
	*hospital.Hospital
	*drop.Folder
	dir string
	t   *testing.T
}

func newSite(t *testing.T) site {
	t.Parallel()
	h := hospital.New(t, time.Date(2026, 3, 2, 8, 0, 0, 0, time.UTC))
	dir := t.TempDir()
	return site{h, drop.New(dir, settle, intake.NewGate(h.Desk, h.Config, slog.New(slog.DiscardHandler))), dir, t}
}

func (s site) put(name string, content []byte) string {
	path := filepath.Join(s.dir, name)
	testkit.Check(s.t, os.MkdirAll(filepath.Dir(path), 0o700))
	testkit.Check(s.t, os.WriteFile(path, content, 0o600))
	return path
}

// wait sweeps now and after some time, and gives the last complaint.
func (s site) wait(d time.Duration) string {
	_ = s.Sweep(s.t.Context(), s.Clock())
	s.Advance(d)
	if err := s.Sweep(s.t.Context(), s.Clock()); err != nil {
		return err.Error()
	}
	return ""
}

func (s site) expect(files int, contents ...[]byte) []store.Entry {
	s.t.Helper()
	entries, _, err := testkit.Must(s.Buffer(s.t.Context())).Waiting(s.t.Context(), 100)
	left := testkit.Must(os.ReadDir(s.dir))
	if err != nil || len(left) != files || !slices.EqualFunc(entries, contents, func(e store.Entry, c []byte) bool { return string(e.Content) == string(c) }) {
		s.t.Fatalf("%d entries and the files %v, want %d and %d: %v", len(entries), left, len(contents), files, err)
	}
	return entries
}

func TestAHalfWrittenFileIsNotTaken(t *testing.T) {
	s, whole := newSite(t), hospital.Prescription(1)
	s.put("a.xml.part", whole)
	s.put(".a.xml", whole)
	s.put("a.xml", whole[:200])
	s.put("a.json", []byte(`{"resourceType": "Medica`))
	s.put("a.hl7", []byte("MSH|^~\\&|"))
	s.wait(settle - time.Second)
	s.put("a.hl7", []byte("MSH|^~\\&|more"))
	s.wait(2 * time.Second)
	s.expect(5)
	testkit.Check(t, os.Remove(filepath.Join(s.dir, "a.hl7")))
	s.wait(10 * settle)
	s.expect(4)

	s.put("a.xml", whole)
	s.wait(settle)
	if e := s.expect(3, whole)[0]; e.Type != "KMEHR" {
		t.Errorf("type %s", e.Type)
	}
	// What stays broken is stamped all the same.
	s.wait(drop.Overdue * settle)
	s.expect(2, whole, []byte(`{"resourceType": "Medica`))
}

func TestJSONIsTakenOnlyWhenItIsWhole(t *testing.T) {
	s, whole := newSite(t), []byte(`[{"a": [-1.5e3, true, "\u00eb\""]}]`)
	for n := range len(whole) {
		s.put(strconv.Itoa(n), whole[:n+1])
	}
	s.wait(settle)
	s.expect(len(whole)-1, whole)
}

func TestAFileThatIsOpenForWritingIsNotTaken(t *testing.T) {
	if runtime.GOOS != "linux" && runtime.GOOS != "windows" {
		t.Skip("this system does not tell")
	}
	s := newSite(t)
	file := testkit.Must(os.Create(filepath.Join(s.dir, "a.txt")))
	testkit.Must(file.WriteString("half"))
	if complaint := s.wait(drop.Overdue * settle); !strings.Contains(complaint, "keeps it open") {
		t.Errorf("%q", complaint)
	}
	s.expect(1)
	testkit.Check(t, file.Close())
	testkit.Await(t, "the file to go", func() bool { return s.wait(settle) == "" }) // a child of a parallel test may hold it for a moment
	s.expect(0, []byte("half"))
}

func TestAFileGoesOnlyWhenItsBytesAreDurable(t *testing.T) {
	s, first, second := newSite(t), hospital.Prescription(1), hospital.Prescription(2)
	s.put("a.xml", first)
	s.wait(settle)
	// As after a crash between the commit and the removal, and one after the file was set aside.
	path := s.put("a.xml", first)
	s.put(drop.AsideName(path), first)
	s.wait(settle)
	s.expect(0, first)

	// The sender replaces the file just before it is removed.
	s.put("a.xml", second)
	testkit.Check(t, s.Remove(path, testkit.Must(os.Stat(path)), first))
	s.wait(settle)
	s.expect(0, first, second)

	testkit.Check(t, hospital.Tamper(s.Config.Buffer.Source, `CREATE TRIGGER full BEFORE INSERT ON TSDESK_RECEIPT BEGIN SELECT RAISE(ABORT, 'no room'); END`))
	s.put("b.xml", hospital.Prescription(3))
	if complaint := s.wait(settle); !strings.Contains(complaint, "no room") {
		t.Errorf("%q", complaint)
	}
	s.expect(1, first, second)
}

func TestWhatCannotBeTakenIsReportedWithoutItsName(t *testing.T) {
	s := newSite(t)
	for want, create := range map[string]func(path string) error{
		"larger than 16 MiB": func(path string) error { return os.WriteFile(path, make([]byte, store.MaxEntrySize+1), 0o600) },
		"is empty":           func(path string) error { return os.WriteFile(path, nil, 0o600) },
		"is a link":          func(path string) error { return os.Symlink(s.Config.Credentials.Path, path) },
		"no source":          func(string) error { s.put("Voorbeeld/a.xml", []byte("a")); return nil },
	} {
		path := filepath.Join(s.dir, "Voorbeeld")
		testkit.Check(t, create(path))
		if complaint := s.wait(drop.Overdue * settle); !strings.Contains(complaint, want) || strings.Contains(complaint, "Voorbeeld") {
			t.Errorf("%s: %q", want, complaint)
		}
		s.expect(1)
		if testkit.Check(t, os.RemoveAll(path)); s.wait(0) != "" {
			t.Errorf("%s: the complaint outlives the file", want)
		}
	}
	if testkit.Check(t, os.Remove(s.dir)); !strings.Contains(s.wait(0), "cannot be read") {
		t.Error("a folder that has gone is not reported")
	}
}

func TestAnyFileThatStaysTooLongIsReported(t *testing.T) {
	s := newSite(t)
	s.put("Thumbs.db", []byte("a"))
	s.put(".snapshot/hourly/a.xml", []byte("a"))
	for _, name := range []string{"~x", "x~", "x.temp", "x.PARTIAL", "x.tmp", ".x", "lab/x.part", ".staging/deep/x.xml", "~lab/x.xml"} {
		path := s.put(name, hospital.Prescription(1))
		early, late := s.wait(settle), s.wait(drop.Overdue*settle)
		if early != "" || !strings.Contains(late, "folder: 1. One has a temporary") {
			t.Errorf("%s: %q, then %q", name, early, late)
		}
		if testkit.Check(t, os.Remove(path)); s.wait(0) != "" {
			t.Errorf("%s: the complaint outlives the file", name)
		}
	}
	var growing []byte
	var complaint string
	for range 2*drop.Overdue + 2 {
		growing = append(growing, 'a')
		s.put("journal.hl7", growing)
		complaint = s.wait(settle - time.Millisecond)
	}
	if !strings.Contains(complaint, "keeps changing") {
		t.Errorf("a file that grows for ever: %q", complaint)
	}
	old := s.put("old.tmp", []byte("a"))
	testkit.Check(t, os.Chtimes(old, time.Time{}, s.Clock().AddDate(0, 0, -1)))
	if complaint := s.wait(settle); !strings.Contains(complaint, "temporary") {
		t.Errorf("one that was there before the service started: %q", complaint)
	}
	testkit.Check(t, os.Rename(old, filepath.Join(s.dir, "old")))
	if complaint := s.wait(settle); complaint != "" {
		t.Errorf("once it has been renamed: %q", complaint)
	}
	s.expect(5, growing, []byte("a"))
}
