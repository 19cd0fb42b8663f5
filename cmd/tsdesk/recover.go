package main

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"tsdesk/core/desk"
	"tsdesk/core/recovery"
)

func init() { register(recoverCommand) }

func recoverCommand(a *app) *cobra.Command {
	var period periodFlags
	var request recovery.Request
	c := &cobra.Command{
		Use:   "recover [--start T] [--end T] [--backup PATH]... [--identity FILE] [--start-empty]",
		Short: "Get missing or damaged bags, tokens and entries back",
		Long: `Verifies a period, by default the whole archive. Bags and tokens come back from a backup or from the authority;
entries from a backup, or from the same bytes handed in again. Each is checked against its token first. A
damaged row is never changed or removed. What stays lost is listed.

The exit code is that of the verification afterwards: 0 ok; 1 there are still findings; 3 incomplete.`,
		Example: "  tsdesk recover --start 2026-03-01 --end 2026-03-01 --backup /mnt/backups",
		Args:    cobra.NoArgs,
		RunE: a.withDesk(func(ctx context.Context, c *cobra.Command, d *desk.Desk, _ []string) (err error) {
			if request.Period, err = period.period(d.Config.Zone); err != nil {
				return err
			}
			bar := newProgress()
			request.Progress = bar.tell
			result, err := d.Recover(ctx, request)
			if bar.done(); err != nil {
				return err
			}
			return printRecovery(c.OutOrStdout(), result, d.Config.Zone)
		}),
	}
	period.add(c)
	c.Flags().StringArrayVar(&request.Backups, "backup", nil, "the `path` of a backup, a folder of them or a copy of archive.db, or the address of a restored SQL Server archive (repeatable)")
	identityFlag(c, &request.Identity)
	c.Flags().BoolVar(&request.StartEmpty, "start-empty", false, "first make the databases that are lost for good, empty")
	return c
}

// printRecovery shows what came back and what stays lost, and gives the command's result.
func printRecovery(w io.Writer, r recovery.Result, zone *time.Location) error {
	const listed = 50
	for _, one := range r.Recovered[:min(len(r.Recovered), listed)] {
		fmt.Fprintln(w, one.Text(zone))
	}
	fmt.Fprintf(w, "Recovered %s and %s.\n\n", count(r.Bags, "bag", "bags"), count(r.Entries, "entry", "entries"))
	if r.HandedIn > 0 {
		fmt.Fprintln(w, r.HandedInText())
	}
	if len(r.Report.Findings) > 0 {
		fmt.Fprintln(w, "The findings below stay.")
	}
	printReport(w, r.Report, zone)
	for _, note := range r.Notes {
		fmt.Fprintln(w, oneLine(note.String()))
	}
	return verdictError(r.Report.Verdict)
}
