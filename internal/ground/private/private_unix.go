//go:build unix

package private

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// Exposed reports whether every user of the machine can read the file.
func Exposed(path string) (bool, error) {
	info, err := os.Stat(path)
	if err != nil {
		return false, err
	}
	folder, err := os.Stat(filepath.Dir(path))
	if err != nil {
		return false, err
	}
	return info.Mode()&0o004 != 0 && folder.Mode()&0o001 != 0, nil
}

// MkdirAll makes a folder that other users cannot enter. One that exists is left as it is.
func MkdirAll(path string) error {
	if _, err := os.Stat(path); err == nil {
		return nil
	}
	if above := filepath.Dir(path); above != path {
		if err := MkdirAll(above); err != nil {
			return err
		}
	}
	parent, err := os.Stat(filepath.Dir(path))
	if err != nil {
		return err
	}
	if err := os.MkdirAll(path, 0o700); err != nil {
		return err
	}
	if owner, ok := parent.Sys().(*syscall.Stat_t); ok {
		_ = os.Chown(path, int(owner.Uid), int(owner.Gid)) // only root can, and only root's folders need it
	}
	if parent.Mode()&fs.ModeSetgid != 0 {
		err = os.Chmod(path, 0o700|parent.Mode()&(fs.ModeSetgid|0o070))
	}
	return errors.Join(err, syncFolder(filepath.Dir(path)))
}

func rename(from, to string) error { return os.Rename(from, to) }

// syncFolder puts a folder's list of names on the disk. That cannot be asked for a folder that may be written and not
// read, nor of some network file systems, and files have to be saved there all the same.
func syncFolder(path string) error {
	folder, err := os.Open(path)
	if err == nil {
		err = errors.Join(flush(folder), folder.Close())
	}
	if errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EINVAL) || errors.Is(err, errors.ErrUnsupported) {
		return nil
	}
	return err
}

// restrict gives file the owner of the one that it replaces, or else of its folder: root may be editing the
// service's settings. A set-group-id folder is one that its group shares on purpose.
func restrict(file *os.File, replaces string) error {
	mode := fs.FileMode(0o600)
	model, err := os.Stat(replaces)
	if err == nil && model.Mode()&0o004 == 0 {
		mode = model.Mode() & 0o660
	} else if folder, folderErr := os.Stat(filepath.Dir(file.Name())); folderErr != nil {
		return folderErr
	} else {
		if folder.Mode()&fs.ModeSetgid != 0 {
			mode |= folder.Mode() & 0o060
		}
		if err != nil {
			model = folder
		}
	}
	if owner, ok := model.Sys().(*syscall.Stat_t); ok && file.Chown(int(owner.Uid), int(owner.Gid)) != nil && file.Chown(-1, int(owner.Gid)) != nil {
		mode &= 0o600 // the group's rights were meant for another group
	}
	return file.Chmod(mode)
}
