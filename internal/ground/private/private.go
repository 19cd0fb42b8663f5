// Package private writes the files that have to last, so that they outlive a power cut and other users of the machine
// cannot read them. No other package writes or renames such a file itself.
package private

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// WriteFile replaces the file in one step, so that a crash leaves the old one or the new one. Access that was given
// to an owner or a group on purpose is kept; access for everybody is taken away.
func WriteFile(path string, data []byte) error {
	return Write(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// Write is WriteFile for content that is too large to hold. The file stays as it was when write gives an error.
func Write(path string, write func(io.Writer) error) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	file, err := os.CreateTemp(filepath.Dir(path), "."+filepath.Base(path)+".*")
	if err != nil {
		return err
	}
	if err = restrict(file, path); err == nil {
		err = write(file)
	}
	if err = errors.Join(err, flush(file), file.Close()); err == nil {
		err = Rename(file.Name(), path)
	}
	if err != nil {
		_ = os.Remove(file.Name()) // the first error is the one to report
	}
	return err
}

// Commit is the end of Write for a file, or a folder of files, that something else has built under another name.
// No database may be open on it: closing a file drops this process's locks on it.
func Commit(built, path string) error {
	err := filepath.WalkDir(built, func(name string, item fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if item.IsDir() {
			return syncFolder(name)
		}
		file, err := os.OpenFile(name, os.O_WRONLY, 0) // Windows syncs only what is open for writing
		if err != nil {
			return err
		}
		return errors.Join(flush(file), file.Close())
	})
	if err != nil {
		return err
	}
	return Rename(built, path)
}

// Rename gives a file or folder another name, and returns when that is on the disk.
func Rename(from, to string) error {
	if err := rename(from, to); err != nil {
		return err
	}
	if err := syncFolder(filepath.Dir(to)); err != nil || filepath.Dir(from) == filepath.Dir(to) {
		return err
	}
	return syncFolder(filepath.Dir(from))
}

// flush is replaced by tests, which cannot cut the power.
var flush = (*os.File).Sync

// Touch makes sure that a file exists, with the owner and rights that WriteFile would give it.
func Touch(path string) error {
	if err := MkdirAll(filepath.Dir(path)); err != nil {
		return err
	}
	if _, err := os.Stat(path); err == nil {
		return nil
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	return errors.Join(restrict(file, ""), file.Close(), syncFolder(filepath.Dir(path)))
}
