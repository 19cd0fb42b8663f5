package sqlite_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"tsdesk/core/store"
	"tsdesk/core/store/sqlite"
	"tsdesk/internal/testkit"
)

// SQLite reads the environment once, and unlinks a temporary file as soon as it is open. So a second process does the
// work, and the folder's date tells.
func TestAScrubWritesNothingInTheTemporaryFolder(t *testing.T) {
	const variable = "TSDESK_TEST_SCRUB"
	if path := os.Getenv(variable); path != "" {
		buffer := store.NewBuffer(testkit.Need(sqlite.Open(t.Context(), path, sqlite.Buffer, sqlite.Create))(t))
		testkit.Need(buffer.Add(t.Context(), store.Entry{Content: make([]byte, 12<<20)}))(t) // more than the cache holds
		testkit.Check(t, store.BufferEraser(buffer).Scrub(t.Context()), buffer.Close())
		return
	}
	temporary, path, longAgo := t.TempDir(), filepath.Join(t.TempDir(), "St John's", "buffer.db"), time.Unix(1e9, 0)
	testkit.Check(t, os.Chtimes(temporary, longAgo, longAgo))
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.run="+t.Name())
	child.Env = append(os.Environ(), variable+"="+path, "SQLITE_TMPDIR="+temporary, "TMPDIR="+temporary, "TMP="+temporary)
	if out, err := child.CombinedOutput(); err != nil || testkit.Need(os.Stat(path))(t).Size() < 12<<20 {
		t.Fatalf("%v: %s", err, out)
	}
	if !testkit.Need(os.Stat(temporary))(t).ModTime().Equal(longAgo) {
		t.Error("a file was made in the temporary folder")
	}
}
