package frozen

import (
	"archive/zip"
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"tsdesk/core/store/sqlite"
	"tsdesk/internal/testkit"
)

func TestFormat1IsMigratedOnlyWhereItMayBe(t *testing.T) {
	dir, files := t.TempDir(), testkit.Must(zip.OpenReader("testdata/format-1.zip"))
	defer files.Close()
	testkit.Check(t, os.CopyFS(dir, files))
	live := testkit.Must(filepath.Glob(filepath.Join(dir, "*", "archive.db")))
	live = append(live, testkit.Must(filepath.Glob(filepath.Join(dir, "archive.db")))...)
	backup := testkit.Must(filepath.Glob(filepath.Join(dir, "backups", "*", "archive.db")))
	for _, c := range []struct {
		name, path string
		access     sqlite.Access
		format     int
	}{
		{"read-only", live[0], sqlite.ReadOnly, 1},
		{"a backup that the settings name", backup[0], sqlite.ReadWrite, 1},
		{"in use", live[0], sqlite.ReadWrite, 2},
	} {
		before := testkit.Must(os.ReadFile(c.path))
		db := testkit.Need(sqlite.Open(t.Context(), c.path, sqlite.Archive, c.access))(t)
		format := testkit.Must(db.Session().Format(t.Context(), "archive", 2))
		testkit.Check(t, db.Close())
		if same := bytes.Equal(before, testkit.Must(os.ReadFile(c.path))); format != c.format || same != (c.format == 1) {
			t.Errorf("%s: format %d, file unchanged: %t", c.name, format, same)
		}
	}
}
