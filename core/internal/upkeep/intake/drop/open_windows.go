package drop

import (
	"errors"
	"os"

	"golang.org/x/sys/windows"
)

// openUnwritten opens a file, unless it is open for writing. Windows refuses to open such a file for a reader that
// does not share it with writers, also on a network share.
func openUnwritten(path string) (*os.File, error) {
	name, err := windows.UTF16PtrFromString(path)
	if err != nil {
		return nil, err
	}
	handle, err := windows.CreateFile(name, windows.GENERIC_READ, windows.FILE_SHARE_READ, nil, windows.OPEN_EXISTING, windows.FILE_FLAG_OPEN_REPARSE_POINT, 0)
	if errors.Is(err, windows.ERROR_SHARING_VIOLATION) {
		return nil, errUnfinished
	} else if err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(handle), path), nil
}
