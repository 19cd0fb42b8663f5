package drop

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// openUnwritten opens a file, unless it is known to be open for writing. Linux refuses a read lease on such a file.
// It tells only the file's owner, and only on a local disk: a network file system refuses leases for other reasons.
func openUnwritten(path string) (*os.File, error) {
	file, err := os.OpenFile(path, os.O_RDONLY|unix.O_NOFOLLOW|unix.O_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}
	var disk unix.Statfs_t
	if unix.Fstatfs(int(file.Fd()), &disk) != nil {
		return file, nil
	}
	switch uint32(disk.Type) {
	case unix.NFS_SUPER_MAGIC, unix.CIFS_SUPER_MAGIC, unix.SMB2_SUPER_MAGIC:
		return file, nil
	}
	if _, err := unix.FcntlInt(file.Fd(), unix.F_SETLEASE, unix.F_RDLCK); errors.Is(err, unix.EAGAIN) {
		_ = file.Close() // nothing was written to it
		return nil, errUnfinished
	}
	_, _ = unix.FcntlInt(file.Fd(), unix.F_SETLEASE, unix.F_UNLCK) // there may be none
	return file, nil
}
