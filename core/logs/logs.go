// Package logs keeps the rotating log that the service, the commands and the window share.
package logs

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"gopkg.in/natefinch/lumberjack.v2"

	"tsdesk/core/config"
	"tsdesk/internal/ground/private"
)

// Path gives the file that is being written. Older ones lie beside it, with their time in the name.
func Path(settings config.Log) string { return filepath.Join(settings.Dir, "tsdesk.log") }

// New gives a logger that writes one line a record. It needs no closing, and never fails its caller: when the log
// cannot be written, it says so once on complaints.
func New(settings config.Log, complaints io.Writer) *slog.Logger {
	return slog.New(slog.NewTextHandler(&sharedFile{settings: settings, complaints: complaints}, nil))
}

// rotators has one for each file, because lumberjack starts a goroutine for each that never ends.
var rotators = struct {
	sync.Mutex
	of map[config.Log]*lumberjack.Logger
}{of: map[config.Log]*lumberjack.Logger{}}

type sharedFile struct {
	settings   config.Log
	complaints io.Writer
	complained sync.Once
}

// Write keeps the file open only for a moment: other processes append to it too, and Windows cannot rotate a file
// that one of them holds.
func (f *sharedFile) Write(record []byte) (int, error) {
	rotators.Lock()
	defer rotators.Unlock()
	rotator := rotators.of[f.settings]
	if rotator == nil {
		rotator = &lumberjack.Logger{Filename: Path(f.settings), MaxSize: f.settings.MaxMegabytes, MaxBackups: f.settings.Files}
		rotators.of[f.settings] = rotator
	}
	err := private.Touch(rotator.Filename)
	if err == nil {
		err = write(rotator, record)
	}
	if err = errors.Join(err, rotator.Close()); err != nil {
		f.complained.Do(func() {
			fmt.Fprintf(f.complaints, "The log cannot be written: %v. Set %s to a folder that this account may write to.\n", err, config.KeyLogDir)
		})
	}
	return len(record), nil
}

// write keeps the log shared through a rotation. Lumberjack makes the next file under this account's umask, and
// gives up when the last one had another owner.
func write(rotator *lumberjack.Logger, record []byte) error {
	before, err := os.Stat(rotator.Filename)
	if err != nil {
		return err
	}
	_, err = rotator.Write(record)
	if after, statErr := os.Stat(rotator.Filename); statErr != nil || os.SameFile(before, after) {
		return err
	}
	if err != nil {
		_, err = rotator.Write(record)
	}
	return errors.Join(err, os.Chmod(rotator.Filename, before.Mode()))
}

// Tail gives the last lines of the log, oldest first and at most 256 KB of them. With no log yet it gives none.
func Tail(settings config.Log, count int) ([]string, error) {
	file, err := os.Open(Path(settings))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	defer file.Close()
	size, err := file.Seek(0, io.SeekEnd)
	if err != nil {
		return nil, err
	}
	start := max(0, size-256<<10)
	data, err := io.ReadAll(io.NewSectionReader(file, start, size-start))
	if start > 0 {
		_, data, _ = bytes.Cut(data, []byte("\n"))
	}
	lines := strings.FieldsFunc(string(data), func(r rune) bool { return r == '\n' })
	return lines[max(0, len(lines)-count):], err
}
