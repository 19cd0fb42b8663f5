package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"tsdesk/core/desk"
)

func init() { register(explainCommand) }

func explainCommand(a *app) *cobra.Command {
	var reason string
	c := &cobra.Command{
		Use:   "explain [DIFFERENCE...] [--reason TEXT]",
		Short: "List the differences with the hospital system, or say why one needs no action",
		Long: `A count or a list of the hospital system that does not fit keeps Today amber until the entries arrive or the
difference is explained. Without --reason, this lists the differences that stand, each with its id.

With --reason it closes those that you name, or the only one that stands. Only a custodian or a deputy can. The
explanation is an entry, which the next run stamps.`,
		Example: "  tsdesk explain\n  tsdesk explain 5d1c09af --reason \"15 orders were cancelled before validation\"",
		RunE: a.withDesk(func(ctx context.Context, c *cobra.Command, d *desk.Desk, ids []string) error {
			out := c.OutOrStdout()
			open, err := d.Comparisons().Differences(ctx)
			if err != nil {
				return err
			}
			if len(ids) == 0 && !c.Flags().Changed("reason") {
				if len(open) == 0 {
					fmt.Fprintln(out, "No difference stands.")
				}
				for _, one := range open {
					fmt.Fprintf(out, "%s  %s\n", oneLine(one.ID), oneLine(one.Sentence().String()))
					for _, name := range one.Missing {
						fmt.Fprintln(out, "  missing", oneLine(name))
					}
				}
				return nil
			}
			if len(ids) == 0 && len(open) == 1 {
				ids = []string{open[0].ID}
			}
			id, err := d.Comparisons().Explain(ctx, reason, ids...)
			if err == nil {
				fmt.Fprintf(out, "Explained %s in entry %d, which the next run stamps.\n", count(len(ids), "difference", "differences"), id)
			}
			return err
		}),
	}
	c.Flags().StringVar(&reason, "reason", "", "why the difference needs no action, without patient data; it stays for good")
	return c
}
