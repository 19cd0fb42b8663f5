package main

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"tsdesk/core/desk"
	"tsdesk/core/renew"
	"tsdesk/internal/ground/fault"
)

func init() { register(renewCommand) }

type renewFlags struct {
	before             string
	all, rehash, check bool
}

func renewCommand(a *app) *cobra.Command {
	var f renewFlags
	c := &cobra.Command{
		Use:   "renew [--all | --before T] [--rehash]",
		Short: "Have old tokens stamped again, before their cryptography ages",
		Long: `Has one new token put over thousands of old ones (RFC 4998). It only adds to the archive, and sends the
authority nothing but a hash. Without options it takes the tokens that are due or will be within a year:
by their age (renew.after.years), or because their signer expires. A run that is stopped can be run again.

Exit codes: 0 done; 1 some bags failed their check and were left out; 3 could not finish.`,
		Example: "  tsdesk renew --check\n  tsdesk renew\n  tsdesk renew --rehash",
		Args:    cobra.NoArgs,
		RunE: a.withDesk(func(ctx context.Context, c *cobra.Command, d *desk.Desk, _ []string) error {
			if f.check {
				return printRenewalStatus(ctx, c.OutOrStdout(), d)
			}
			return f.run(ctx, c.OutOrStdout(), d)
		}),
	}
	c.Flags().BoolVar(&f.all, "all", false, "renew every token, however new")
	c.Flags().StringVar(&f.before, "before", "", "renew the tokens from before this `time`")
	c.Flags().BoolVar(&f.rehash, "rehash", false, "also hash the bags and their entries again with SHA-512, where that was not done yet")
	c.Flags().BoolVar(&f.check, "check", false, "only say when renewal is due; exit code 1 if it is")
	c.MarkFlagsMutuallyExclusive("all", "before", "check")
	c.MarkFlagsMutuallyExclusive("rehash", "check")
	return c
}

func (f renewFlags) run(ctx context.Context, w io.Writer, d *desk.Desk) error {
	before, err := parseTime("--before", f.before, d.Config.Zone)
	if err != nil {
		return err
	}
	if f.all {
		before.Start = d.Now()
	}
	bar := newProgress()
	report, err := d.Renew(ctx, renew.Request{Before: before.Start, Rehash: f.rehash, Progress: func(r renew.Report) {
		bar.show("Checked %d bags, renewed %d", r.Examined, r.Renewed)
	}})
	bar.done()
	if err != nil && report.Renewed == 0 {
		return err
	}
	printRenewal(w, report)
	if err == nil && report.Failed > 0 {
		return fault.Failed(errReported)
	}
	return err
}

func printRenewal(w io.Writer, r renew.Report) {
	if fmt.Fprintf(w, "Checked %s. ", count(r.Examined, "bag", "bags")); r.Renewed == 0 {
		fmt.Fprintln(w, "Nothing was renewed.")
	} else {
		fmt.Fprintf(w, "Renewed %d, under %s.\n", r.Renewed, count(r.Tokens, "new token", "new tokens"))
	}
	if r.Rehashed > 0 {
		fmt.Fprintf(w, "Hashed %s and the entries in them again, with SHA-512.\n", count(r.Rehashed, "bag", "bags"))
	}
	for _, s := range r.Skipped {
		fmt.Fprintf(w, "Left out bag %d: %s\n", s.Bag, oneLine(s.Reason.String()))
	}
	if r.Failed > 0 {
		fmt.Fprintf(w, "%s failed the check. See tsdesk verify --all, mend what can be mended, and renew again.\n", count(r.Failed, "bag", "bags"))
	}
}

func printRenewalStatus(ctx context.Context, w io.Writer, d *desk.Desk) error {
	status, err := d.RenewalStatus(ctx)
	switch {
	case err != nil:
		return err
	case status.Oldest.IsZero():
		fmt.Fprintln(w, "The archive holds no tokens yet.")
	case status.DueOn.IsZero():
		fmt.Fprintf(w, "The oldest token that has not been renewed is of %s. The reminder is off.\n", status.Oldest.Format(time.DateOnly))
	default:
		fmt.Fprintf(w, "The oldest token that has not been renewed is of %s. Renewal is due from %s.\n",
			status.Oldest.Format(time.DateOnly), status.DueOn.Format(time.DateOnly))
	}
	if !status.SignerExpires.IsZero() {
		fmt.Fprintf(w, "That is because a signer's certificate is valid until %s.\n", status.SignerExpires.Format(time.DateOnly))
	}
	if status.Due {
		return fault.Failed(errReported)
	}
	return nil
}
