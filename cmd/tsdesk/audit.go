package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"tsdesk/core/audit"
	"tsdesk/core/desk"
	"tsdesk/internal/fault"
	"tsdesk/internal/private"
)

func init() {
	register(func(a *app) *cobra.Command {
		return group("audit", "Read, verify and export the audit trail, and acknowledge changes",
			auditListCommand(a), auditVerifyCommand(a), auditExportCommand(a), custodyCommand(a), acknowledgeCommand(a))
	})
}

type auditFlags struct {
	periodFlags
	patient, user, entry string
}

func (f *auditFlags) add(c *cobra.Command) {
	f.periodFlags.add(c)
	c.Flags().StringVar(&f.patient, "patient", "", "records about this patient's `name` or number")
	c.Flags().StringVar(&f.user, "user", "", "records of this system `account`")
	c.Flags().StringVar(&f.entry, "entry", "", "records about the entry with this `id`")
}

func (f auditFlags) filter(zone *time.Location, evidence bool) (filter audit.Filter, err error) {
	filter = audit.Filter{Patient: f.patient, Account: f.user, Evidence: evidence}
	if filter.Period, err = f.period(zone); err == nil && f.entry != "" {
		if filter.Entry, err = parseID("an entry", f.entry); err == nil && filter.Entry < 1 {
			err = usagef("--entry %s is no entry; ids start at 1", f.entry)
		}
	}
	return filter, err
}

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
		fmt.Fprintf(table, "%d\t%s\t%s\t%s\t%s\t%s\n", r.ID, moment(r.At, zone), oneLine(r.Account), oneLine(string(r.Kind)), outcome, oneLine(r.About(3).String()))
	}
	return table.Flush()
}

type auditRecordJSON struct {
	ID       int64              `json:"id"`
	Time     time.Time          `json:"time"`
	User     string             `json:"user"`
	Host     string             `json:"host"`
	Event    audit.Kind         `json:"event"`
	Outcome  audit.Outcome      `json:"outcome"`
	Reason   string             `json:"reason,omitempty"`
	Detail   string             `json:"detail,omitempty"`
	Query    string             `json:"query,omitempty"`
	Patients []auditPatientJSON `json:"patients"`
	Entries  []int64            `json:"entries"`
	Damage   string             `json:"damage,omitempty"`
}

type auditPatientJSON struct {
	ID        string `json:"id"`
	Name      string `json:"name"`
	Pseudonym bool   `json:"pseudonym,omitempty"`
}

func auditRecordsAsJSON(records []audit.Record) []auditRecordJSON {
	out := make([]auditRecordJSON, len(records))
	for i, r := range records {
		out[i] = auditRecordJSON{r.ID, r.At, r.Account, r.Host, r.Kind, r.Outcome, r.Reason, r.Detail.String(), r.Query,
			[]auditPatientJSON{}, append([]int64{}, r.Entries...), r.Damage.String()}
		for _, p := range r.Patients {
			out[i].Patients = append(out[i].Patients, auditPatientJSON{p.ID, p.Name, p.Pseudonym})
		}
	}
	return out
}

func auditExportCommand(a *app) *cobra.Command {
	var f auditFlags
	var out string
	var evidence bool
	c := &cobra.Command{
		Use:   "export --out FILE.zip [--patient X] [--user X] [--entry ID] [--start T] [--end T]",
		Short: "Save signed records and evidence, to be checked without tsdesk",
		Long: `Saves the records that match as a zip file: each as the signed XML that it is, with an index, the hospital's
certificate and instructions for xmlsec1. The evidence of exchanges with the authority names no patient, user or
entry, so those three filters leave it out.`,
		Example: "  tsdesk audit export --out trail.zip\n  tsdesk audit export --patient 85073003328 --out patient.zip",
		Args:    cobra.NoArgs,
		RunE: a.withDesk(func(ctx context.Context, c *cobra.Command, d *desk.Desk, _ []string) error {
			filter, err := f.filter(d.Config.Zone, evidence)
			if err != nil {
				return err
			}
			if !strings.EqualFold(filepath.Ext(out), ".zip") {
				return usagef("--out %q has to end in .zip", out)
			}
			var saved int
			var exportErr error
			if err := private.Write(out, func(w io.Writer) error {
				saved, exportErr = d.Trail().Export(ctx, filter, w)
				return exportErr
			}); err != nil {
				return cmp.Or(exportErr, usagef("cannot write %s: %w; choose a folder that exists and that you may write to", out, err))
			}
			fmt.Fprintf(c.OutOrStdout(), "Saved %s in %s\n", count(saved, "record", "records"), oneLine(out))
			return nil
		}),
	}
	f.add(c)
	c.Flags().StringVar(&out, "out", "", "the zip `file` to write")
	c.Flags().BoolVar(&evidence, "evidence", true, "include the evidence of exchanges with the authority")
	_ = c.MarkFlagRequired("out") // the flag exists
	return c
}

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
			switch report.Verdict {
			case audit.Intact:
				return nil
			case audit.Broken:
				return fault.Failed(errReported)
			}
			return fault.Unavailable(errReported)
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
