package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"tsdesk/core/desk"
	"tsdesk/internal/ground/fault"
)

func init() { register(repackCommand) }

func repackCommand(a *app) *cobra.Command {
	var bags []int64
	c := &cobra.Command{
		Use:   "repack [--bag ID]...",
		Short: "Free the entries of bags that the authority refuses",
		Long: `A bag never changes once it is made, so first remove the cause (bag.seal, bag.max.entries), and then repack.
Each waiting bag is sent once more. It is taken apart only if the authority refuses it again and confirms that it
never stamped it. The next run packs its entries under a new id, and stamps a record that accounts for the old one.
Exit codes: 0 done; 1 a bag has a stamp, and was left as it is; 3 the authority did not settle it.`,
		Example: "  tsdesk config set bag.seal=false\n  tsdesk repack",
		Args:    cobra.NoArgs,
		RunE: a.withDesk(func(ctx context.Context, c *cobra.Command, d *desk.Desk, _ []string) error {
			r, err := d.PendingBags().Repack(ctx, bags...)
			for _, why := range r.Kept {
				fmt.Fprintln(c.OutOrStdout(), oneLine(why.String()))
			}
			switch {
			case len(r.Freed) > 0:
				fmt.Fprintf(c.OutOrStdout(), "Took %s apart. The next run packs the entries anew.\n", count(len(r.Freed), "bag", "bags"))
			case err == nil && len(r.Kept) == 0:
				fmt.Fprintln(c.OutOrStdout(), "No bag is waiting for a stamp.")
			}
			if err == nil && len(r.Kept) > 0 {
				return fault.Failed(errReported)
			}
			return err
		}),
	}
	c.Flags().Int64SliceVar(&bags, "bag", nil, "only the bag with this `id` (repeatable)")
	return c
}
