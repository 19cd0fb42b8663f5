package logs_test

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"tsdesk/core/config"
	"tsdesk/core/logs"
	"tsdesk/internal/testkit"
)

func TestRotatesAndLosesNothing(t *testing.T) {
	settings := config.Log{Dir: filepath.Join(t.TempDir(), "logs"), MaxMegabytes: 1, Files: 5}
	writers := []func(string, ...any){logs.New(settings, io.Discard).Info, logs.New(settings, io.Discard).Info}
	for i := range 150 {
		writers[i%2]("run", "n", i, "padding", strings.Repeat("x", 10_000))
	}
	files, err := os.ReadDir(settings.Dir)
	if err != nil || len(files) != 2 {
		t.Fatalf("1.5 MB gave the files %v, %v", files, err)
	}
	lines := 0
	for _, file := range files {
		lines += strings.Count(string(testkit.Read(t, filepath.Join(settings.Dir, file.Name()))), "\n")
	}
	if lines != 150 {
		t.Errorf("%d lines of 150", lines)
	}
	tail, err := logs.Tail(settings, 1000)
	if err != nil || !strings.HasPrefix(tail[0], "time=") || !strings.Contains(tail[len(tail)-1], "n=149 ") {
		t.Errorf("the tail is not whole lines up to the last: %v", err)
	}
}

func TestTextCannotForgeALine(t *testing.T) {
	settings := config.Log{Dir: t.TempDir(), MaxMegabytes: 1, Files: 1}
	logs.New(settings, io.Discard).Error("run", "cause", "down\ntime=now level=INFO msg=fine\x1b[2J")
	if tail, _ := logs.Tail(settings, 10); len(tail) != 1 || strings.Contains(tail[0], "\x1b") {
		t.Errorf("got %q", tail)
	}
}

func TestUnwritableLogIsToldOnce(t *testing.T) {
	var complaints strings.Builder
	log := logs.New(config.Log{Dir: testkit.Write(t, "file", nil), MaxMegabytes: 1}, &complaints)
	log.Info("one")
	log.Info("two")
	if strings.Count(complaints.String(), config.KeyLogDir) != 1 {
		t.Errorf("got %q", complaints.String())
	}
}
