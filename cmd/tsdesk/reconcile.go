package main

import (
	"context"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"tsdesk/core/desk"
	"tsdesk/core/review"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/fault"
)

func init() { register(reconcileCommand) }

type reconcileFlags struct {
	periodFlags
	column, out     string
	asJSON, preview bool
}

const columnHelp = "the `header`, letter or number of the column with the ids (default: recognised)"

func reconcileCommand(a *app) *cobra.Command {
	var f reconcileFlags
	c := &cobra.Command{
		Use:   "reconcile FILE [--column NAME] [--start T] [--end T] [--out FILE.csv] [--preview] [--json]",
		Short: "Hold the hospital system's list against the archive and the buffer",
		Long: `FILE is CSV or XLSX, with a column of the records' own ids (KMEHR's message or transaction id, MSH-10 or the order
number, a FHIR identifier) or of SHA-256 hashes. The period is by default the time since the last sign-off.

It names the lines that are missing or were handed in more than once, and the entries that are not on the list. Each
line of the file is counted: as an id, as a header or footer, or as not checked. The result is an entry, and part of
the next sign-off. Today is amber until what is missing arrives or is explained.

Exit codes: 0 the list matches; 1 it does not; 2 it cannot be read; 3 not everything could be checked.`,
		Example: "  tsdesk reconcile orders.xlsx --start 2026-03-01 --end 2026-03-01\n  tsdesk reconcile orders.csv --column \"Order number\" --out for-it.csv",
		Args:    cobra.ExactArgs(1),
		RunE: a.withDesk(func(ctx context.Context, c *cobra.Command, d *desk.Desk, args []string) error {
			return f.run(ctx, c, d, args[0])
		}),
	}
	f.add(c)
	c.Flags().StringVar(&f.column, "column", "", columnHelp)
	c.Flags().StringVar(&f.out, "out", "", "save the findings in this CSV `file`")
	c.Flags().BoolVar(&f.preview, "preview", false, "show the result, and do not record it")
	c.Flags().BoolVar(&f.asJSON, "json", false, "print JSON")
	return c
}

func (f reconcileFlags) run(ctx context.Context, c *cobra.Command, d *desk.Desk, path string) error {
	list, err := review.OpenList(path)
	if err != nil {
		return err
	}
	out, err := documentFlags{path: f.out, extensions: []string{"csv"}}.document(d.Config)
	if f.out != "" && err != nil {
		return err
	}
	list.Column = f.column
	if list.Period, err = f.period(d.Config.Zone); err != nil {
		return err
	}
	r, err := d.Comparisons().Try(ctx, list)
	if err != nil {
		return withColumnFlag(err)
	}
	if !f.preview {
		// The comparison is of use where nothing can be written too, as on a backup.
		if r, err = d.Comparisons().Keep(ctx, r); err != nil {
			fmt.Fprintln(c.ErrOrStderr(), "tsdesk: the result was not recorded, so Today does not show it:", plain(err.Error()))
		}
	}
	if !f.asJSON {
		printReconciliation(c.OutOrStdout(), r, d.Config.Zone)
	} else if err := writeJSON(c.OutOrStdout(), reconciliationAsJSON(r)); err != nil {
		return err
	}
	if f.out != "" {
		if err := out.save(c, func(w io.Writer) error { return d.Comparisons().WriteFindings(ctx, w, out.language, r) }); err != nil {
			return err
		}
	}
	switch r.Verdict {
	case verify.VerdictFailed:
		return fault.Failed(errReported)
	case verify.VerdictIncomplete:
		return fault.Unavailable(errReported)
	}
	return nil
}

func withColumnFlag(err error) error {
	if len(review.ColumnsToChoose(err)) > 0 {
		return fmt.Errorf("%w Use --column", err)
	}
	return err
}

func printReconciliation(w io.Writer, r review.Reconciliation, zone *time.Location) {
	const most = 100
	fmt.Fprintf(w, "%s: %s\n", r.Verdict, oneLine(r.Sentence().String()))
	fmt.Fprintf(w, "Column %q, from %s to %s\n", r.Column, moment(r.Period.Start, zone), moment(r.Period.End, zone))
	fmt.Fprintln(w, r.Lines.Sentence())
	for _, note := range r.Notes {
		fmt.Fprintln(w, oneLine(note.String()))
	}
	name := func(finding string, n int, which func(i int) string) {
		for i := range min(n, most) {
			fmt.Fprintf(w, "%-11s %s\n", finding, oneLine(which(i)))
		}
		if n > most {
			fmt.Fprintf(w, "%-11s and %d more; --out and --json give them all\n", finding, n-most)
		}
	}
	name("missing", len(r.Missing), func(i int) string { return r.Missing[i] })
	name("doubled", len(r.Doubled), func(i int) string { return r.Doubled[i] })
	name("unexpected", len(r.Unexpected), func(i int) string { return "entry " + strconv.FormatInt(r.Unexpected[i], 10) })
	unchecked := r.Lines.FirstUnchecked[:min(r.Lines.Unchecked, most)]
	name("not checked", len(unchecked), func(i int) string { return strings.ToLower(unchecked[i].Place().String()) })
	if more := r.Lines.Unchecked - most; more > 0 {
		fmt.Fprintf(w, "not checked and %d more\n", more)
	}
}

type reconciliationJSON struct {
	Verdict    verify.Verdict `json:"verdict"`
	Expected   int            `json:"expected"`
	Found      int            `json:"found"`
	Waiting    int            `json:"waiting"`
	Outside    int            `json:"outside"`
	Column     string         `json:"column"`
	Start      time.Time      `json:"start"`
	End        time.Time      `json:"end"`
	Notes      []string       `json:"notes"`
	Missing    []string       `json:"missing"`
	Doubled    []string       `json:"doubled"`
	Unexpected []int64        `json:"unexpected"`
	Lines      linesJSON      `json:"lines"`
}

type linesJSON struct {
	IDs         int        `json:"ids"`
	Framing     int        `json:"headerOrFooter"`
	Unchecked   int        `json:"notChecked"`
	FramingAt   []lineJSON `json:"headerOrFooterAt"`
	UncheckedAt []lineJSON `json:"notCheckedAt"`
}

type lineJSON struct {
	Sheet int `json:"sheet,omitempty"`
	Line  int `json:"line"`
}

func placesAsJSON(lines []review.ListLine) []lineJSON {
	places := []lineJSON{}
	for _, line := range lines {
		places = append(places, lineJSON{line.Sheet, line.Number})
	}
	return places
}

func reconciliationAsJSON(r review.Reconciliation) reconciliationJSON {
	out := reconciliationJSON{
		Verdict: r.Verdict, Expected: r.Expected, Found: r.Found, Waiting: r.Waiting, Outside: r.Outside,
		Column: r.Column, Start: r.Period.Start.UTC(), End: r.Period.End.UTC(), Notes: []string{},
		Missing: append([]string{}, r.Missing...), Doubled: append([]string{}, r.Doubled...), Unexpected: append([]int64{}, r.Unexpected...),
		Lines: linesJSON{r.Lines.IDs, r.Lines.Framing, r.Lines.Unchecked, placesAsJSON(r.Lines.FirstFraming), placesAsJSON(r.Lines.FirstUnchecked)},
	}
	for _, note := range r.Notes {
		out.Notes = append(out.Notes, note.String())
	}
	return out
}
