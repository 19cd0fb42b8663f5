package main

import (
	"context"
	"fmt"
	"io"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"tsdesk/core/audit"
	"tsdesk/core/desk"
)

func auditListCommand(a *app) *cobra.Command {
	var f auditFlags
	var evidence, asJSON bool
	var limit int
	c := &cobra.Command{
		Use:     "list [--patient X] [--user X] [--entry ID] [--start T] [--end T] [--json]",
		Short:   "List who did what, newest first",
		Long:    "Lists records of the audit trail, newest first. They name patients, so the listing is itself recorded.",
		Example: "  tsdesk audit list --patient Peeters\n  tsdesk audit list --user an --start 2026-03-01 --json",
		Args:    cobra.NoArgs,
		RunE: a.withDesk(func(ctx context.Context, c *cobra.Command, d *desk.Desk, _ []string) error {
			filter, err := f.filter(d.Config.Zone, evidence)
			if err != nil {
				return err
			} else if limit < 1 || limit > 10_000 {
				return usagef("--limit takes 1 to 10000; tsdesk audit export gives any number of records")
			}
			records, err := d.Trail().List(ctx, filter, limit+1)
			if err != nil {
				return err
			}
			if len(records) > limit {
				records = records[:limit]
				defer fmt.Fprintf(c.ErrOrStderr(), "These are the newest %d. Narrow the search, raise --limit, or use tsdesk audit export.\n", limit)
			}
			if asJSON {
				return writeJSON(c.OutOrStdout(), auditRecordsAsJSON(records))
			} else if len(records) == 0 {
				fmt.Fprintln(c.ErrOrStderr(), "No record matches.")
				return nil
			}
			return printAuditRecords(c.OutOrStdout(), records, d.Config.Zone)
		}),
	}
	f.add(c)
	c.Flags().BoolVar(&evidence, "evidence", false, "also list the evidence of exchanges with the authority")
	c.Flags().IntVar(&limit, "limit", 1000, "list at most this `many`")
	c.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return c
}

func printAuditRecords(w io.Writer, records []audit.Record, zone *time.Location) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "RECORD\tTIME\tACCOUNT\tEVENT\tOUTCOME\tABOUT")
	for _, r := range records {
		outcome := string(r.Outcome)
		if !r.Damage.IsZero() {
			outcome = "DAMAGED"
		}
		fmt.Fprintf(table, "%d\t%s\t%s\t%s\t%s\t%s\n", r.ID, moment(r.At, zone), oneLine(r.Who().String()), oneLine(string(r.Kind)), outcome, oneLine(r.About(3).String()))
	}
	return table.Flush()
}

type auditRecordJSON struct {
	ID       int64         `json:"id"`
	Time     time.Time     `json:"time"`
	User     string        `json:"user"`
	ByRoot   bool          `json:"byRoot,omitempty"`
	Host     string        `json:"host"`
	Event    audit.Kind    `json:"event"`
	Outcome  audit.Outcome `json:"outcome"`
	Reason   string        `json:"reason,omitempty"`
	Detail   string        `json:"detail,omitempty"`
	Query    string        `json:"query,omitempty"`
	Patients []personJSON  `json:"patients"`
	Entries  []int64       `json:"entries"`
	Damage   string        `json:"damage,omitempty"`
}

func auditRecordsAsJSON(records []audit.Record) []auditRecordJSON {
	out := make([]auditRecordJSON, len(records))
	for i, r := range records {
		out[i] = auditRecordJSON{r.ID, r.At, r.Account, r.ByRoot, r.Host, r.Kind, r.Outcome, r.Reason, r.Detail.String(), r.Query,
			[]personJSON{}, append([]int64{}, r.Entries...), r.Damage.String()}
		for _, p := range r.Patients {
			out[i].Patients = append(out[i].Patients, personJSON{p.ID, p.Name, p.Pseudonym})
		}
	}
	return out
}
