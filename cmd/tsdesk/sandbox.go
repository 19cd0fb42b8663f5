package main

import (
	"errors"
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"tsdesk/core/config"
	"tsdesk/core/sandbox"
)

func init() { register(sandboxCommand) }

func sandboxCommand(a *app) *cobra.Command {
	var address, misbehave string
	c := &cobra.Command{
		Use:   "sandbox [--listen 127.0.0.1:PORT] [--misbehave FAULT]",
		Short: "Serve the practice authority until it is stopped",
		Long: `Serves the sandbox of a settings folder that tsdesk init --sandbox made, on this computer only. It prints the
two settings that point a client at it. Commands do not need it: with endpoint.ts.authority=sandbox they start their own.

The faults are down, timeout, proxy-page, lost-reply, cut-reply, endless-reply, wrong-token, unknown-signer,
far-time, consult-error, an SOA code such as SOA-02002, and refuse:SHA256 to refuse the one bag with that hash.`,
		Example: "  tsdesk sandbox --listen 127.0.0.1:8318\n  tsdesk sandbox --listen 127.0.0.1:8318 --misbehave lost-reply",
		Args:    cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error {
			fault, err := sandbox.ParseFault(misbehave)
			if err != nil {
				return err
			}
			box, err := sandbox.Open(filepath.Join(a.dir, "sandbox"), sandbox.Options{})
			if err != nil {
				return err
			}
			box.Misbehave(fault)
			base, err := box.Listen(address)
			if err == nil {
				fmt.Fprintf(c.OutOrStdout(), "%s=%s\n%s=%s\n", config.KeyAuthority, base+sandbox.StampPath, config.KeyConsult, base+sandbox.ConsultPath)
				fmt.Fprintln(c.ErrOrStderr(), sandboxNotice, "Stop it with Ctrl+C.")
				<-c.Context().Done()
			}
			return errors.Join(err, box.Close())
		},
	}
	c.Flags().StringVar(&address, "listen", "127.0.0.1:0", "a loopback `address`; port 0 picks a free one")
	c.Flags().StringVar(&misbehave, "misbehave", "", "the `fault` to answer every request with")
	return c
}
