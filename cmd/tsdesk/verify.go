package main

import (
	"context"
	"fmt"
	"io"
	"runtime/debug"
	"time"

	"github.com/spf13/cobra"

	"tsdesk/core/desk"
	"tsdesk/core/service"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/fault"
)

func init() { register(verifyCommand) }

type verifyFlags struct {
	periodFlags
	all, offline, json bool
	thorough           bool
	rolling            time.Duration
}

func verifyCommand(a *app) *cobra.Command {
	var f verifyFlags
	c := &cobra.Command{
		Use:   "verify [--start T] [--end T] [--offline] [--json]",
		Short: "Check that the archive is intact and complete",
		Long: `Checks the bags that were stamped in a period: that every entry is unchanged, that none is missing or added,
that every token is genuine, and that the authority has no stamp that the archive lacks.

Without --start and --end the period is today. With only one of them the other side is open.
Exit codes: 0 ok; 1 there are findings; 3 incomplete, because a check could not run.`,
		Example: "  tsdesk verify\n  tsdesk verify --start 2026-03-01 --end 2026-03-31 --json\n  tsdesk verify --all --offline",
		Args:    cobra.NoArgs,
		RunE: a.withDesk(func(ctx context.Context, c *cobra.Command, d *desk.Desk, _ []string) error {
			if f.rolling > 0 {
				return verifyRolling(ctx, c, d, f.rolling)
			}
			return f.run(ctx, c, d)
		}),
	}
	f.add(c)
	c.Flags().BoolVar(&f.all, "all", false, "verify the whole archive")
	c.Flags().BoolVar(&f.offline, "offline", false, "do not ask the authority, and so leave completeness unchecked")
	c.Flags().BoolVar(&f.thorough, "thorough", false, "read every entry again to check the catalogue of medicines and words; ten times as slow")
	c.Flags().BoolVar(&f.json, "json", false, "print JSON")
	c.Flags().DurationVar(&f.rolling, "rolling", 0, "go on with re-checking the whole archive for this `long`, such as 10m")
	c.MarkFlagsMutuallyExclusive("all", "start", "rolling")
	c.MarkFlagsMutuallyExclusive("all", "end", "rolling")
	c.MarkFlagsMutuallyExclusive("rolling", "json")
	c.MarkFlagsMutuallyExclusive("rolling", "offline")
	return c
}

func (f verifyFlags) run(ctx context.Context, c *cobra.Command, d *desk.Desk) error {
	period, err := f.period(d.Config.Zone)
	if err != nil {
		return err
	}
	if period == (store.Period{}) && !f.all {
		period = store.Day(d.Now())
	}
	// Verifying keeps little and throws much away, so collecting less often saves a fifth of its time.
	debug.SetGCPercent(400)
	debug.SetMemoryLimit(80 << 20)
	bar := newProgress()
	report, err := d.Verify(ctx, verify.Request{Period: period, Offline: f.offline, Thorough: f.thorough, Progress: func(p verify.Progress) {
		bar.show("Verified %d bags and %d entries (%.0f%%)", p.Bags, p.Entries, 100*p.Fraction)
	}})
	bar.done()
	defer service.NewWatch(d, c.ErrOrStderr()).Verified(ctx, report, err)
	if err != nil {
		return err
	}
	if f.json {
		err = writeJSON(c.OutOrStdout(), reportAsJSON(report, d.Config))
	} else {
		printReport(c.OutOrStdout(), report, d.Config.Zone)
	}
	if err != nil {
		return err
	}
	return verdictError(report.Verdict)
}

// verifyWithProgress is for a command in which verifying is only a step.
func verifyWithProgress(ctx context.Context, d *desk.Desk, request verify.Request) (verify.Report, error) {
	bar := newProgress()
	defer bar.done()
	request.Progress = func(p verify.Progress) { bar.show("Verifying (%.0f%%)", 100*p.Fraction) }
	return d.Verify(ctx, request)
}

func verifyRolling(ctx context.Context, c *cobra.Command, d *desk.Desk, budget time.Duration) error {
	reports, err := d.VerifyRolling(ctx, budget)
	defer service.NewWatch(d, c.ErrOrStderr()).Rolled(ctx, reports, err)
	if len(reports) == 0 && err == nil {
		fmt.Fprintln(c.OutOrStdout(), "Nothing to do: every day before today was checked within the last week.")
	}
	for _, report := range reports {
		printReport(c.OutOrStdout(), report, d.Config.Zone)
		if report.Verdict == verify.VerdictFailed || err == nil {
			err = verdictError(report.Verdict)
		}
	}
	return err
}

func verdictError(verdict verify.Verdict) error {
	switch verdict {
	case verify.VerdictOK:
		return nil
	case verify.VerdictFailed:
		return fault.Failed(errReported)
	}
	return fault.Unavailable(errReported)
}

func printReport(w io.Writer, r verify.Report, zone *time.Location) {
	fmt.Fprintf(w, "From %s to %s: %s, %s\n", moment(r.Period.Start, zone), moment(r.Period.End, zone),
		count(r.Bags, "bag", "bags"), count(r.Entries, "entry", "entries"))
	for _, text := range r.Losses(zone) {
		fmt.Fprintln(w, "Accepted loss:", oneLine(text.String()))
	}
	for _, check := range r.Checks {
		fmt.Fprintf(w, "  %-12s %s\n", check.Result.Label(), check.Name.Label())
		if !check.Reason.IsZero() {
			fmt.Fprintf(w, "  %-12s %s\n", "", oneLine(check.Reason.String()))
		}
	}
	for _, f := range r.Findings {
		known := ""
		if f.Known {
			known = " (Known since " + moment(f.Since, zone) + ".)"
		}
		fmt.Fprintf(w, "%s: %s%s\n", f.Kind, oneLine(f.Message.String()), known)
	}
	if more := r.FindingCount() - len(r.Findings); more > 0 {
		fmt.Fprintf(w, "... and %d more; verify a shorter period to see them.\n", more)
	}
	for _, note := range r.Notes {
		fmt.Fprintln(w, "Note:", oneLine(note.String()))
	}
	fmt.Fprintf(w, "Verdict: %s. %s\n", r.Verdict, r.Sentence())
}
