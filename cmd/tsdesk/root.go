package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/release"
)

var version = release.Version

// app is what every command shares.
type app struct {
	dir       string   // --config
	overrides []string // --set
	options   desk.Options
	started   bool // the command line was understood, so a later error is not about usage
}

// commands are the program's commands. Each file adds its own with register.
var commands []func(*app) *cobra.Command

func register(command func(*app) *cobra.Command) { commands = append(commands, command) }

func (a *app) root() *cobra.Command {
	root := &cobra.Command{
		Use:   "tsdesk",
		Short: "Timestamp a hospital's prescriptions, and prove that they have not changed",
		Long: `tsdesk has a hospital's prescriptions timestamped by the eHealth authority, and proves that they have
not changed since. Without a command it opens the desktop.

Exit codes: 0 done; 1 something failed its check; 2 the command line or the settings are wrong; 3 it could not
finish, and nothing is lost.`,
		Example: `  tsdesk demo
  tsdesk init --sandbox && tsdesk add prescription.xml && tsdesk sign && tsdesk verify`,
		Version:       version,
		SilenceErrors: true,
		SilenceUsage:  true,
		PersistentPreRunE: func(c *cobra.Command, _ []string) error {
			err := errors.Join(c.ValidateRequiredFlags(), c.ValidateFlagGroups())
			a.started = err == nil
			return err
		},
		RunE: func(c *cobra.Command, _ []string) error { return openWindow(c.Context(), a.dir, a.overrides) },
	}
	a.addOldFlags(root)
	root.PersistentFlags().StringVar(&a.dir, "config", config.DefaultDir(), "the settings `folder`")
	root.PersistentFlags().StringArrayVar(&a.overrides, "set", nil, "override one setting, as `key=value` (repeatable)")
	for _, command := range commands {
		root.AddCommand(command(a))
	}
	return root
}

// withDesk makes a command's RunE out of work that needs the hospital's settings.
func (a *app) withDesk(work func(ctx context.Context, c *cobra.Command, d *desk.Desk, args []string) error) func(*cobra.Command, []string) error {
	return func(c *cobra.Command, args []string) error {
		settings, err := config.Load(a.dir, a.overrides)
		if err != nil {
			return err
		}
		d, err := desk.Open(c.Context(), settings, a.options)
		if err != nil {
			return err
		}
		if settings.Environment == config.Sandbox {
			fmt.Fprintln(c.ErrOrStderr(), sandboxNotice)
		}
		err = work(c.Context(), c, d, args)
		if closeErr := d.Close(); closeErr != nil {
			fmt.Fprintln(c.ErrOrStderr(), "tsdesk: closing:", plain(closeErr.Error()))
		}
		return err
	}
}

// readingFolder is where the entries that are being read are marked: beside the log, which every account writes to.
func (a *app) readingFolder() string {
	settings, _, err := config.Draft(a.dir, a.overrides)
	if err != nil || len(settings.Files) == 0 {
		return ""
	}
	return filepath.Join(settings.Log.Dir, "reading")
}

const sandboxNotice = "Sandbox: these timestamps have no legal value."

// group makes a command that only holds others. Left to itself, cobra would answer a mistyped one with exit code 0.
func group(use, short string, members ...*cobra.Command) *cobra.Command {
	c := &cobra.Command{Use: use, Short: short, Args: cobra.NoArgs, RunE: func(c *cobra.Command, _ []string) error {
		return usagef("%[1]s needs one more word; see %[1]s --help", c.CommandPath())
	}}
	c.AddCommand(members...)
	return c
}

func usagef(format string, args ...any) error { return fault.Usage(fmt.Errorf(format, args...)) }
