// Command tsdesk has a Belgian hospital's prescriptions timestamped, and proves that they have not changed since.
// Without arguments it opens the desktop; docs/commands.md describes the rest.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/wary"
)

func main() { os.Exit(run(os.Args[1:])) }

// errReported ends a command whose output already says what is wrong.
var errReported = errors.New("see the output")

func run(args []string) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the program at once

	app := &app{}
	defer wary.Keep(app.readingFolder)()
	root := app.root()
	root.SetArgs(fromJava(args))
	command, err := root.ExecuteContextC(ctx)
	switch {
	case err == nil:
		return 0
	case !app.started:
		fmt.Fprintf(os.Stderr, "tsdesk: %s\nSee %s --help.\n", plain(err.Error()), command.CommandPath())
		return int(fault.KindUsage)
	case !errors.Is(err, errReported):
		fmt.Fprintln(os.Stderr, "tsdesk:", plain(err.Error()))
	}
	return int(fault.KindOf(err))
}
