package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"tsdesk/core/audit"
	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/internal/ground/fault"
)

func custodyCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "custody",
		Short: "List the changes that wait for the pharmacist or the IT steward",
		Long: `Lists changes of trust store, client id, archive, certificate or custodians that are not acknowledged yet,
and proposals: to settle a loss, to dispose of entries, or to release a legal hold.
Exit codes: 0 none; 1 some wait; 3 the audit trail cannot be used.`,
		Example: "  tsdesk audit custody",
		Args:    cobra.NoArgs,
		RunE: a.withDesk(func(ctx context.Context, c *cobra.Command, d *desk.Desk, _ []string) error {
			custody := d.Custody(ctx)
			if !custody.Trouble.IsZero() {
				return errors.New(custody.Trouble.String())
			}
			if !custody.Named {
				fmt.Fprintf(c.ErrOrStderr(), "Name two different system accounts in %s and %s; yours is %s.\n", config.KeyPharmacist, config.KeySteward, oneLine(audit.Account()))
			}
			if printChanges(c.OutOrStdout(), custody.Changes, d.Config.Zone); len(custody.Changes) > 0 {
				return fault.Failed(errReported)
			}
			return nil
		}),
	}
}

func acknowledgeCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "acknowledge NUMBER",
		Short: "Agree with a change that someone else made",
		Long: `Records that you, the pharmacist or the IT steward, have seen a change and agree with it. Nobody can acknowledge
their own change. One that was made by editing the files has no known author, so it needs both of you.`,
		Example: "  tsdesk audit custody\n  tsdesk audit acknowledge 412",
		Args:    cobra.ExactArgs(1),
		RunE: a.withDesk(func(ctx context.Context, c *cobra.Command, d *desk.Desk, args []string) error {
			id, err := changeNumber(args[0])
			if err != nil {
				return err
			}
			proposal := slices.ContainsFunc(d.Custody(ctx).Changes, func(change audit.Pending) bool { return change.ID == id && change.Proposal })
			if err := d.Acknowledge(ctx, id); err != nil {
				return err
			}
			fmt.Fprintf(c.OutOrStdout(), "You have acknowledged change %d.\n", id)
			if proposal {
				fmt.Fprintln(c.OutOrStdout(), "It takes effect when the next sign run has stamped it.")
			}
			if custody := d.Custody(ctx); custody.Trouble.IsZero() {
				printChanges(c.OutOrStdout(), custody.Changes, d.Config.Zone)
			}
			return nil
		}),
	}
}

func withdrawCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:     "withdraw NUMBER",
		Short:   "Withdraw or decline a proposal that still waits",
		Long:    `Takes away a proposal, such as one to settle a loss, that has not been acknowledged. Either custodian may.`,
		Example: "  tsdesk audit withdraw 412",
		Args:    cobra.ExactArgs(1),
		RunE: a.withDesk(func(ctx context.Context, c *cobra.Command, d *desk.Desk, args []string) error {
			id, err := changeNumber(args[0])
			if err == nil {
				err = d.Trail().Withdraw(ctx, id)
			}
			if err == nil {
				fmt.Fprintf(c.OutOrStdout(), "You have withdrawn proposal %d.\n", id)
			}
			return err
		}),
	}
}

func changeNumber(text string) (int64, error) {
	id, err := strconv.ParseInt(text, 10, 64)
	if err != nil {
		return 0, usagef("%q is not the number of a change; tsdesk audit custody lists them", text)
	}
	return id, nil
}

func printProposal(w io.Writer, proposal audit.Pending, zone *time.Location) {
	printChanges(w, []audit.Pending{proposal}, zone)
	fmt.Fprintf(w, "The other custodian agrees with: tsdesk audit acknowledge %d\n", proposal.ID)
}

func printChanges(w io.Writer, changes []audit.Pending, zone *time.Location) {
	if len(changes) == 0 {
		fmt.Fprintln(w, "No change waits for an acknowledgement.")
	}
	for _, change := range changes {
		fmt.Fprintf(w, "Change %d, noted %s\n  %s\n  %s\n", change.ID, moment(change.At, zone), oneLine(change.What.String()), oneLine(change.Next.String()))
		if change.Mine {
			fmt.Fprintf(w, "  If you agree with it: tsdesk audit acknowledge %d\n", change.ID)
		}
		if change.MayWithdraw {
			fmt.Fprintf(w, "  To take it away: tsdesk audit withdraw %d\n", change.ID)
		}
	}
}
