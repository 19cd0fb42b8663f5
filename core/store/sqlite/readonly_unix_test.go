//go:build unix

package sqlite_test

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"tsdesk/core/internal/base/sqldb"
	"tsdesk/core/store/sqlite"
	"tsdesk/internal/testkit"
)

// withoutWriting does some work as an account that may not write to dir. Rights do not bind root, so it steps down.
func withoutWriting(t *testing.T, dir string, work func()) {
	t.Helper()
	testkit.Check(t, os.Chmod(filepath.Dir(dir), 0o755), os.Chmod(dir, 0o555))
	defer func() { testkit.Check(t, os.Chmod(dir, 0o755)) }()
	if os.Geteuid() == 0 {
		const nobody = 65534
		testkit.Check(t, syscall.Seteuid(nobody))
		defer func() { testkit.Check(t, syscall.Seteuid(0)) }()
	}
	work()
}

func TestReadingInAFolderThatCannotBeWritten(t *testing.T) {
	ctx, dir := t.Context(), t.TempDir()
	path := filepath.Join(dir, "archive.db")
	write := func(value string) *sqldb.DB {
		db := testkit.Need(sqlite.Open(ctx, path, sqlite.Archive, sqlite.Create))(t)
		testkit.Check(t, db.Transact(ctx, func(tx sqldb.Session) error { return tx.SetMeta(ctx, "word", value) }))
		for _, file := range testkit.Must(filepath.Glob(path + "*")) {
			testkit.Check(t, os.Chmod(file, 0o644))
		}
		return db
	}
	var reader *sqldb.DB
	expect := func(want string) {
		t.Helper()
		withoutWriting(t, dir, func() {
			if reader == nil {
				reader = testkit.Need(sqlite.Open(ctx, path, sqlite.Archive, sqlite.ReadOnly))(t)
			}
			if got, err := reader.Session().Meta(ctx, "word"); got != want || err != nil {
				t.Errorf("read %q, %v; want %q", got, err, want)
			}
		})
	}
	testkit.Check(t, write("at rest").Close())
	expect("at rest")
	testkit.Check(t, write("after a writer came and went").Close())
	expect("after a writer came and went")
	writer := write("still in the log")
	expect("still in the log")
	testkit.Check(t, reader.Close(), writer.Close())
}
