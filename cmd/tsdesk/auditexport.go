package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"tsdesk/core/desk"
	"tsdesk/internal/ground/private"
)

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
				return cmp.Or(exportErr, cannotWrite(out, err))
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
