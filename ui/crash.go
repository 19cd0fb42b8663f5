package ui

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"sync"
	"time"

	"tsdesk/internal/ground/private"
)

// maxCrashes keeps a fault that recurs with every redraw from filling the disk.
const maxCrashes = 20

// crashLog keeps the stacks of panics, because a windowed program has no terminal. It leaves out the panic's value,
// which could quote patient data.
type crashLog struct {
	dir     string
	mu      sync.Mutex
	written int
}

func (c *crashLog) record(stack []byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.written++; c.written > maxCrashes {
		return
	}
	out, path := os.Stderr, filepath.Join(c.dir, "crash.log")
	_ = private.Touch(path) // if it fails, so does the next line
	if file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0); err == nil {
		defer file.Close()
		out = file
	}
	fmt.Fprintf(out, "%s panic in the window\n%s\n", time.Now().UTC().Format(time.RFC3339), stack)
}

// recordPanic is deferred for a panic in Fyne's own loop, which cannot be survived.
func (c *crashLog) recordPanic() {
	if cause := recover(); cause != nil {
		c.record(debug.Stack())
		panic(cause)
	}
}
