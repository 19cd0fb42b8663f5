package pdf

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"runtime/debug"
	"runtime/metrics"
	"time"

	"tsdesk/internal/ground/say"
)

// The limits of one document.
const (
	maxPages  = 50
	maxText   = 1 << 20 // bytes
	maxMemory = 96 << 20
)

var maxTime = 10 * time.Second

// childArgument makes the program a child that turns the PDF on its input into text.
const childArgument = "--tsdesk-pdf-text"

// The child's exit codes. Go's own, for a crash, is 2.
const (
	exitWhole    = 0
	exitDamaged  = 2
	exitCut      = 10
	exitPassword = 11
	exitTooLarge = 12
)

// ErrUnfinished depends on the machine and not on the document: another try may succeed.
var ErrUnfinished = say.Errorf("this computer could not read it in time")

// ErrTooLarge says that a document needs more than maxMemory.
var ErrTooLarge = say.Errorf("it takes too much memory to read")

// Text gives the text of a document's first pages, and reports whether that is all of them. A scan has no text.
func Text(content []byte) (text string, whole bool, err error) {
	ctx, cancel := context.WithTimeout(context.Background(), maxTime)
	defer cancel()
	child, err := again(ctx, childArgument)
	if err != nil {
		return "", false, ErrUnfinished
	}
	child.Stdin = bytes.NewReader(content)
	output, err := child.Output()
	if err == nil {
		return string(output), true, nil
	}
	if exit, ended := errors.AsType[*exec.ExitError](err); ended && ctx.Err() == nil {
		switch exit.ExitCode() {
		case exitCut:
			return string(output), false, nil
		case exitPassword:
			return "", false, say.Errorf("it is encrypted")
		case exitTooLarge:
			return "", false, ErrTooLarge
		case exitDamaged:
			return "", false, say.Errorf("it is damaged, or built in a way that tsdesk cannot read")
		}
	}
	return "", false, ErrUnfinished
}

// This runs before main, so that any program that reads entries can be its own child.
func init() {
	if len(os.Args) == 2 && os.Args[1] == childArgument {
		os.Exit(runChild())
	}
}

func runChild() int {
	output := os.Stdout
	os.Stdout = os.Stderr // the library prints its doubts
	debug.SetMaxStack(maxMemory / 4)
	debug.SetMemoryLimit(maxMemory / 2)
	go watch()
	content, err := io.ReadAll(os.Stdin)
	if err != nil {
		return 1
	}
	text, code := extract(content)
	if _, err := output.WriteString(text); err != nil {
		return 1
	}
	return code
}

// watch ends the child when it takes too much memory, or outlives a parent that was stopped.
func watch() {
	used := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	for start := time.Now(); time.Since(start) < 2*maxTime; time.Sleep(2 * time.Millisecond) {
		if metrics.Read(used); used[0].Value.Uint64() > maxMemory {
			os.Exit(exitTooLarge)
		}
	}
	os.Exit(1)
}
