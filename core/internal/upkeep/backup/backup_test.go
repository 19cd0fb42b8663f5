package backup_test

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"tsdesk/core/audit"
	"tsdesk/core/config"
	"tsdesk/core/internal/upkeep/backup"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func stamped(t *testing.T) *hospital.Hospital {
	h := hospital.New(t, time.Date(2026, 5, 4, 9, 0, 0, 0, time.UTC))
	for range 2 {
		h.Prescribe(2)
		h.Run()
	}
	return h
}

func lose(h *hospital.Hospital, files ...string) {
	h.WhileClosed(func() {
		for _, file := range files {
			check(os.Remove(filepath.Join(h.Dir, file)))
		}
	})
}

func TestABackupOfAServiceAtWorkHoldsEveryEntry(t *testing.T) {
	h := stamped(t)
	ctx, stop := context.WithCancel(t.Context())
	var service sync.WaitGroup
	service.Go(func() {
		for k := 100; ctx.Err() == nil; k++ {
			testkit.Must(h.Add(t.Context(), store.Entry{Type: store.TypeKMEHR, Content: hospital.Prescription(k)}))
			testkit.Must(h.Sign(t.Context(), nil))
		}
	})
	parent := t.TempDir()
	var newest backup.Result
	var last int64
	for range 3 {
		last = testkit.Must(h.Add(t.Context(), store.Entry{Type: store.TypeKMEHR, Content: []byte("just before")}))[0]
		// A run between every two copies is the worst that can happen.
		newest = testkit.Must(h.Backup(t.Context(), parent, func(say.Text) { testkit.Must(h.Sign(t.Context(), nil)) }))
		if newest.Archive.Verdict != verify.VerdictOK || newest.Trail.Verdict != audit.Intact || newest.Trail.Records == 0 {
			t.Errorf("%+v", newest)
		}
	}
	stop()
	service.Wait()
	if files := testkit.Must(os.ReadDir(newest.Dir)); len(files) != 5 {
		t.Errorf("in the backup: %v", files)
	}
	if got := testkit.Run(t, "sqlite3", "-readonly", filepath.Join(newest.Dir, backup.ArchiveFile), "PRAGMA integrity_check"); strings.TrimSpace(got) != "ok" {
		t.Error(got)
	}

	lose(h, "buffer.db", "archive.db", "audit.db")
	restored, _, err := h.Restore(t.Context(), parent, nil)
	if err != nil || restored.Dir != newest.Dir || len(restored.Put) != 3 {
		t.Fatalf("%+v: %v", restored, err)
	}
	h.Run()
	for id := int64(1); id <= last; id++ {
		if p := testkit.Must(h.Prove(t.Context(), id)); !p.Holds() {
			t.Error(p.Sentence(time.UTC))
		}
	}
}

func TestRestoreGoesOnFromWhatTheAuthorityStamped(t *testing.T) {
	h := stamped(t)
	h.Prescribe(1) // 5 waits in the backup's buffer; 6 is in no backup
	made := testkit.Must(h.Backup(t.Context(), t.TempDir(), nil))
	h.Prescribe(1)
	h.Run()
	lose(h, "buffer.db", "archive.db", "audit.db")
	check(os.WriteFile(filepath.Join(h.Dir, "archive.db-wal"), []byte("of the lost file"), 0o600))

	_, result, err := h.Restore(t.Context(), made.Dir, nil)
	if f := result.Report.Findings; err != nil || result.Bags != 1 || result.Entries != 1 || len(f) != 1 || f[0].Kind != verify.EntryMissing || f[0].Entry != 6 {
		t.Fatalf("%+v: %v", result, err)
	}
	id := h.Prescribe(1)[0]
	h.Run()
	if p := testkit.Must(h.Prove(t.Context(), id)); id <= 6 || p.BagID != 4 || !p.Holds() || len(h.VerifyAll().Findings) != 1 {
		t.Errorf("entry %d in bag %d", id, p.BagID)
	}
	if mode := testkit.Run(t, "sqlite3", h.Config.Archive.Source, "PRAGMA journal_mode"); strings.TrimSpace(mode) != "wal" {
		t.Errorf("journal mode %s", mode)
	}
	if kept := testkit.Read(t, filepath.Join(h.Dir, "archive.db-wal.lost")); string(kept) != "of the lost file" {
		t.Errorf("the old log: %q", kept)
	}
}

func TestAnOldBufferBesideANewerArchive(t *testing.T) {
	h := stamped(t)
	h.Prescribe(1)
	made := testkit.Must(h.Backup(t.Context(), t.TempDir(), nil))
	h.Prescribe(2)
	h.Run()
	lose(h, "buffer.db")
	if restored, _, err := h.Restore(t.Context(), made.Dir, nil); err != nil || len(restored.Put) != 1 || len(restored.Found) != 2 {
		t.Fatalf("%+v: %v", restored, err)
	}
	h.Prescribe(1)
	h.Run()
	if report := h.VerifyAll(); report.Verdict != verify.VerdictOK || report.Entries != 9 { // with the incident
		t.Errorf("%+v", report)
	}
}

func TestDamageIsReportedAndBadBackupsAreRefused(t *testing.T) {
	h := stamped(t)
	h.Tamper(`UPDATE JOURNAL_ARCHIVE SET Content = 'forged' WHERE Id = 1`)
	h.WhileClosed(func() { check(hospital.Tamper(h.Config.Audit.Source, `DELETE FROM TSDESK_AUDIT WHERE Id = 2`)) })
	made := testkit.Must(h.Backup(t.Context(), t.TempDir(), nil))
	if made.Archive.Verdict != verify.VerdictFailed || made.Trail.Verdict != audit.Broken {
		t.Errorf("%+v", made)
	}
	refused := func(c *config.Config, dir string, want fault.Kind, why string) {
		t.Helper()
		if r, err := backup.Restore(t.Context(), c, backup.From{Folder: dir}); err == nil || fault.KindOf(err) != want || !strings.Contains(err.Error(), why) || len(r.Put) > 0 {
			t.Errorf("%+v: %v", r, err)
		}
	}
	refused(h.Config, made.Dir, fault.KindUsage, "none is ever replaced")
	lose(h, "archive.db", "audit.db")
	refused(h.Config, t.TempDir(), fault.KindUsage, "is not a backup")
	other := *h.Config
	other.ClientID = "another"
	refused(&other, made.Dir, fault.KindUsage, "another")
	check(os.Truncate(filepath.Join(made.Dir, backup.ArchiveFile), 20_000))
	refused(h.Config, made.Dir, fault.KindFailed, "has changed")

	parent := t.TempDir()
	if _, err := h.Backup(t.Context(), parent, nil); err == nil || len(testkit.Must(os.ReadDir(parent))) > 0 {
		t.Errorf("a backup without an archive: %v", err)
	}
}
