package main

import (
	"context"
	"crypto/x509"
	"fmt"

	"github.com/spf13/cobra"

	"tsdesk/core/desk"
	"tsdesk/core/setup"
)

func trustOffersCommands(a *app) []*cobra.Command {
	return []*cobra.Command{{
		Use: "offers", Short: "List the signers and issuers that could be trusted", Args: cobra.NoArgs, Example: "  tsdesk trust offers",
		Long: `Lists the unknown signers of tokens that wait in the buffer, and the authority that issued the trusted signers.
Compare a fingerprint with the one that eHealth publishes before you accept it.`,
		RunE: a.withDesk(listOffers),
	}, {
		Use: "accept SHA256...", Short: "Trust a certificate that tsdesk trust offers lists", Args: cobra.MinimumNArgs(1),
		Long: `Adds the offered certificates with these fingerprints. Take the fingerprint from eHealth, not from the list.
An issuer is accepted only when both custodians are named, and stays on Today until it is acknowledged.`,
		Example: "  tsdesk trust accept 3F:A1:...:9C", RunE: a.withDesk(acceptOffers),
	}}
}

func listOffers(ctx context.Context, c *cobra.Command, d *desk.Desk, _ []string) error {
	offers, err := d.PendingBags().Offers(ctx)
	for _, offer := range offers {
		printCertificates(c.OutOrStdout(), d, offer.Certificate)
		fmt.Fprintln(c.OutOrStdout(), " ", oneLine(offer.Text().String()))
	}
	if err == nil && len(offers) == 0 {
		fmt.Fprintln(c.OutOrStdout(), "Nothing to offer. A token that carries no certificate needs tsdesk trust add, with the file from eHealth.")
	}
	return err
}

func acceptOffers(ctx context.Context, c *cobra.Command, d *desk.Desk, fingerprints []string) error {
	trusted, err := d.Trust()
	if err != nil {
		return err
	}
	offers, err := d.PendingBags().Offers(ctx)
	if err != nil {
		return err
	}
	var offered []*x509.Certificate
	for _, offer := range offers {
		offered = append(offered, offer.Certificate)
	}
	chosen, unknown := chooseCertificates(fingerprints, offered, trusted)
	if unknown != "" {
		return usagef("nothing was added: no offered certificate has the SHA-256 fingerprint %s; see tsdesk trust offers", unknown)
	}
	return addCertificates(ctx, c, d, chosen, setup.Accept)
}
