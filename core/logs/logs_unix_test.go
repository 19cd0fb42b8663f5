//go:build unix

package logs_test

import (
	"io"
	"io/fs"
	"os"
	"strings"
	"syscall"
	"testing"

	"tsdesk/core/config"
	"tsdesk/core/logs"
)

func TestRotationKeepsTheGroupsRights(t *testing.T) {
	defer syscall.Umask(syscall.Umask(0o022))
	settings := config.Log{Dir: t.TempDir(), MaxMegabytes: 1, Files: 1}
	if err := os.Chmod(settings.Dir, 0o770|fs.ModeSetgid); err != nil {
		t.Fatal(err)
	}
	for range 2 {
		logs.New(settings, io.Discard).Info(strings.Repeat("x", 600_000))
	}
	info, err := os.Stat(logs.Path(settings))
	if err != nil {
		t.Fatal(err)
	}
	if info.Size() > 1<<20 || info.Mode() != 0o660 {
		t.Errorf("the log has %d bytes and rights %v", info.Size(), info.Mode())
	}
}
