package main

import (
	"context"
	"fmt"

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
