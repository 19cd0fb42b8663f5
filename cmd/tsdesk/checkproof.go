package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"tsdesk/core/bundle"
	"tsdesk/core/token"
	"tsdesk/core/verify"
)

func init() { register(checkProofCommand) }

func checkProofCommand(*app) *cobra.Command {
	var trusted trustFlags
	c := &cobra.Command{
		Use:   "check-proof FILE.zip --trust FILE",
		Short: "Check a proof bundle, offline and with no settings",
		Long: `Takes the three steps of the proof with the entry, the bag and the token in a bundle. The certificate in the
bundle earns no trust: only those in the --trust file do.`,
		Example: "  tsdesk check-proof proof-41.zip --trust tsacertificate.jks",
		Args:    cobra.ExactArgs(1),
		RunE: func(c *cobra.Command, args []string) error {
			store, err := trusted.load()
			if err != nil {
				return err
			}
			data, err := readFile(args[0], bundle.MaxSize)
			if err != nil {
				return err
			}
			evidence, err := bundle.Read(data)
			if err != nil {
				return usagef("%s is not a usable proof bundle: %w. Ask the hospital to export it again", args[0], err)
			}
			brussels, err := time.LoadLocation(zoneWithoutSettings)
			if err != nil {
				return err
			}
			fmt.Fprintln(c.OutOrStdout(), "This checks the entry's own file. The bundle's report.pdf and README.txt are no evidence, and are not checked.")
			return printProof(c.OutOrStdout(), verify.Prove(evidence, token.NewChecker(store)), brussels)
		},
	}
	trusted.add(c, "the authority's certificates")
	_ = c.MarkFlagRequired("trust") // fails only for a flag that does not exist
	return c
}
