//go:build !linux && !windows

package drop

import "os"

// openUnwritten opens a file. This system does not tell whether another program is writing to it.
func openUnwritten(path string) (*os.File, error) { return os.Open(path) }
