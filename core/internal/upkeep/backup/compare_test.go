package backup_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"tsdesk/core/desk"
	"tsdesk/core/internal/upkeep/backup"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

// spoil gives a progress function that runs SQL on a file of the unfinished backup once the stores have been copied.
func spoil(t *testing.T, folder, file, statement string) func(say.Text) {
	done := false
	return func(doing say.Text) {
		if !done && strings.HasPrefix(doing.String(), "Verifying") {
			done = true
			paths := testkit.Must(filepath.Glob(filepath.Join(folder, ".*.unfinished", file)))
			testkit.Check(t, hospital.Tamper(paths[0], statement))
		}
	}
}

func TestAnIncrementThatDiffersFromTheStoresIsNoBackup(t *testing.T) {
	h, folder := stamped(t), t.TempDir()
	testkit.Need(h.Backup(t.Context(), folder, nil))(t)
	h.Prescribe(2)
	h.Run()
	for statement, file := range map[string]string{
		`UPDATE JOURNAL_ARCHIVE SET Content = x'00'`: "archive.increment.db",
		`UPDATE BAG_ARCHIVE SET Response = x'00'`:    "archive.increment.db",
		`UPDATE TSDESK_AUDIT SET Content = x'00'`:    "audit.increment.db",
	} {
		_, err := h.Backups().Make(t.Context(), desk.BackupRequest{Folder: folder, Incremental: true, Progress: spoil(t, folder, file, statement)})
		if left := testkit.Must(os.ReadDir(folder)); err == nil || !strings.Contains(err.Error(), "changed while it was being copied") || len(left) != 1 {
			t.Errorf("%s: %v, with %v", statement, err, left)
		}
	}
}

func TestAnIncrementOfAPastThatChangedMeanwhileIsNoBackup(t *testing.T) {
	h, folder := stamped(t), t.TempDir()
	testkit.Need(h.Backup(t.Context(), folder, nil))(t)
	_, err := backup.Write(t.Context(), h.Config, backup.Request{
		Folder: folder, Incremental: true, Now: h.Clock(), Progress: func(say.Text) {},
		Check: func(*backup.Result) error { h.Tamper(`DELETE FROM TSDESK_SUMMARY WHERE BagId = 1`); return nil },
	})
	if err == nil || !strings.Contains(err.Error(), "changed while it was being copied") {
		t.Error(err)
	}
}

func TestItIsTheCopyThatAFullBackupVerifies(t *testing.T) {
	h, folder := stamped(t), t.TempDir()
	made := testkit.Need(h.Backup(t.Context(), folder, func(doing say.Text) {
		if doing.String() == "Copying audit.db" {
			spoil(t, folder, "archive.db", `UPDATE JOURNAL_ARCHIVE SET Content = x'00' WHERE Id = 1`)(say.Verbatim("Verifying"))
		}
	}))(t)
	if made.Archive.Verdict != verify.VerdictFailed || backup.Read(made.Dir).Sound || h.VerifyAll().Verdict != verify.VerdictOK {
		t.Errorf("%+v", made.Archive)
	}
}
