package move

import (
	"os"
	"path/filepath"
	"testing"

	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/core/verify"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/internal/testkit/tds"
)

func wantOpen(t *testing.T, h *hospital.Hospital) {
	t.Helper()
	id := h.Prescribe(1)[0]
	h.Run()
	if p := testkit.Need(h.Prove(t.Context(), id))(t); !p.Holds() || h.VerifyAll().Verdict != verify.VerdictOK {
		t.Errorf("entry %d: %+v", id, p)
	}
	for _, store := range []config.Database{h.Config.Buffer, h.Config.Archive, h.Config.Audit} {
		if store.Driver != config.SQLite {
			continue
		}
		if fences := texts(t, sqliteFile(t, store.Source), `SELECT name FROM sqlite_schema WHERE name LIKE 'TSDESK_MOVED%'`); len(fences) > 0 {
			t.Errorf("%s has %v", store, fences)
		}
	}
}

// A backup holds the fences, as those of earlier releases do. It is the restore that lifts them.
func TestABackupMadeDuringAMoveRestoresOpenStores(t *testing.T) {
	cancel := func(t *testing.T, h *hospital.Hospital) {
		testkit.Check(t, h.MoveTo(desk.Destination{}).Cancel(t.Context()))
	}
	for name, c := range map[string]struct {
		toServer bool
		then     func(*testing.T, *hospital.Hospital) // nil when the stores are lost at once
	}{
		"lost at once":               {},
		"given up":                   {then: cancel},
		"finished":                   {then: func(t *testing.T, h *hospital.Hospital) { moveTo(t, h, newFiles) }},
		"to SQL Server and given up": {toServer: true, then: cancel},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			h, to, request := hospital.New(t, wednesday), newFiles, desk.BackupRequest{Folder: t.TempDir(), Incremental: true}
			if c.toServer {
				to = into(tds.Start(t).NewDatabase(t))
			}
			h.Prescribe(2)
			h.Run()
			kill(t, h, to, desk.MoveFinishing, "JOURNAL_STAGING")
			testkit.Need(h.Backups().Make(t.Context(), request))(t)
			if c.then != nil {
				c.then(t, h)
				h.Prescribe(1)
				h.Run()
				if made := testkit.Need(h.Backups().Make(t.Context(), request))(t); made.Since.IsZero() {
					t.Fatalf("no increment: %v", made.Notes)
				}
			}
			h.WhileClosed(func() {
				testkit.Check(t, os.Remove(h.Config.Buffer.Source), os.Remove(h.Config.Archive.Source), os.Remove(h.Config.Audit.Source))
			})
			_, _, err := h.Restore(t.Context(), request.Folder, nil)
			testkit.Check(t, err)
			wantOpen(t, h)
		})
	}
}

func TestGivingUpLiftsAFenceThatAnEarlierReleaseRestored(t *testing.T) {
	t.Parallel()
	h := hospital.New(t, wednesday)
	h.Prescribe(2)
	h.Run()
	kill(t, h, newFiles, desk.MoveChecking, "Verifying")
	db := sqliteFile(t, filepath.Join(h.Dir, "archive.db"))
	testkit.Need(db.ExecContext(t.Context(), `DROP TRIGGER TSDESK_MOVED_TSDESK_META_DELETE; DELETE FROM TSDESK_META WHERE Name = 'archive.moving-out'`))(t)
	testkit.Check(t, h.MoveTo(desk.Destination{}).Cancel(t.Context()))
	wantOpen(t, h)
}
