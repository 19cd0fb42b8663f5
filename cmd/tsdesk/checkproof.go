package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"tsdesk/core/bundle"
	"tsdesk/core/entry"
	"tsdesk/core/token"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/fault"
)

func init() { register(checkProofCommand) }

func checkProofCommand(*app) *cobra.Command {
	var trusted trustFlags
	var crl string
	c := &cobra.Command{
		Use:   "check-proof FILE.zip --trust FILE [--crl FILE]",
		Short: "Check a proof bundle or a dossier, offline and with no settings",
		Long: `Takes the three steps of the proof with the entry, the bag and the token in a bundle, or with each entry in a
dossier. Of a dossier it also names every file that was changed, added or removed. The certificates in the zip file
earn no trust: only those in the --trust file do.`,
		Example: "  tsdesk check-proof proof-41.zip --trust tsacertificate.jks",
		Args:    cobra.ExactArgs(1),
		RunE: func(c *cobra.Command, args []string) error {
			store, err := trusted.load()
			if err != nil {
				return err
			}
			fresher, err := entry.LoadCRLs(crl)
			if err != nil {
				return usagef("--crl: %w", err)
			}
			checker := func(lists *bundle.Lists) *token.Checker { return lists.Checker(store, fresher...) }
			brussels, err := time.LoadLocation(zoneWithoutSettings)
			if err != nil {
				return err
			}
			dossier, err := bundle.OpenDossier(args[0])
			if errors.Is(err, bundle.ErrNoDossier) {
				return checkBundle(c.OutOrStdout(), args[0], checker, brussels)
			} else if err != nil {
				return usagef("%s is not a usable dossier: %w. Ask the hospital to export it again", args[0], err)
			}
			defer dossier.Close()
			return checkDossier(c.Context(), c.OutOrStdout(), dossier, checker(dossier.Lists()), brussels)
		},
	}
	trusted.add(c, "the authority's certificates")
	c.Flags().StringVar(&crl, "crl", "", "a `file` or folder with revocation lists of your own, beside those in the zip file")
	_ = c.MarkFlagRequired("trust") // fails only for a flag that does not exist
	return c
}

func checkBundle(w io.Writer, path string, checkerWith func(*bundle.Lists) *token.Checker, zone *time.Location) error {
	data, err := readFile(path, bundle.MaxSize)
	if err != nil {
		return err
	}
	evidence, err := bundle.Read(data)
	if err != nil {
		return usagef("%s is not a usable proof bundle: %w. Ask the hospital to export it again", path, err)
	}
	fmt.Fprintln(w, "This checks the entry's own file. The bundle's report.pdf and README.txt are no evidence, and are not checked.")
	return printProof(w, verify.Prove(evidence, checkerWith(bundle.ReadLists(data))), zone)
}

func checkDossier(ctx context.Context, w io.Writer, d *bundle.Dossier, checker *token.Checker, zone *time.Location) error {
	if cover := d.Cover; !cover.Made.IsZero() {
		fmt.Fprintf(w, "The hospital's word, which this does not check:\n  %s, %s\n  Question: %s\n",
			oneLine(cover.Hospital), moment(cover.Made, zone), oneLine(cover.Question.String()))
		for _, statement := range cover.Statements {
			fmt.Fprintln(w, " ", oneLine(statement.String()))
		}
	}
	checked, err := d.Check(ctx, checker, func(item bundle.Item, _ []byte) {
		if item.Result != verify.Passed {
			printItem(w, item)
		}
	})
	if err != nil {
		return err
	}
	for _, line := range slices.Concat(checked.Faults, checked.Revocation) {
		fmt.Fprintln(w, oneLine(line.String()))
	}
	if d.Fingerprint != "" && len(checked.Faults) == 0 {
		fmt.Fprintln(w, "Fingerprint of the dossier:", d.Fingerprint)
	}
	fmt.Fprintln(w, checked.Sentence())
	if checked.Sandbox {
		fmt.Fprintln(w, sandboxNotice)
	}
	if checked.Failed() {
		return fault.Failed(errReported)
	}
	return nil
}

func printItem(w io.Writer, item bundle.Item) {
	fmt.Fprintf(w, "%s: entry %d, in bag %d. %s\n", item.Word(), item.Entry, item.Bag, oneLine(item.Why.String()))
}
