//go:build !cgo || nowindow

package main

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"

	"tsdesk/internal/ground/fault"
)

// openWindow hands over to the windowed program, which the packages put beside this one.
func openWindow(ctx context.Context, dir string, overrides []string) error {
	self, _ := os.Executable()
	desktop, err := exec.LookPath(filepath.Join(filepath.Dir(self), "tsdesk-desktop"))
	if err != nil || sameFile(desktop, self) {
		return usagef("this build has no window; use the desktop build (from source: make build), or see tsdesk --help for the commands")
	}
	command := exec.CommandContext(ctx, desktop, "--config", dir)
	for _, override := range overrides {
		command.Args = append(command.Args, "--set", override)
	}
	command.Stderr = os.Stderr
	err = command.Run()
	exit, ran := errors.AsType[*exec.ExitError](err)
	switch {
	case ctx.Err() != nil:
		return nil
	case ran && exit.ExitCode() == int(fault.KindUsage):
		return fault.Usage(errReported)
	case ran && exit.ExitCode() == libraryMissing:
		return usagef("the window needs the libraries that the tsdesk package recommends; install those, or see tsdesk --help for the commands")
	}
	return err
}

// libraryMissing is the exit code of Linux's dynamic loader.
const libraryMissing = 127

func sameFile(a, b string) bool {
	first, errFirst := os.Stat(a)
	second, errSecond := os.Stat(b)
	return errFirst == nil && errSecond == nil && os.SameFile(first, second)
}
