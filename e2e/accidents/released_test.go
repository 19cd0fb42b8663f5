package accidents

import (
	"archive/zip"
	"os"
	"path/filepath"
	"testing"
	"time"

	"tsdesk/core/review"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

// released gives the site that the first release froze: it has no marks, and a bag and an entry wait in its buffer.
func released(t *testing.T) *site {
	dir, frozen := t.TempDir(), testkit.Need(zip.OpenReader(filepath.Join("..", "frozen", "testdata", "format-1.zip")))(t)
	defer frozen.Close()
	testkit.Check(t, os.CopyFS(dir, frozen))
	return &site{t: t, Hospital: hospital.Open(t, dir, time.Date(2026, 1, 5, 9, 35, 0, 0, time.UTC))}
}

func TestASiteOfTheFirstReleaseRaisesNoAlarm(t *testing.T) {
	s := released(t)
	if today := s.today(); today.Verdict == review.Damaged {
		t.Errorf("before the first run: %s", words(today))
	}
	for range 3 {
		if r := s.Run(); len(r.Accidents) > 0 {
			t.Errorf("%v", r.Accidents)
		}
		s.wantGreen()
		s.insert("NOTE", []byte(s.Now().String()))
	}
	s.wantOK()
}

func TestASiteOfTheFirstReleaseCanBePutBack(t *testing.T) {
	s := released(t)
	putBack := s.snapshot(buffer, archive, folder)
	s.Run()
	s.insert("NOTE", []byte("first"))
	s.Run()
	backup := s.backup()
	putBack()
	s.insert("NOTE", []byte("second"), []byte("third"), []byte("fourth"))
	s.Run()
	s.wantRed()
	s.wantNoReuse()
	s.recover(backup)
	s.wantGreen()
	s.wantOnce(prescriptions(1, 8)...)
}
