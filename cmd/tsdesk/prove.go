package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"tsdesk/core/desk"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/fault"
)

func init() { register(proveCommand) }

func proveCommand(a *app) *cobra.Command {
	var out documentFlags
	c := &cobra.Command{
		Use:   "prove ID --out FILE.zip",
		Short: "Prove that an entry existed, and save the evidence",
		Long: `Takes the three steps of the proof, and writes a bundle: the entry, its bag, its token, the authority's
certificate, instructions to check them with OpenSSL alone, and a one-page report. With --out FILE.pdf it writes only
the report. A proof that does not hold is saved too, and gives exit code 1.`,
		Example: "  tsdesk prove 41 --out proof-41.zip\n  tsdesk prove 41 --lang fr --out preuve-41.pdf",
		Args:    cobra.ExactArgs(1),
		RunE: a.withDesk(func(ctx context.Context, c *cobra.Command, d *desk.Desk, args []string) error {
			id, err := parseID("an entry", args[0])
			if err != nil {
				return err
			}
			file, err := out.document(d.Config)
			if err != nil {
				return err
			}
			return saveProof(ctx, c, d, id, file)
		}),
	}
	out.add(c, "zip", "pdf")
	return c
}

func saveProof(ctx context.Context, c *cobra.Command, d *desk.Desk, id int64, file document) error {
	export := d.ExportProof
	if file.extension == "pdf" {
		export = d.ExportProofPDF
	}
	var proof desk.Proof
	if err := file.save(c, func(w io.Writer) (err error) {
		proof, err = export(ctx, w, id, file.language)
		return err
	}); err != nil {
		return err
	}
	return printProof(c.OutOrStdout(), proof.Proof, d.Config.Zone)
}

// printProof shows the three steps, and gives the command's result.
func printProof(w io.Writer, p verify.Proof, zone *time.Location) error {
	for i, step := range p.AllSteps() {
		fmt.Fprintf(w, "Step %d. %s: %s\n  %s\n", i+1, step.Title, step.Result, oneLine(step.Sentence.String()))
		for _, value := range []verify.Value{step.Left, step.Right} {
			fmt.Fprintf(w, "  %s:\n    %s\n", value.Label, cmp.Or(value.Text, "none"))
		}
	}
	fmt.Fprintln(w, p.Sentence(zone))
	if p.Sandbox {
		fmt.Fprintln(w, sandboxNotice)
	}
	if !p.Holds() {
		return fault.Failed(errReported)
	}
	return nil
}
