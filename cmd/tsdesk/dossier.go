package main

import (
	"context"
	"fmt"
	"io"
	"runtime/debug"

	"github.com/spf13/cobra"

	"tsdesk/core/desk"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

func init() { register(dossierCommand) }

type dossierFlags struct {
	filters searchFlags
	out     documentFlags
	offline bool
}

func dossierCommand(a *app) *cobra.Command {
	var f dossierFlags
	c := &cobra.Command{
		Use:   "dossier [the filters of find] --out FILE.zip",
		Short: "Save the evidence for every entry that a search finds",
		Long: `Verifies the period, and writes one zip file: a PDF to read, a CSV, each entry that was found, each of their
bags and tokens once, and a script that checks them with OpenSSL alone. An entry that is also about patients who do not
fit the search is named, but its file is withheld. check-proof takes the dossier.

Exit codes: 0 done; 1 saved, but an entry is not proven or the period has findings; 3 not saved, or saved without a
check that was asked for.`,
		Example: "  tsdesk dossier --medicine morphine --start 2026-03-01 --end 2026-03-31 --out morphine.zip\n  tsdesk dossier --author 1-00000-06-003 --lang fr --out dossier.zip",
		RunE:    a.withDesk(f.run),
	}
	f.filters.add(c)
	f.out.add(c, "zip")
	c.Flags().BoolVar(&f.offline, "offline", false, "verify the period without asking the authority whether it is complete")
	return c
}

func (f *dossierFlags) run(ctx context.Context, c *cobra.Command, d *desk.Desk, args []string) error {
	q, err := f.filters.search(args, d.Config.Zone)
	if err != nil {
		return err
	}
	file, err := f.out.document(d.Config)
	if err != nil {
		return err
	}
	// As for verify, which is most of the work, with room for the fonts and the pages.
	debug.SetGCPercent(400)
	debug.SetMemoryLimit(64 << 20)
	bar := newProgress()
	// An account that may only read cannot do these two; the dossier then says what it did not cover.
	_, _ = d.Index(ctx, func(bags int) { bar.show("Made %d bags of the old client searchable", bags) })
	if q.AboutContent() {
		_, _ = d.Catalogue(ctx, func(entries int) { bar.show("Made %d entries searchable by medicine and text", entries) })
	}
	request := desk.DossierRequest{Search: q, Language: file.language, Offline: f.offline, Progress: func(doing say.Text, fraction float64) {
		bar.show("%s %.0f%%", doing, 100*fraction)
	}}
	var made desk.Dossier
	if err := file.save(c, func(w io.Writer) (err error) {
		made, err = d.ExportDossier(ctx, w, request)
		bar.done()
		return err
	}); err != nil {
		return err
	}
	printDossier(c.OutOrStdout(), made)
	switch {
	case made.Result() == verify.Failed:
		return fault.Failed(errReported)
	case made.Unindexed, made.Verification.Offline && !f.offline:
		return fault.Unavailable(errReported)
	}
	return verdictError(made.Verification.Verdict)
}

func printDossier(w io.Writer, made desk.Dossier) {
	fmt.Fprintln(w, "Question:", oneLine(made.Question.String()))
	fmt.Fprintf(w, "Found %s, concerning %s.\n", count(made.Total(), "entry", "entries"), count(made.Patients, "patient", "patients"))
	for _, item := range made.Unproven {
		printItem(w, item)
	}
	fmt.Fprintln(w, made.Sentence())
	for _, statement := range made.Statements() {
		fmt.Fprintln(w, oneLine(statement.String()))
	}
	fmt.Fprintln(w, "Fingerprint of the dossier:", made.Fingerprint)
}
