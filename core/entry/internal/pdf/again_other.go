//go:build !windows

package pdf

import (
	"context"
	"os"
	"os/exec"
	"runtime"
)

// again prepares to start this same program.
func again(ctx context.Context, argument string) (*exec.Cmd, error) {
	if runtime.GOOS == "linux" { // this is still the running program after an upgrade has replaced its file
		return exec.CommandContext(ctx, "/proc/self/exe", argument), nil
	}
	program, err := os.Executable()
	return exec.CommandContext(ctx, program, argument), err
}
