package main

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"tsdesk/core/desk"
	"tsdesk/core/report"
	"tsdesk/core/store"
	"tsdesk/core/verify"
)

func init() {
	register(func(a *app) *cobra.Command {
		return group("report", "Save a verification or the incidents as PDF or CSV", reportVerificationCommand(a), reportIncidentsCommand(a))
	})
}

// reportJob is a report that was asked for in a way that makes sense.
type reportJob struct {
	document
	period store.Period
}

func reportCommand(a *app, c *cobra.Command, work func(context.Context, *cobra.Command, *desk.Desk, reportJob) error) *cobra.Command {
	var period periodFlags
	var out documentFlags
	c.Args = cobra.NoArgs
	c.RunE = a.withDesk(func(ctx context.Context, c *cobra.Command, d *desk.Desk, _ []string) (err error) {
		var job reportJob
		if job.document, err = out.document(d.Config); err != nil {
			return err
		}
		if job.period, err = period.period(d.Config.Zone); err != nil {
			return err
		}
		if job.period.Start.After(d.Now()) {
			return usagef("--start %s is in the future; there is nothing to report yet", period.start)
		}
		return work(ctx, c, d, job)
	})
	period.add(c)
	out.add(c, string(report.PDF), string(report.CSV))
	return c
}

func reportVerificationCommand(a *app) *cobra.Command {
	var offline bool
	c := reportCommand(a, &cobra.Command{
		Use:   "verification --out FILE [--start T] [--end T]",
		Short: "Verify a period, and save the report",
		Long: `Verifies a period as tsdesk verify does, with the same exit codes, and saves the report whatever the verdict.
Without --start and --end the period is today.`,
		Example: "  tsdesk report verification --start 2026-03-01 --end 2026-03-31 --lang nl --out maart.pdf",
	}, func(ctx context.Context, c *cobra.Command, d *desk.Desk, job reportJob) error {
		if job.period == (store.Period{}) {
			job.period = store.Day(d.Now())
		}
		r, err := verifyWithProgress(ctx, d, verify.Request{Period: job.period, Offline: offline})
		if err != nil {
			return err
		}
		fmt.Fprintf(c.OutOrStdout(), "Verdict: %s. %s\n", r.Verdict, r.Sentence())
		return cmp.Or(job.save(c, func(w io.Writer) error {
			return d.WriteVerification(ctx, w, report.Format(job.extension), job.language, r)
		}), verdictError(r.Verdict))
	})
	c.Flags().BoolVar(&offline, "offline", false, "do not ask the authority, and so leave completeness unchecked")
	return c
}

func reportIncidentsCommand(a *app) *cobra.Command {
	return reportCommand(a, &cobra.Command{
		Use:     "incidents --out FILE [--start T] [--end T]",
		Short:   "Save a period's incidents",
		Long:    "Lists each series of failed runs with its cause and the entries that it delayed. Without --start and --end it lists all.",
		Example: "  tsdesk report incidents --start 2026-01-01 --out incidents.csv",
	}, func(ctx context.Context, c *cobra.Command, d *desk.Desk, job reportJob) error {
		return job.save(c, func(w io.Writer) error {
			return d.WriteIncidents(ctx, w, report.Format(job.extension), job.language, job.period)
		})
	})
}
