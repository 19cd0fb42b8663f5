package main

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"tsdesk/core/desk"
	"tsdesk/core/review"
	"tsdesk/core/verify"
)

func init() { register(signOffCommand) }

type signOffFlags struct {
	end, remark, explain string
	list, column         string
	count                int
	preview              bool
}

func signOffCommand(a *app) *cobra.Command {
	var f signOffFlags
	c := &cobra.Command{
		Use:   "signoff [--end T] [--count N] [--list FILE] [--explain TEXT] [--remark TEXT] [--preview]",
		Short: "Record the daily review",
		Long: `Verifies what has not been verified since the last review, and signs that time off in the name of your account.
The sign-off holds the counts, the verdict and any holes in the entry ids. It is an entry, which the next run stamps.

A count that does not fit keeps Today amber until the entries arrive or it is explained, here or by tsdesk explain.
Once custodians are named, only their sign-offs and their deputies' clear a day.

A sign-off records a verdict that is not good as well; it clears no finding. The exit code is 0 once it is recorded.`,
		Example: "  tsdesk signoff --preview\n  tsdesk signoff --end 2026-03-01 --count 412 --remark \"Outage reported to IT\"",
		Args:    cobra.NoArgs,
		RunE: a.withDesk(func(ctx context.Context, c *cobra.Command, d *desk.Desk, _ []string) error {
			return f.run(ctx, c, d)
		}),
	}
	c.Flags().StringVar(&f.end, "end", "", "up to and including this `time`; a date means the whole day (default now)")
	c.Flags().IntVar(&f.count, "count", 0, "the hospital system's own `number` of entries for the period")
	c.Flags().StringVar(&f.list, "list", "", "first reconcile the period with the hospital system's list in this `file`")
	c.Flags().StringVar(&f.column, "column", "", columnHelp)
	c.Flags().StringVar(&f.explain, "explain", "", "why the difference with --count needs no action; it stays for good")
	c.Flags().StringVar(&f.remark, "remark", "", "a remark, without patient data; it stays for good")
	c.Flags().BoolVar(&f.preview, "preview", false, "show the sign-off, and do not record it")
	c.MarkFlagsMutuallyExclusive("list", "preview")
	return c
}

func (f signOffFlags) run(ctx context.Context, c *cobra.Command, d *desk.Desk) error {
	end, err := parseTime("--end", f.end, d.Config.Zone)
	if err != nil {
		return err
	}
	statement := review.Statement{Until: end.End, Remark: f.remark, Explanation: f.explain}
	if c.Flags().Changed("count") {
		statement.HospitalCount = &f.count
	}
	today, err := d.Today(ctx)
	if err == nil && !today.ToVerify.Start.IsZero() {
		_, err = verifyWithProgress(ctx, d, verify.Request{Period: today.ToVerify})
	}
	if err != nil {
		return err
	}
	if f.list != "" {
		if err := f.reconcile(ctx, c, d, end.End); err != nil {
			return err
		}
	}
	var signed review.SignOff
	if f.preview {
		signed, err = d.Comparisons().Preview(ctx, statement)
	} else {
		signed, err = d.SignOff(ctx, statement)
	}
	if err == nil {
		printSignOff(c.OutOrStdout(), signed, d.Config.Zone)
	}
	return err
}

func (f signOffFlags) reconcile(ctx context.Context, c *cobra.Command, d *desk.Desk, end time.Time) error {
	list, err := review.OpenList(f.list)
	if err != nil {
		return err
	}
	list.Column, list.Period.End = f.column, end
	r, err := d.Comparisons().Reconcile(ctx, list)
	if err == nil {
		printReconciliation(c.OutOrStdout(), r, d.Config.Zone)
	}
	return withColumnFlag(err)
}

func printSignOff(w io.Writer, s review.SignOff, zone *time.Location) {
	fmt.Fprintf(w, "From %s to %s: %s stamped, %d waiting\n",
		moment(s.Period.Start, zone), moment(s.Period.End, zone), count(s.Stamped.Entries, "entry", "entries"), s.Unstamped)
	for _, line := range []string{s.Comparison().String(), s.HolesNote().String()} {
		if line != "" {
			fmt.Fprintln(w, line)
		}
	}
	for _, list := range s.Lists {
		fmt.Fprintln(w, oneLine(list.Sentence().String()))
	}
	fmt.Fprintf(w, "Verdict: %s. %s\n", s.Verdict, oneLine(s.Sentence.String()))
	if s.Explanation != "" {
		fmt.Fprintln(w, "Explanation:", oneLine(s.Explanation))
	}
	if s.Remark != "" {
		fmt.Fprintln(w, "Remark:", oneLine(s.Remark))
	}
	if caveat := s.Caveat(); !caveat.IsZero() {
		fmt.Fprintln(w, oneLine(caveat.String()))
	}
	if s.Entry == 0 {
		fmt.Fprintln(w, "Not signed off: this was a preview.")
	} else {
		fmt.Fprintf(w, "Signed off by %s as entry %d, which the next run stamps.\n", oneLine(s.Who), s.Entry)
	}
}
