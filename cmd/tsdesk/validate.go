package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"tsdesk/core/config"
	"tsdesk/core/validate"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/fault"
)

func init() { register(validateCommand) }

func validateCommand(a *app) *cobra.Command {
	var options validate.Options
	var asJSON bool
	c := &cobra.Command{
		Use:   "validate [--send-mail] [--json]",
		Short: "Check the set-up, and say how to mend it",
		Long: `Tries the settings, the databases, the certificates, the proxy, the authority, the clock and the mail server,
and lists all that fails. It has nothing stamped. Once there is a bag, it fetches the newest back, to see that the
authority keeps it. Run it under the account that will sign.
Exit codes: 0 passed; 1 a check failed; 2 there are no settings; 3 a part that is in use could not be checked.`,
		Example: "  tsdesk validate --send-mail",
		Args:    cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error {
			settings, problems, err := config.Draft(a.dir, a.overrides)
			if err != nil || len(settings.Files) == 0 {
				_, err = config.Load(a.dir, a.overrides)
				return err
			}
			if settings.Environment == config.Sandbox {
				fmt.Fprintln(c.ErrOrStderr(), sandboxNotice)
			}
			if !asJSON {
				options.Progress = func(check validate.Check) { printCheck(c.OutOrStdout(), check) }
			}
			return concludeValidation(c.OutOrStdout(), validate.Run(c.Context(), settings, problems, options), asJSON)
		},
	}
	c.Flags().BoolVar(&options.SendMail, "send-mail", false, "also send a test mail")
	c.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return c
}

func printCheck(w io.Writer, c validate.Check) {
	label := c.Result.Label().String()
	if c.Unused {
		label = "Not in use"
	}
	fmt.Fprintf(w, "%-12s %s\n", label, c.Title)
	lines := strings.Split(c.Detail.String(), "\n")
	if !c.Fix.IsZero() {
		lines = append(lines, "Fix: "+c.Fix.String())
	}
	for _, warning := range c.Warnings {
		lines = append(lines, "Note: "+warning.String())
	}
	for _, line := range lines {
		fmt.Fprintf(w, "%-12s %s\n", "", oneLine(line))
	}
}

type validationJSON struct {
	Verdict verify.Result    `json:"verdict"`
	Checks  []setupCheckJSON `json:"checks"`
}

type setupCheckJSON struct {
	Name     string        `json:"name"`
	Result   verify.Result `json:"result"`
	Unused   bool          `json:"unused,omitempty"`
	Detail   string        `json:"detail"`
	Fix      string        `json:"fix,omitempty"`
	Warnings []string      `json:"warnings,omitempty"`
}

func concludeValidation(w io.Writer, checks []validate.Check, asJSON bool) error {
	out := validationJSON{Verdict: validate.Verdict(checks)}
	for _, c := range checks {
		check := setupCheckJSON{c.Name, c.Result, c.Unused, c.Detail.String(), c.Fix.String(), nil}
		for _, warning := range c.Warnings {
			check.Warnings = append(check.Warnings, warning.String())
		}
		out.Checks = append(out.Checks, check)
	}
	word, outcome := "SUCCESS", error(nil)
	switch out.Verdict {
	case verify.Failed:
		word, outcome = "FAILED", fault.Failed(errReported)
	case verify.NotChecked:
		word, outcome = "INCOMPLETE", fault.Unavailable(errReported)
	}
	if !asJSON {
		fmt.Fprintln(w, word)
	} else if err := writeJSON(w, out); err != nil {
		return err
	}
	return outcome
}
