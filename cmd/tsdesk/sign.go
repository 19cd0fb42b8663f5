package main

import (
	"context"
	"fmt"
	"runtime/debug"
	"time"

	"github.com/spf13/cobra"

	"tsdesk/core/desk"
	"tsdesk/core/service"
	"tsdesk/core/sign"
)

func init() { register(signCommand) }

func signCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "sign",
		Short: "Stamp and archive what waits in the buffer",
		Long: `Does one run: packs the waiting entries into bags, has the authority stamp them, checks the tokens and moves
everything to the archive. When that fails the bags stay in the buffer with an incident report, and the next
run sends them again. The service does this every five minutes.`,
		Example: "  tsdesk sign --config /var/lib/tsdesk",
		Args:    cobra.NoArgs,
		RunE:    func(c *cobra.Command, _ []string) error { return a.signWith(c, signOnce) },
	}
}

// signWith is withDesk for work that signs. Nobody watches a scheduled run, so one that cannot start is reported too.
func (a *app) signWith(c *cobra.Command, work func(context.Context, *cobra.Command, *desk.Desk) error) error {
	started := false
	err := a.withDesk(func(ctx context.Context, c *cobra.Command, d *desk.Desk, _ []string) error {
		started = true
		return work(ctx, c, d)
	})(c, nil)
	if !started {
		service.Unstarted(c.Context(), a.dir, a.overrides, err, c.ErrOrStderr())
	}
	return err
}

func signOnce(ctx context.Context, c *cobra.Command, d *desk.Desk) error {
	debug.SetMemoryLimit(56 << 20) // a backlog holds a few bags at a time, and the collector would let as much again lie
	bar := newProgress()
	result, err := d.Sign(ctx, func(r sign.Result) {
		bar.show("Stamped %s in %s", count(r.Entries, "entry", "entries"), count(r.Bags, "bag", "bags"))
	})
	bar.done()
	defer service.NewWatch(d, c.ErrOrStderr()).Signed(ctx, result, err)
	for _, accident := range result.Accidents {
		fmt.Fprintln(c.ErrOrStderr(), "Incident:", oneLine(accident.String()))
	}
	if result.Bags > 0 {
		fmt.Fprintf(c.OutOrStdout(), "Stamped and archived %s in %s.\n", count(result.Entries, "entry", "entries"), count(result.Bags, "bag", "bags"))
	} else if err == nil {
		fmt.Fprintln(c.OutOrStdout(), "Nothing to stamp.")
	}
	if result.Disposed > 0 {
		fmt.Fprintf(c.OutOrStdout(), "Disposed of %s, as the custodians decided.\n", count(result.Disposed, "entry", "entries"))
	}
	if err != nil && result.Waiting > 0 {
		fmt.Fprintf(c.OutOrStdout(), "Nothing is lost: %s in the buffer.\n", count(result.Waiting, "entry waits", "entries wait"))
	}
	if err == nil {
		indexAWhile(ctx, c, d)
	}
	return err
}

// indexAWhile makes another client's bags searchable bit by bit, where a scheduled command stands in for the service.
func indexAWhile(ctx context.Context, c *cobra.Command, d *desk.Desk) {
	ctx, cancel := context.WithTimeout(ctx, 30*time.Second)
	defer cancel()
	bags, err := d.Index(ctx, nil)
	if err != nil && ctx.Err() == nil {
		fmt.Fprintln(c.ErrOrStderr(), "tsdesk:", plain(err.Error()))
	} else if bags > 0 {
		fmt.Fprintf(c.ErrOrStderr(), "Made %s searchable.\n", count(bags, "older bag", "older bags"))
	}
	catalogueAWhile(ctx, c, d)
}
