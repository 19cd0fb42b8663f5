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
