// Package private writes files that other users of the machine must not read.
package private

import (
	"errors"
	"io"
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
	if err = errors.Join(err, file.Sync(), file.Close()); err == nil {
		err = os.Rename(file.Name(), path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(file.Name()))
	}
	return nil
}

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
	return errors.Join(restrict(file, ""), file.Close())
}
