//go:build unix

package private

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
)

func TestRights(t *testing.T) {
	for _, c := range []struct{ folder, before, want fs.FileMode }{
		{0o755, 0, 0o600}, {0o755, 0o664, 0o600}, {0o755, 0o640, 0o640}, {0o770 | fs.ModeSetgid, 0, 0o660}, {0o750 | fs.ModeSetgid, 0o644, 0o640},
	} {
		dir := t.TempDir()
		path := filepath.Join(dir, "settings")
		err := os.Chmod(dir, c.folder)
		if c.before != 0 {
			err = errors.Join(err, os.WriteFile(path, nil, 0o600), os.Chmod(path, c.before))
		}
		if exposed, _ := Exposed(path); exposed != (c.folder == 0o755 && c.before == 0o664) {
			t.Errorf("%v: exposed is %v", c, exposed)
		}
		if err = errors.Join(err, WriteFile(path, []byte("secret"))); err != nil {
			t.Fatal(err)
		}
		if info, _ := os.Stat(path); info.Mode() != c.want {
			t.Errorf("%v: got %v", c, info.Mode())
		}
	}
}

func TestFoldersOnTheWayAreSharedToo(t *testing.T) {
	const shared = 0o770 | fs.ModeSetgid
	dir := t.TempDir()
	if err := errors.Join(os.Chmod(dir, shared), Touch(filepath.Join(dir, "a", "b", "file"))); err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]fs.FileMode{"a": fs.ModeDir | shared, "a/b": fs.ModeDir | shared, "a/b/file": 0o660} {
		if info, _ := os.Stat(filepath.Join(dir, path)); info.Mode() != want {
			t.Errorf("%s: got %v, want %v", path, info.Mode(), want)
		}
	}
}
