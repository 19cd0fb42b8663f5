package backup_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/desk"
	"tsdesk/core/internal/upkeep/backup"
	"tsdesk/core/recovery"
	"tsdesk/core/review"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

func scheduling(t *testing.T, settings ...string) (h *hospital.Hospital, folder string) {
	folder = filepath.Join(t.TempDir(), "backups")
	h = hospital.New(t, time.Date(2026, 5, 20, 9, 0, 0, 0, time.UTC), append(settings, "backup.folder="+folder)...)
	h.Prescribe(2)
	h.Run()
	return h, folder
}

// night lets some days pass, and has the service look whether a backup is due.
func night(t *testing.T, h *hospital.Hospital, days int) backup.Result {
	t.Helper()
	h.Advance(time.Duration(days) * 24 * time.Hour)
	made, _, err := h.Backups().Scheduled(t.Context())
	testkit.Check(t, err)
	return made
}

// kept gives the day of each backup, oldest first, with + for an increment.
func kept(h *hospital.Hospital) string {
	var days []string
	for _, b := range slices.Backward(backup.Of(h.Config, h.Config.Backup.Folder)) {
		days = append(days, b.Made.Format("01-02")+map[bool]string{false: "+"}[b.Full()])
	}
	return strings.Join(days, " ")
}

func backupWarning(t *testing.T, h *hospital.Hospital) string {
	for _, p := range testkit.Need(h.Today(t.Context()))(t).Problems {
		if p.Kind == review.KindBackup && p.Severity == review.Warning {
			return p.What.String() + " " + p.Do.String()
		}
	}
	return ""
}

func TestTheScheduleThinsByItsRule(t *testing.T) {
	t.Parallel()
	h, _ := scheduling(t, "backup.full.days=10", "backup.keep.months=3")
	night(t, h, 0)
	if again := night(t, h, 0); again.Dir != "" {
		t.Errorf("two backups in a day: %+v", again)
	}
	night(t, h, 5)
	testkit.Need(h.Backups().Make(t.Context(), desk.BackupRequest{Incremental: true}))(t) // by a person
	for range 20 {
		night(t, h, 5)
	}
	// The person's with its chain; the last of June and July; and all from the last but one on.
	if got, want := kept(h), "05-20 05-25+ 05-25+ 06-29 07-29 08-18 08-23+ 08-28 09-02+"; got != want {
		t.Errorf("kept %s\nwant %s", got, want)
	}
}

func TestNoBackupGoesWhileAFindingStands(t *testing.T) {
	t.Parallel()
	h, folder := scheduling(t, "backup.full.days=1", "backup.keep.months=1")
	night(t, h, 0)
	h.Tamper(`DELETE FROM JOURNAL_ARCHIVE WHERE Id = 1`)
	night(t, h, 1) // nobody has verified yet, but the backup's own check fails
	night(t, h, 1)
	h.VerifyAll()
	night(t, h, 1)
	if got := kept(h); got != "05-20 05-21 05-22 05-23" {
		t.Fatalf("kept %s", got)
	}
	if r := testkit.Need(h.Recover(t.Context(), recovery.Request{Backups: []string{folder}}))(t); r.Entries != 1 {
		t.Fatalf("%+v", r)
	}
	night(t, h, 1)
	night(t, h, 1)
	if got := kept(h); got != "05-24 05-25" {
		t.Errorf("after the recovery: %s", got)
	}
}

func TestTodayIsAmberWhileBackupsAreOwed(t *testing.T) {
	t.Parallel()
	h, folder := scheduling(t)
	want := func(words string) {
		t.Helper()
		if got := backupWarning(t, h); !strings.Contains(got, words) || words == "" && got != "" {
			t.Errorf("Today says %q, want %q", got, words)
		}
	}
	want("No scheduled backup has been made yet")
	night(t, h, 0)
	want("")
	h.Advance(37 * time.Hour)
	want("have stopped")

	testkit.Check(t, os.Rename(folder, folder+"-unmounted"))
	if _, _, err := h.Backups().Scheduled(t.Context()); err == nil {
		t.Error("a backup was made where the disk is not")
	}
	want("Check its disk")
	testkit.Check(t, os.Rename(folder+"-unmounted", folder))
	testkit.Need(h.Backups().Make(t.Context(), desk.BackupRequest{Incremental: true}))(t)
	want("")
}
