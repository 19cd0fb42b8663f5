package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"

	"tsdesk/core/bundle"
	"tsdesk/core/token"
	"tsdesk/core/trust"
	"tsdesk/core/verify"
	"tsdesk/internal/fault"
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
			brussels, err := time.LoadLocation("Europe/Brussels")
			if err != nil {
				return err
			}
			return printProof(c.OutOrStdout(), verify.Prove(evidence, token.NewChecker(store)), brussels)
		},
	}
	trusted.add(c, "the authority's certificates")
	_ = c.MarkFlagRequired("trust") // fails only for a flag that does not exist
	return c
}

// trustFlags are --trust and --trust-password.
type trustFlags struct{ path, password string }

func (f *trustFlags) add(c *cobra.Command, what string) {
	c.Flags().StringVar(&f.path, "trust", "", "a JKS, PKCS#12, PEM or DER `file` with "+what)
	c.Flags().StringVar(&f.password, "trust-password", "", "the `password` of a PKCS#12 trust store")
}

func (f trustFlags) load() (*trust.Store, error) {
	store, err := trust.Load(f.path, f.password)
	return store, fault.Usage(err)
}

// readFile reads a file that a user named, and refuses one that is over a limit without reading it all.
func readFile(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, usagef("%w; check the name", err)
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, limit+1))
	if err != nil {
		return nil, usagef("%w; name a file", err)
	}
	if int64(len(data)) > limit {
		return nil, usagef("%s is larger than the limit of %d MiB; check that it is the right file", path, limit>>20)
	}
	return data, nil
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
