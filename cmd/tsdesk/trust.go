package main

import (
	"cmp"
	"context"
	"crypto/x509"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"tsdesk/core/config"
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
	commands := append(trustOffersCommands(a), add, trustListCommand(a), trustRefreshCommand(a))
	return group("trust", "List, add and check certificates of the authority", commands...)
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
	file, err := trust.Load(args[0], f.password)
	if err != nil {
		return err
	}
	warnSkipped(c.ErrOrStderr(), file)
	offered := slices.DeleteFunc(file.Certificates(), trusted.Contains)
	if len(f.fingerprints) > 0 {
		chosen, unknown := chooseCertificates(f.fingerprints, offered, trusted)
		if offered = chosen; unknown != "" {
			return usagef("nothing was added: no certificate in the file has the SHA-256 fingerprint %s", unknown)
		}
	}
	printCertificates(c.OutOrStdout(), d, offered...)
	if len(f.fingerprints) == 0 && len(offered) > 0 {
		answer, _ := newAsker(c).line("Do the fingerprints match those from eHealth? Type yes to add", false)
		if !strings.EqualFold(strings.TrimSpace(answer), "yes") {
			return usagef("nothing was added; compare the fingerprints with eHealth's, then answer yes or give --fingerprint")
		}
	}
	return addCertificates(ctx, c, d, offered, setup.Trust)
}

// saveTrust is setup.Trust or setup.Accept.
type saveTrust func(context.Context, *config.Config, []*x509.Certificate) (unrecorded, err error)

func addCertificates(ctx context.Context, c *cobra.Command, d *desk.Desk, all []*x509.Certificate, save saveTrust) error {
	if len(all) == 0 {
		fmt.Fprintln(c.OutOrStdout(), "Nothing to add: trusted already.")
		return nil
	}
	unrecorded, err := save(ctx, d.Config, all)
	if warnUnrecorded(c, unrecorded); err == nil {
		fmt.Fprintf(c.OutOrStdout(), "Added %s. The next run sends the bags that are waiting.\n", count(len(all), "certificate", "certificates"))
	}
	return err
}

// chooseCertificates gives the certificates that the fingerprints name, or the first fingerprint that names none.
// Naming one that is trusted already is harmless.
func chooseCertificates(fingerprints []string, offered []*x509.Certificate, trusted *trust.Store) (chosen []*x509.Certificate, unknown string) {
	bare := strings.NewReplacer(":", "", " ", "").Replace
	for _, fingerprint := range fingerprints {
		named := func(c *x509.Certificate) bool {
			return strings.EqualFold(bare(trust.Fingerprint(c)), bare(fingerprint))
		}
		if i := slices.IndexFunc(offered, named); i >= 0 {
			chosen = append(chosen, offered[i])
		} else if !slices.ContainsFunc(trusted.Certificates(), named) {
			return nil, cmp.Or(fingerprint, `""`)
		}
	}
	return chosen, ""
}

func warnSkipped(w io.Writer, store *trust.Store) {
	for _, skipped := range store.Skipped() {
		fmt.Fprintln(w, "Note:", oneLine(skipped.String()))
	}
}

func printCertificates(w io.Writer, d *desk.Desk, all ...*x509.Certificate) {
	for _, c := range slices.SortedFunc(slices.Values(all), func(a, b *x509.Certificate) int { return a.NotAfter.Compare(b.NotAfter) }) {
		remark := ""
		if !trust.ValidAt(c, d.Now()) {
			remark = " (not today)"
		}
		fmt.Fprintf(w, "%s\n  issued by %s\n  valid from %s to %s%s\n  SHA-256 %s\n", trust.Name(c), oneLine(c.Issuer.String()),
			moment(c.NotBefore, d.Config.Zone), moment(c.NotAfter, d.Config.Zone), remark, trust.Fingerprint(c))
	}
}
