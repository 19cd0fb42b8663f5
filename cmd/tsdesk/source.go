package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"tsdesk/core/desk"
	"tsdesk/core/sources"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/fault"
)

func init() { register(sourceCommand) }

func sourceCommand(a *app) *cobra.Command {
	return group("source", "Manage the systems that hand in entries over HTTP, MLLP or a drop folder",
		sourceAddCommand(a), sourceChangeCommand(a), sourceListCommand(a), sourceTestCommand(a), sourceClearCommand(a),
		&cobra.Command{
			Use: "revoke NAME", Short: "Shut a source out, at once; what it handed in stays", Args: cobra.ExactArgs(1), Example: "  tsdesk source revoke wards",
			RunE: a.withDesk(func(ctx context.Context, c *cobra.Command, d *desk.Desk, args []string) error {
				err := d.Sources().Revoke(ctx, args[0])
				if err == nil {
					fmt.Fprintf(c.OutOrStdout(), "Revoked %s.\n", oneLine(args[0]))
				}
				return err
			}),
		})
}

// sourceFlags are the settings of a source, as they are typed.
type sourceFlags struct {
	addresses            []string
	certificate, silence string
	answerAlways         bool
}

func (f *sourceFlags) addTo(c *cobra.Command) *cobra.Command {
	c.Flags().StringArrayVar(&f.addresses, "address", nil, "admit MLLP from this address or `CIDR` range (repeatable)")
	c.Flags().StringVar(&f.certificate, "certificate", "", "admit the client certificate in this `file` (PEM or DER)")
	c.Flags().StringVar(&f.silence, "silence", "", "warn when nothing has come for this `time`, such as 90m, 12h or 3d")
	c.Flags().BoolVar(&f.answerAlways, "answer-always", false, "acknowledge every MLLP message, whatever its MSH-15 and MSH-16 ask")
	return c
}

// over gives some settings with the flags that were given in their place.
func (f *sourceFlags) over(c *cobra.Command, s sources.Settings) (_ sources.Settings, err error) {
	if c.Flags().Changed("address") {
		if s.Addresses, err = sources.ParseAddresses(strings.Join(f.addresses, ",")); err != nil {
			return s, err
		}
	}
	if c.Flags().Changed("silence") {
		if s.Silence, err = sources.ParseSilence(f.silence); err != nil {
			return s, err
		}
	}
	if c.Flags().Changed("answer-always") {
		s.AnswerAlways = f.answerAlways
	}
	if f.certificate != "" {
		s.Fingerprint, err = sources.Fingerprint(f.certificate)
	} else if c.Flags().Changed("certificate") {
		s.Fingerprint = ""
	}
	return s, err
}

const proposeAnswerAlways = `An interface engine such as Mirth waits for an answer over MLLP, also when the message asks for none.
If this is one, run: tsdesk source change %s --answer-always
`

func sourceAddCommand(a *app) *cobra.Command {
	var f sourceFlags
	return f.addTo(&cobra.Command{
		Use:   "add NAME [--address CIDR]... [--certificate FILE] [--silence TIME] [--answer-always]",
		Short: "Admit a source, and print its token",
		Long: `Admits a source, and prints its token for HTTP. The token is shown this once: tsdesk keeps only its hash.
A running service knows the source at once. To replace a token, revoke the source and add it again.`,
		Example: "  tsdesk source add wards --silence 12h > wards.token\n  tsdesk source add mirth --address 10.1.2.3 --answer-always",
		Args:    cobra.ExactArgs(1),
		RunE: a.withDesk(func(ctx context.Context, c *cobra.Command, d *desk.Desk, args []string) error {
			settings, err := f.over(c, sources.Settings{})
			if err != nil {
				return err
			}
			token, err := d.Sources().Add(ctx, args[0], settings)
			if err != nil {
				return err
			}
			fmt.Fprintln(c.ErrOrStderr(), "Added. Give this token to the source; it cannot be shown again.")
			if in := d.Config.Intake; in.HTTP+in.MLLP+in.Folder == "" {
				fmt.Fprintln(c.ErrOrStderr(), "No way in is switched on yet: set intake.http, intake.mllp or intake.folder with tsdesk config set.")
			}
			if mayUseMLLP := len(settings.Addresses) > 0 || settings.Fingerprint != ""; mayUseMLLP && !c.Flags().Changed("answer-always") {
				fmt.Fprintf(c.ErrOrStderr(), proposeAnswerAlways, oneLine(args[0]))
			}
			_, err = fmt.Fprintln(c.OutOrStdout(), token)
			return err
		}),
	})
}

