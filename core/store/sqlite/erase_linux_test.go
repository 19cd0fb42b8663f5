package sqlite_test

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"golang.org/x/sys/unix"

	"tsdesk/core/store"
	"tsdesk/core/store/sqlite"
	"tsdesk/internal/testkit"
)

// SQLite reads the environment once, and gives a temporary file no name. So a second process does the work, and the
// kernel tells of any write in the folder.
func TestAScrubWritesNothingInTheTemporaryFolder(t *testing.T) {
	const variable = "TSDESK_TEST_SCRUB"
	if path := os.Getenv(variable); path != "" {
		buffer := store.NewBuffer(testkit.Need(sqlite.Open(t.Context(), path, sqlite.Buffer, sqlite.Create))(t))
		testkit.Need(buffer.Add(t.Context(), store.Entry{Content: make([]byte, 12<<20)}))(t) // more than the cache holds
		testkit.Check(t, store.BufferEraser(buffer).Scrub(t.Context()), buffer.Close())
		return
	}
	temporary, path := t.TempDir(), filepath.Join(t.TempDir(), "St John's", "buffer.db")
	watch := testkit.Need(unix.InotifyInit1(unix.IN_NONBLOCK | unix.IN_CLOEXEC))(t)
	defer func() { testkit.Check(t, unix.Close(watch)) }()
	testkit.Need(unix.InotifyAddWatch(watch, temporary, unix.IN_MODIFY))(t)
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.run="+t.Name())
	child.Env = append(os.Environ(), variable+"="+path, "SQLITE_TMPDIR="+temporary, "TMPDIR="+temporary)
	if out, err := child.CombinedOutput(); err != nil || testkit.Need(os.Stat(path))(t).Size() < 12<<20 {
		t.Fatalf("%v: %s", err, out)
	}
	if _, err := unix.Read(watch, make([]byte, 4096)); !errors.Is(err, unix.EAGAIN) {
		t.Error("a file was written in the temporary folder")
	}
}
