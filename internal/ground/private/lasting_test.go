package private

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"
)

// synced does work in a folder with the files "file" and "built/part", and gives what was synced, in order. A star marks
// the syncs at which "new" had its name.
func synced(t *testing.T, work func() error) string {
	t.Helper()
	t.Chdir(t.TempDir())
	if err := errors.Join(os.Mkdir("built", 0o700), os.WriteFile("built/part", nil, 0o600), os.WriteFile("file", nil, 0o600)); err != nil {
		t.Fatal(err)
	}
	var names []string
	defer func(was func(*os.File) error) { flush = was }(flush)
	flush = func(file *os.File) error {
		name := regexp.MustCompile(`\d+$`).ReplaceAllString(filepath.Base(file.Name()), "N")
		if _, err := os.Stat("new"); err == nil {
			name += "*"
		}
		names = append(names, name)
		return file.Sync()
	}
	if err := work(); err != nil {
		t.Fatal(err)
	}
	return strings.Join(names, " ")
}

func TestContentIsSyncedBeforeItsNameAndTheFolderAfter(t *testing.T) {
	for _, c := range []struct {
		want string
		work func() error
	}{
		{".new.N .*", func() error { return WriteFile("new", []byte("content")) }},
		{"file .*", func() error { return Commit("file", "new") }},
		{"built part .*", func() error { return Commit("built", "new") }},
		{".* built*", func() error { return Rename("built/part", "new") }},
		{".*", func() error { return Touch("new") }},
		{".*", func() error { return MkdirAll("new") }},
	} {
		if got := synced(t, c.work); got != c.want {
			t.Errorf("synced %q, want %q", got, c.want)
		}
	}
}

func TestAFailureIsReportedAndLeavesOneWholeFile(t *testing.T) {
	broken := errors.New("the disk is broken")
	defer func(was func(*os.File) error) { flush = was }(flush)
	for step, want := range []string{"old", "old", "new"} { // the write, the file's sync, the folder's
		if step == 2 && runtime.GOOS == "windows" {
			continue
		}
		dir := t.TempDir()
		path, steps := filepath.Join(dir, "file"), 0
		next := func() error {
			if steps++; steps == step+1 {
				return broken
			}
			return nil
		}
		flush = func(*os.File) error { return next() }
		err := errors.Join(os.WriteFile(path, []byte("old"), 0o600), Write(path, func(w io.Writer) error {
			_, err := io.WriteString(w, "new")
			return errors.Join(err, next())
		}))
		content, _ := os.ReadFile(path)
		if files, _ := os.ReadDir(dir); !errors.Is(err, broken) || string(content) != want || len(files) != 1 {
			t.Errorf("step %d: %v, and %q in %v", step, err, content, files)
		}
	}
}
