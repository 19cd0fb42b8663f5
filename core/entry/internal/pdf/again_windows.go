package pdf

import (
	"context"
	"os"
	"os/exec"
	"syscall"

	"golang.org/x/sys/windows"
)

// again prepares to start this same program, without a console window.
func again(ctx context.Context, argument string) (*exec.Cmd, error) {
	program, err := os.Executable()
	child := exec.CommandContext(ctx, program, argument)
	child.SysProcAttr = &syscall.SysProcAttr{CreationFlags: windows.CREATE_NO_WINDOW}
	return child, err
}
