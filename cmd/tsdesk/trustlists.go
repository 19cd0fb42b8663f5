package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"tsdesk/core/desk"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/fault"
)

func trustListCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use: "list", Short: "List the certificates that tokens are checked against", Args: cobra.NoArgs, Example: "  tsdesk trust list",
		RunE: a.withDesk(func(ctx context.Context, c *cobra.Command, d *desk.Desk, _ []string) error {
			trusted, err := d.Trust()
			if err != nil {
				return err
			}
			warnSkipped(c.ErrOrStderr(), trusted)
			all, err := d.AuthoritySigners().List(ctx)
			for _, one := range all {
				if printCertificates(c.OutOrStdout(), d, one.Certificate); one.InUse {
					fmt.Fprintln(c.OutOrStdout(), "  in use: it signed some of the newest bags")
				}
				if one.Revocation.List != nil || one.Unchecked() {
					fmt.Fprintln(c.OutOrStdout(), " ", oneLine(one.Revocation.Reason.String()))
				}
			}
			return err
		}),
	}
}

func trustRefreshCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use: "refresh", Short: "Fetch the revocation lists that the trusted certificates name", Args: cobra.NoArgs, Example: "  tsdesk trust refresh",
		Long: `Fetches and keeps the revocation lists of the authority's issuers, as the service does every six hours. When a
signer turns out to be revoked, it verifies the days on which that one may have signed.
Exit codes: 0 done; 1 that verification has findings; 3 a list could not be had, so revocation is not checked.`,
		RunE: a.withDesk(runTrustRefresh),
	}
}

func runTrustRefresh(ctx context.Context, c *cobra.Command, d *desk.Desk, _ []string) error {
	r, err := d.AuthoritySigners().Refresh(ctx)
	if err != nil {
		return err
	}
	for _, line := range r.Lines() {
		fmt.Fprintln(c.OutOrStdout(), oneLine(line.String()))
	}
	switch {
	case slices.ContainsFunc(r.Reports, func(report verify.Report) bool { return report.FindingCount() > 0 }):
		return fault.Failed(errReported)
	case len(r.Failures) > 0 || r.Unchecked > 0:
		return fault.Unavailable(errReported)
	}
	return nil
}
