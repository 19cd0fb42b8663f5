package main

import (
	"context"
	"crypto/x509"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"tsdesk/core/desk"
	"tsdesk/core/setup"
	"tsdesk/core/trust"
)

func init() { register(trustCommand) }

func trustCommand(a *app) *cobra.Command {
	var f trustAddFlags
	add := &cobra.Command{
		Use:   "add FILE [--fingerprint SHA256]...",
		Short: "Trust a new certificate of the authority",
		Long: `Shows the certificates in FILE (JKS, PKCS#12, PEM or DER) that are new, and asks whether to trust them.
Compare each fingerprint with the one that eHealth publishes. A script names the ones to add with --fingerprint.
The older certificates stay: the archive's tokens need them.`,
		Example: "  tsdesk trust add tsacertificate.jks\n  tsdesk trust add ttsa.pem --fingerprint 3F:A1:...:9C",
		Args:    cobra.ExactArgs(1),
		RunE:    a.withDesk(f.run),
	}
	add.Flags().StringArrayVar(&f.fingerprints, "fingerprint", nil, "add the certificate with this `SHA-256`, without asking (repeatable)")
	add.Flags().StringVar(&f.password, "password", "", "the `password` of a PKCS#12 file")
	return group("trust", "List or add certificates of the authority", add, &cobra.Command{
		Use: "list", Short: "List the certificates that tokens are checked against", Args: cobra.NoArgs, Example: "  tsdesk trust list",
		RunE: a.withDesk(func(_ context.Context, c *cobra.Command, d *desk.Desk, _ []string) error {
			trusted, err := d.Trust()
			printCertificates(c.OutOrStdout(), d, trusted.Certificates())
			return err
		}),
	})
}

type trustAddFlags struct {
	fingerprints []string
	password     string
}

func (f *trustAddFlags) run(ctx context.Context, c *cobra.Command, d *desk.Desk, args []string) error {
	trusted, err := d.Trust()
	if err != nil {
		return err
	}
	offered, err := setup.NewCertificates(trusted, args[0], f.password)
	if err == nil && len(f.fingerprints) > 0 {
		offered, err = f.choose(offered, trusted)
	}
	if err != nil {
		return err
	} else if len(offered) == 0 {
		fmt.Fprintln(c.OutOrStdout(), "Nothing to add: trusted already.")
		return nil
	}
	printCertificates(c.OutOrStdout(), d, offered)
	if len(f.fingerprints) == 0 {
		answer, _ := newAsker(c).line("Do the fingerprints match those from eHealth? Type yes to add", false)
		if !strings.EqualFold(strings.TrimSpace(answer), "yes") {
			return usagef("nothing was added; compare the fingerprints with eHealth's, then answer yes or give --fingerprint")
		}
	}
	unrecorded, err := setup.Trust(ctx, d.Config, offered)
	if warnUnrecorded(c, unrecorded); err == nil {
		fmt.Fprintf(c.OutOrStdout(), "Added %s. The next run sends the bags that are waiting.\n", count(len(offered), "certificate", "certificates"))
	}
	return err
}

// choose gives the certificates that the fingerprints name. Naming one that is trusted already is harmless.
func (f *trustAddFlags) choose(offered []*x509.Certificate, trusted *trust.Store) (chosen []*x509.Certificate, err error) {
	bare := strings.NewReplacer(":", "", " ", "").Replace
	for _, fingerprint := range f.fingerprints {
		named := func(c *x509.Certificate) bool {
			return strings.EqualFold(bare(trust.Fingerprint(c)), bare(fingerprint))
		}
		if i := slices.IndexFunc(offered, named); i >= 0 {
			chosen = append(chosen, offered[i])
		} else if !slices.ContainsFunc(trusted.Certificates(), named) {
			return nil, usagef("nothing was added: no certificate in the file has the SHA-256 fingerprint %s", fingerprint)
		}
	}
	return chosen, nil
}

func printCertificates(w io.Writer, d *desk.Desk, all []*x509.Certificate) {
	for _, c := range slices.SortedFunc(slices.Values(all), func(a, b *x509.Certificate) int { return a.NotAfter.Compare(b.NotAfter) }) {
		remark := ""
		if !trust.ValidAt(c, d.Now()) {
			remark = " (not today)"
		}
		fmt.Fprintf(w, "%s\n  issued by %s\n  valid from %s to %s%s\n  SHA-256 %s\n", trust.Name(c), oneLine(c.Issuer.String()),
			moment(c.NotBefore, d.Config.Zone), moment(c.NotAfter, d.Config.Zone), remark, trust.Fingerprint(c))
	}
}
