package main

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"tsdesk/core/desk"
)

func init() {
	register(func(a *app) *cobra.Command {
		return group("hold", "Keep entries from being disposed of", holdAddCommand(a), holdListCommand(a), holdReleaseCommand(a))
	})
}

func holdAddCommand(a *app) *cobra.Command {
	var period periodFlags
	var patient, reason string
	c := &cobra.Command{
		Use:     "add [--patient X] [--start T] [--end T] --reason TEXT",
		Short:   "Place a legal hold on a patient, a period, or a patient within a period",
		Long:    `The hold counts at once, also against a disposal that has been decided on and not carried out. It lasts until both custodians release it.`,
		Example: `  tsdesk hold add --patient 00000000097 --reason "Case 2026/14"`,
		Args:    cobra.NoArgs,
		RunE: a.withDesk(func(ctx context.Context, c *cobra.Command, d *desk.Desk, _ []string) error {
			p, err := period.period(d.Config.Zone)
			if err != nil {
				return err
			}
			hold, err := d.Retention().Hold(ctx, patient, p, reason)
			if err == nil {
				printHold(c.OutOrStdout(), hold, d.Config.Zone)
			}
			return err
		}),
	}
	period.add(c)
	c.Flags().StringVar(&patient, "patient", "", "the patient's whole `name` or number")
	c.Flags().StringVar(&reason, "reason", "", "why, as `text` that names no patient; it stays for good")
	return c
}

func holdListCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:     "list",
		Short:   "List the legal holds that are in force",
		Long:    `The list names no patient. The audit trail's record of a hold does.`,
		Example: "  tsdesk hold list",
		Args:    cobra.NoArgs,
		RunE: a.withDesk(func(ctx context.Context, c *cobra.Command, d *desk.Desk, _ []string) error {
			holds, err := d.Retention().Holds(ctx)
			if err == nil && len(holds) == 0 {
				fmt.Fprintln(c.OutOrStdout(), "No legal hold is in force.")
			}
			for _, hold := range holds {
				printHold(c.OutOrStdout(), hold, d.Config.Zone)
			}
			return err
		}),
	}
}

func holdReleaseCommand(a *app) *cobra.Command {
	var reason string
	c := &cobra.Command{
		Use:     "release HOLD --reason TEXT",
		Short:   "Propose to end a legal hold",
		Long:    `One custodian proposes it here, the other agrees with tsdesk audit acknowledge, and the next sign run stamps the decision.`,
		Example: `  tsdesk hold release K7QW2MZA --reason "Case 2026/14 is closed"`,
		Args:    cobra.ExactArgs(1),
		RunE: a.withDesk(func(ctx context.Context, c *cobra.Command, d *desk.Desk, args []string) error {
			proposal, err := d.Retention().Release(ctx, args[0], reason)
			if err == nil {
				printProposal(c.OutOrStdout(), proposal, d.Config.Zone)
			}
			return err
		}),
	}
	c.Flags().StringVar(&reason, "reason", "", "why, as `text` that an inspector will read; it stays for good")
	return c
}

func printHold(w io.Writer, h desk.LegalHold, zone *time.Location) {
	fmt.Fprintf(w, "Hold %s, placed %s by %s\n  %s: %s\n", oneLine(h.ID), moment(h.When, zone), oneLine(h.By), h.What, oneLine(h.Reason))
}
