package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"tsdesk/core/desk"
)

func init() { register(settleCommand) }

func settleCommand(a *app) *cobra.Command {
	var reason string
	var only desk.Selection
	c := &cobra.Command{
		Use:   "settle --reason TEXT [--bag ID] [--entry ID]",
		Short: "Propose to accept standing findings as lost for good",
		Long: `For what tsdesk recover cannot get back. One custodian proposes it here, the other agrees with tsdesk audit
acknowledge, and the next sign run stamps the decision. Today can then be green again. Every verification and report
of that period goes on naming the loss, and the proof of a lost entry still fails.

It first verifies again what is in doubt, and covers exactly the findings that it prints: by default all that stand.
Exit codes: 0 proposed; 1 this account may not; 2 nothing to settle, or no custodians are named.`,
		Example: `  tsdesk settle --entry 412 --reason "Disk failure of 3 March; in no backup"`,
		Args:    cobra.NoArgs,
		RunE: a.withDesk(func(ctx context.Context, c *cobra.Command, d *desk.Desk, _ []string) error {
			const listed = 50
			if _, err := desk.CheckReason(reason); err != nil {
				return err
			}
			findings, err := d.Settling().Candidates(ctx, only)
			if err != nil {
				return err
			}
			proposal, err := d.Settling().Propose(ctx, findings, reason)
			if err != nil {
				return err
			}
			out := c.OutOrStdout()
			for _, f := range findings[:min(len(findings), listed)] {
				fmt.Fprintf(out, "%s: %s\n", f.Kind, oneLine(f.Message.String()))
			}
			fmt.Fprintf(out, "You have proposed to accept %s as lost for good.\n", count(len(findings), "finding", "findings"))
			printProposal(out, proposal, d.Config.Zone)
			return nil
		}),
	}
	c.Flags().StringVar(&reason, "reason", "", "why it cannot be got back, as `text` that an inspector will read; it stays for good")
	c.Flags().Int64SliceVar(&only.Bags, "bag", nil, "only the findings about the bag with this `id` (repeatable)")
	c.Flags().Int64SliceVar(&only.Entries, "entry", nil, "only the findings about the entry with this `id` (repeatable)")
	return c
}
