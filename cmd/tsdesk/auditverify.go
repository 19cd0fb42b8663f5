package main

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"tsdesk/core/audit"
	"tsdesk/core/desk"
	"tsdesk/core/verify"
)

func auditVerifyCommand(a *app) *cobra.Command {
	var start string
	var asJSON bool
	c := &cobra.Command{
		Use:   "verify [--start T] [--json]",
		Short: "Check that no record was changed, moved or removed",
		Long: `Checks every record's signature and its link to the one before, and holds the trail against the stamps in the archive.
Exit codes: 0 intact; 1 there are findings; 3 it could not all be checked.`,
		Example: "  tsdesk audit verify\n  tsdesk audit verify --start 2026-03-01 --json",
		Args:    cobra.NoArgs,
		RunE: a.withDesk(func(ctx context.Context, c *cobra.Command, d *desk.Desk, _ []string) error {
			since, err := parseTime("--start", start, d.Config.Zone)
			if err != nil {
				return err
			}
			bar := newProgress()
			report, err := d.VerifyTrail(ctx, audit.Scope{Since: since.Start, Progress: func(done float64) { bar.show("Verified %.0f%% of the trail", 100*done) }})
			if bar.done(); err != nil {
				return err
			}
			if err := printAuditReport(c.OutOrStdout(), report, d.Config.Zone, asJSON); err != nil {
				return err
			}
			return verdictError(verify.Verdict(report.Verdict))
		}),
	}
	c.Flags().StringVar(&start, "start", "", "only from this `time` on")
	c.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return c
}

func printAuditReport(w io.Writer, r audit.Report, zone *time.Location, asJSON bool) error {
	type finding struct {
		Kind    audit.FindingKind `json:"kind"`
		First   int64             `json:"first"`
		Last    int64             `json:"last"`
		Message string            `json:"message"`
	}
	findings := []finding{}
	for _, f := range r.Findings {
		findings = append(findings, finding{f.Kind, f.First, f.Last, f.Text.String()})
	}
	if asJSON {
		return writeJSON(w, struct {
			Verdict   audit.Verdict `json:"verdict"`
			Records   int64         `json:"records"`
			Stamped   int64         `json:"stamped"`
			Unstamped int64         `json:"unstamped"`
			Findings  []finding     `json:"findings"`
		}{r.Verdict, r.Records, r.Stamped.Record, r.Unstamped, findings})
	}
	for _, f := range findings {
		fmt.Fprintf(w, "%s: %s\n", f.Kind, f.Message)
	}
	if r.More > 0 {
		fmt.Fprintf(w, "... and %d more.\n", r.More)
	}
	if r.Verdict != audit.Broken {
		fmt.Fprintln(w, r.Coverage(zone))
	}
	_, err := fmt.Fprintf(w, "Verdict: %s. %s\n", r.Verdict, r.Summary())
	return err
}
