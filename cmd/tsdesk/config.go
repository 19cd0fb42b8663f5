package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"tsdesk/core/config"
	"tsdesk/core/setup"
)

func init() { register(configCommand) }

func configCommand(a *app) *cobra.Command {
	var all bool
	c := &cobra.Command{
		Use:   "config [--all]",
		Short: "Show or change the settings",
		Long: "Lists what is set, with passwords hidden. The manual's page on settings explains each key.\n" +
			"Exit codes: 0 every value can be used; 2 one cannot, or there are no settings.",
		Example: "  tsdesk config\n  tsdesk config set sign.interval=2m\n  tsdesk config set credentials.password < password.txt",
		Args:    cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error {
			settings, err := a.settings(config.Keys()...)
			for _, s := range settings {
				if all || s.Value != "" {
					fmt.Fprintln(c.OutOrStdout(), oneLine(s.String()))
				}
			}
			if err != nil {
				return err
			}
			return a.judgeSettings(c, settings)
		},
	}
	c.Flags().BoolVar(&all, "all", false, "also list the keys that are left at their default")
	c.AddCommand(&cobra.Command{
		Use: "get KEY", Short: "Print one setting as it is written; nothing for a default", Args: cobra.ExactArgs(1),
		Example: "  tsdesk config get environment", RunE: a.configGet,
	}, &cobra.Command{
		Use: "set KEY[=VALUE]...", Short: "Change settings, all or none", Args: cobra.MinimumNArgs(1),
		Long: `Changes settings, and keeps the rest of the files as it is. An empty value brings back the default.
The value of a KEY without = is asked for, or read as a line from standard input: use that for passwords.
As the last KEY, backup.recipients takes all of standard input, so that it can be an age recipients file.`,
		Example: "  tsdesk config set java.mail.host=smtp.hospital.example mail.from=ts@hospital.example mail.to=it@hospital.example",
		RunE:    a.configSet,
	})
	return c
}

func (a *app) settings(keys ...string) (all []config.Setting, err error) {
	written, err := config.Written(a.dir, a.overrides)
	if err == nil && len(written) == 0 {
		_, err = config.Load(a.dir, nil) // says how to begin
	}
	if err != nil {
		return nil, err
	}
	for _, key := range keys {
		s := config.Setting{Key: key}
		if i := slices.IndexFunc(written, func(w config.Setting) bool { return w.Key == key }); i >= 0 {
			s = written[i]
		}
		all = append(all, s)
	}
	return all, nil
}

// judgeSettings fails over a value that cannot be used. One that is still missing is only named, since settings may
// be completed step by step.
func (a *app) judgeSettings(c *cobra.Command, listed []config.Setting) error {
	draft, problems, err := config.Draft(a.dir, a.overrides)
	if err != nil {
		return err
	}
	var wrong []string
	for _, p := range slices.Concat(problems, draft.Mail.Problems) {
		if slices.Contains(listed, config.Setting{Key: p.Key}) {
			draft.Notes = append(draft.Notes, p)
		} else {
			wrong = append(wrong, oneLine(p.Text.String()))
		}
	}
	for _, note := range draft.Notes {
		fmt.Fprintln(c.ErrOrStderr(), "Note:", oneLine(note.Text.String()))
	}
	if len(wrong) > 0 {
		return usagef("these settings cannot work:\n  %s", strings.Join(wrong, "\n  "))
	}
	return nil
}

func (a *app) configGet(c *cobra.Command, args []string) error {
	key, known := config.Usual(args[0])
	if !known {
		return usagef("there is no setting %q; see tsdesk config --all", key)
	}
	settings, err := a.settings(key)
	if err == nil {
		fmt.Fprintln(c.OutOrStdout(), plain(strings.TrimPrefix(settings[0].String(), key+"=")))
	}
	return err
}

func (a *app) configSet(c *cobra.Command, args []string) error {
	var changes []config.Setting
	ask := newAsker(c)
	for i, arg := range args {
		if !strings.Contains(arg, "=") {
			key, known := config.Usual(arg)
			if !known {
				return usagef("write each setting as KEY=VALUE, or as a KEY alone to be asked; see tsdesk config --all for the keys")
			}
			value, err := ask.line(key, config.IsSecret(key))
			if err != nil {
				return err
			}
			if key == config.KeyBackupRecipients && i == len(args)-1 {
				value = recipientsIn(append([]string{value}, ask.rest()...))
				if value == "" && !ask.terminal { // which would turn the encryption off
					return usagef("standard input has no public key; to stop encrypting, write %s=", key)
				}
			}
			arg += "=" + value
		}
		change, err := config.ParseSetting(arg)
		if err != nil {
			return err
		}
		changes = append(changes, change)
	}
	if err := a.change(c, changes); err != nil {
		return err
	}
	for _, change := range changes {
		fmt.Fprintln(c.OutOrStdout(), oneLine(change.String()))
	}
	return nil
}

// recipientsIn joins the keys of an age recipients file, which has one on each line, and comments after a #.
func recipientsIn(lines []string) string {
	var keys []string
	for line := range strings.Lines(strings.ReplaceAll(strings.Join(lines, "\n"), "\r", "\n")) {
		line, _, _ = strings.Cut(line, "#")
		keys = append(keys, strings.Fields(line)...)
	}
	return strings.Join(keys, " ")
}

func (a *app) change(c *cobra.Command, changes []config.Setting) error {
	unrecorded, err := setup.Change(c.Context(), a.dir, changes...)
	warnUnrecorded(c, unrecorded)
	return err
}

func warnUnrecorded(c *cobra.Command, cause error) {
	if cause != nil {
		fmt.Fprintln(c.ErrOrStderr(), "Saved, but not in the audit trail yet:", oneLine(cause.Error()))
	}
}