func sourceChangeCommand(a *app) *cobra.Command {
	var f sourceFlags
	c := f.addTo(&cobra.Command{
		Use:     "change NAME [--address CIDR]... [--certificate FILE] [--silence TIME] [--answer-always[=false]]",
		Short:   "Change a source's settings, and keep its token",
		Long:    `Replaces the settings that are given, and leaves the others. An empty value removes one.`,
		Example: "  tsdesk source change wards --silence 3d\n  tsdesk source change mirth --address 10.1.2.0/24 --certificate \"\"",
		Args:    cobra.ExactArgs(1),
		RunE: a.withDesk(func(ctx context.Context, c *cobra.Command, d *desk.Desk, args []string) error {
			source, err := d.Sources().Get(ctx, args[0])
			if err != nil {
				return err
			}
			settings, err := f.over(c, source.Settings)
			if err != nil {
				return err
			}
			if err = d.Sources().Change(ctx, source.Name, settings); err == nil {
				fmt.Fprintf(c.OutOrStdout(), "Changed %s.\n", oneLine(source.Name))
			}
			return err
		}),
	})
	c.MarkFlagsOneRequired("address", "certificate", "silence", "answer-always")
	return c
}

func sourceTestCommand(a *app) *cobra.Command {
	var withToken bool
	c := &cobra.Command{
		Use:   "test NAME [--token]",
		Short: "Try the ways in for a source, without handing anything in",
		Long: `Tries each way in that is set, against the running service on this machine.
Exit codes: 0 a way in works for the source and none failed; 1 one failed; 3 none could be checked in full.`,
		Example: "  tsdesk source test wards --token < wards.token",
		Args:    cobra.ExactArgs(1),
		RunE: a.withDesk(func(ctx context.Context, c *cobra.Command, d *desk.Desk, args []string) (err error) {
			var token string
			if withToken {
				if token, err = newAsker(c).line("The source's token", true); err != nil {
					return err
				}
			}
			checks, err := d.Sources().Test(ctx, args[0], token)
			results := map[verify.Result]bool{}
			for _, check := range checks {
				results[check.Result] = true
				fmt.Fprintf(c.OutOrStdout(), "%s: %s. %s\n", check.Way, check.Result.Label(), oneLine(check.Detail.String()))
			}
			switch {
			case results[verify.Failed]:
				return fault.Failed(errReported)
			case err == nil && !results[verify.Passed]:
				return fault.Unavailable(errReported)
			}
			return err
		}),
	}
	c.Flags().BoolVar(&withToken, "token", false, "ask for the source's token, or read it from standard input, and try it")
	return c
}

func sourceClearCommand(a *app) *cobra.Command {
	var reason string
	var restarted bool
	c := &cobra.Command{
		Use:   "clear NAME --reason TEXT [--restarted]",
		Short: "Record that a source's gaps, doubles, refusals or silence have been looked into",
		Long: `Takes a source's problems off Today, and puts them in the audit trail with the reason. A silence is counted anew.
With --restarted, the sender's counter is taken to have started again at the lowest double, and the numbers that came
since are checked as a new series.`,
		Example: "  tsdesk source clear wards --reason \"Number 4711 was a test order, never sent\"\n  tsdesk source clear mirth --restarted --reason \"Channel redeployed\"",
		Args:    cobra.ExactArgs(1),
		RunE: a.withDesk(func(ctx context.Context, c *cobra.Command, d *desk.Desk, args []string) error {
			seen, err := d.Sources().Get(ctx, args[0])
			if err == nil {
				err = d.Sources().Clear(ctx, seen, reason, restarted)
			}
			if err != nil {
				return err
			}
			for _, p := range seen.Problems() {
				fmt.Fprintln(c.OutOrStdout(), "Cleared:", oneLine(p.What.String()))
			}
			if restarted {
				fmt.Fprintln(c.OutOrStdout(), "The numbers are counted as a new series.")
			}
			left, err := d.Sources().Get(ctx, args[0])
			for _, p := range left.Problems() {
				fmt.Fprintln(c.OutOrStdout(), "Still open:", oneLine(p.What.String()))
			}
			return err
		}),
	}
	c.Flags().StringVar(&reason, "reason", "", "what was found, as `text` for the audit trail")
	c.Flags().BoolVar(&restarted, "restarted", false, "the sender's counter started again")
	return c
}
