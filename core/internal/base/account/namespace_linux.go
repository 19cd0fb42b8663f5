package account

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

// idsAreTheMachines reports whether the user ids of this process were given by the machine's administrator. Any user can
// make a namespace in which they have the id of their choice, so where that cannot be ruled out the answer is no.
func idsAreTheMachines() bool {
	idMap, err := readOwn("uid_map")
	if errors.Is(err, fs.ErrNotExist) {
		_, err = readOwn("status")
		return err == nil // a kernel without user namespaces
	}
	return err == nil && isMachine(idMap, ownedByRoot("/") && ownedByRoot("/etc"))
}

// containerIDs is the least number of ids, from root's on, that a container has which stands for a whole machine.
// A user without subordinate ids can map one.
const containerIDs = 100

// isMachine judges a uid_map: it is that of the machine itself, or that of a container with system files of its own.
func isMachine(idMap string, ownSystem bool) bool {
	for line := range strings.Lines(idMap) {
		var inside, outside, count uint32
		if _, err := fmt.Sscan(line, &inside, &outside, &count); err != nil {
			return false
		}
		if inside == 0 {
			return count == math.MaxUint32 || count >= containerIDs && ownSystem
		}
	}
	return false
}

func ownedByRoot(path string) bool {
	var info unix.Stat_t
	return unix.Stat(path, &info) == nil && info.Uid == 0
}

// readOwn reads a file of /proc/self. The maker of a namespace can mount over any part of that path, so no mount is followed.
func readOwn(name string) (string, error) {
	proc, err := unix.Open("/proc", unix.O_PATH|unix.O_DIRECTORY|unix.O_CLOEXEC, 0)
	if err != nil {
		return "", err
	}
	defer func() { _ = unix.Close(proc) }()
	const flags = unix.O_RDONLY | unix.O_CLOEXEC
	fd, err := unix.Openat2(proc, "self/"+name, &unix.OpenHow{Flags: flags, Resolve: unix.RESOLVE_NO_XDEV})
	if errors.Is(err, unix.ENOSYS) || errors.Is(err, unix.EPERM) { // before Linux 5.6, or filtered out
		fd, err = unix.Openat(proc, "self/"+name, flags, 0)
	}
	if err != nil {
		return "", err
	}
	file := os.NewFile(uintptr(fd), name)
	defer func() { _ = file.Close() }()
	var system unix.Statfs_t
	if err := unix.Fstatfs(fd, &system); err != nil || system.Type != unix.PROC_SUPER_MAGIC {
		return "", errors.New("/proc is not the kernel's")
	}
	content, err := io.ReadAll(file)
	return string(content), err
}
