// Package leftover keeps track of the working copies that tsdesk makes of its stores, and removes those that a killed
// backup, restore, recovery or move has left behind.
//
// A copy may lie anywhere, so it gets a note in the settings folder. A note says only where to look: what is removed is
// known by its own name or content. A copy that is in use has a locked file beside it, which other settings folders
// see too.
package leftover

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"time"

	"github.com/gofrs/flock"

	"tsdesk/core/config"
	"tsdesk/internal/ground/private"
)

// The names of working copies. Those that a release has used have to stay known.
const (
	ScratchPrefix   = ".tsdesk-scratch-"
	RestoringSuffix = ".restoring" // of a store that a restore is building
	LostSuffix      = ".lost"      // of the log of a store that was lost

	notePrefix  = ".tsdesk-copy-"
	inUseSuffix = ".in-use"
)

var (
	// workFolder also matches a backup that is not finished, or is being removed.
	workFolder = regexp.MustCompile(`^\.tsdesk-scratch-[^.]*$|^\.tsdesk-backup-.*\.(unfinished|removed)~*$`)
	// storeFile gives the name of the store that a restore's file belongs to.
	storeFile = regexp.MustCompile(`^(.+)(-(wal|shm|journal)\.lost\+*|\.restoring(-step|-wal|-shm|-journal)?)$|^\.(.+)\.restoring(-step)?\.\d+$`)
)

func noteOf(c *config.Config, path string) string {
	sum := sha256.Sum256([]byte(path))
	return filepath.Join(c.Dir, fmt.Sprintf("%s%x", notePrefix, sum[:8]))
}

// Note has Remove look at a copy later. Without the right to write in the settings folder the copy is still worth
// making, and Remove finds it only in the usual places.
func Note(c *config.Config, path string) {
	if path, err := filepath.Abs(path); err == nil {
		_ = private.WriteFile(noteOf(c, path), []byte(path))
	}
}

// Forget takes the note of a copy away.
func Forget(c *config.Config, path string) {
	if path, err := filepath.Abs(path); err == nil {
		_ = os.Remove(noteOf(c, path)) // one that stays leads to nothing
	}
}

// Use keeps a copy from being removed until release is called or the process ends. On a file system without locks it
// does not, and a removal then makes the work fail.
func Use(ctx context.Context, path string) (release func()) {
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	lock := flock.New(path + inUseSuffix)
	if private.Touch(lock.Path()) == nil {
		_, _ = lock.TryLockContext(ctx, 50*time.Millisecond)
	}
	return func() { unlock(lock) }
}

func unlock(lock *flock.Flock) {
	_ = lock.Close()
	_ = os.Remove(lock.Path()) // it is empty
}

// Folder is a folder for working copies.
type Folder struct {
	Path string

	config  *config.Config
	release func()
}

// NewFolder makes one, and first removes those beside it that a crash left a day ago.
func NewFolder(ctx context.Context, c *config.Config, path string) (*Folder, error) {
	removeStale(c, filepath.Dir(path))
	Note(c, path)
	f := &Folder{Path: path, config: c, release: Use(ctx, path)}
	if err := private.MkdirAll(path); err != nil {
		_ = f.Close() // the first error says more
		return nil, err
	}
	return f, nil
}

// Close removes the folder, unless it has got another name. A nil Folder is closed already.
func (f *Folder) Close() error {
	if f == nil {
		return nil
	}
	defer f.release()
	err := os.RemoveAll(f.Path)
	if err == nil {
		Forget(f.config, f.Path)
	}
	return err
}

// removeStale goes by nothing having been written for 20 hours, because the machines that share a folder may not see
// each other's locks. What cannot be removed is tried again next time.
func removeStale(c *config.Config, parent string) {
	items, _ := os.ReadDir(parent)
	for _, item := range items {
		if !item.IsDir() || !workFolder.MatchString(item.Name()) {
			continue
		}
		dir := filepath.Join(parent, item.Name())
		err := filepath.WalkDir(dir, func(_ string, item fs.DirEntry, err error) error {
			var file fs.FileInfo
			if err == nil {
				file, err = item.Info()
			}
			if err == nil && time.Since(file.ModTime()) < 20*time.Hour {
				return errors.New("it is recent")
			}
			return err
		})
		if err == nil && unlessInUse(dir, removeFolder) == nil {
			Forget(c, dir)
		}
	}
}
