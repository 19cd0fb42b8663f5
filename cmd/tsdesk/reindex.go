package main

import (
	"context"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"tsdesk/core/desk"
)

func init() { register(reindexCommand) }

func reindexCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "reindex",
		Short: "Work out the search fields of every entry anew",
		Long: `Rebuilds what searches and the timeline read, from the bytes of the bags and entries. It changes no evidence.
Use it when verify finds that search fields were changed.`,
		Example: "  tsdesk reindex",
		Args:    cobra.NoArgs,
		RunE: a.withDesk(func(ctx context.Context, c *cobra.Command, d *desk.Desk, _ []string) error {
			bar := newProgress()
			bags, err := d.Reindex(ctx, func(bags int) { bar.show("Indexed %d bags", bags) })
			bar.done()
			if err == nil {
				fmt.Fprintf(c.OutOrStdout(), "Indexed %s.\n", count(bags, "bag", "bags"))
			}
			return err
		}),
	}
}

// catalogueAWhile makes entries searchable by medicine and word, where a scheduled command stands in for the service.
// A search reads the entries that are left, so the command need not wait for them all.
func catalogueAWhile(ctx context.Context, c *cobra.Command, d *desk.Desk) {
	const while = 250 * time.Millisecond
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	began := time.Now()
	_, err := d.Catalogue(ctx, func(int) {
		if time.Since(began) > while { // between two volumes, so that a slow machine also gets on
			cancel()
		}
	})
	if err != nil && ctx.Err() == nil {
		fmt.Fprintln(c.ErrOrStderr(), "tsdesk:", plain(err.Error()))
	}
}
