package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/core/setup"
)

func init() { register(initCommand) }

// initFlags are the settings that have a flag of their own. A path is as the user sees it, from the current folder.
var initFlags = []struct {
	name, key, usage string
	path             bool
}{
	{"environment", config.KeyEnvironment, "eHealth's environment, `acc|prd`", false},
	{"client-id", config.KeyClientID, "the client `name` from eHealth", false},
	{"hospital", config.KeyHospital, "the hospital's `name`", false},
	{"key-store", config.KeyCredentials, "the hospital's key store, a .p12 `file`", true},
	{"alias", config.KeyCredentialsAlias, "the `name` of the key in it", false},
	{"trust-store", config.KeyTrust, "the `file` with the authority's certificates", true},
	{"buffer", config.KeyBufferURL, "the buffer's JDBC `address`, if not SQLite", false},
	{"archive", config.KeyArchiveURL, "the archive's JDBC `address`, if not SQLite", false},
}

func initCommand(a *app) *cobra.Command {
	var sandbox bool
	c := &cobra.Command{
		Use:   "init (--sandbox | --environment acc|prd --client-id NAME)",
		Short: "Make a settings folder",
		Long: `Makes a settings folder: for practice with --sandbox, or for eHealth. What is given with --set is saved too.
Passwords follow with tsdesk config set. A folder of TS Client V2 needs no init: name it with --config.`,
		Example: `  tsdesk init --sandbox
  tsdesk init --environment acc --client-id 71000000 --key-store hospital.p12 --trust-store tsacertificate.jks`,
		Args: cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error {
			changes, err := a.initialSettings(c)
			if err != nil {
				return err
			} else if sandbox {
				return a.initSandbox(c, changes)
			}
			return a.initEHealth(c, changes)
		},
	}
	c.Flags().BoolVar(&sandbox, "sandbox", false, "use a practice authority, whose timestamps have no legal value")
	for _, f := range initFlags {
		c.Flags().String(f.name, "", f.usage)
	}
	c.MarkFlagsMutuallyExclusive("sandbox", "environment")
	return c
}

func (a *app) initialSettings(c *cobra.Command) (changes []config.Setting, err error) {
	for _, f := range initFlags {
		value := c.Flag(f.name).Value.String()
		if f.path {
			value = config.Relative(a.dir, value)
		}
		if value != "" {
			changes = append(changes, config.Setting{Key: f.key, Value: value})
		}
	}
	for _, override := range a.overrides {
		setting, err := config.ParseSetting(override)
		if err != nil {
			return nil, err
		}
		changes = append(changes, setting)
	}
	return changes, nil
}

func (a *app) initSandbox(c *cobra.Command, changes []config.Setting) error {
	if err := setup.Sandbox(a.dir, c.Flag("hospital").Value.String()); err != nil {
		return err
	}
	if len(changes) > 0 {
		// The second Sandbox has the authority know a client id that was among the changes.
		if err := cmp.Or(a.change(c, changes), setup.Sandbox(a.dir, "")); err != nil {
			return err
		}
	}
	if err := a.createStores(c.Context()); err != nil {
		return err
	}
	fmt.Fprintf(c.OutOrStdout(), "The sandbox is ready in %s. Its timestamps have no legal value.\nNext: tsdesk add FILE, tsdesk sign, tsdesk verify.\n", plain(a.dir))
	return nil
}

func (a *app) initEHealth(c *cobra.Command, changes []config.Setting) error {
	if _, err := config.Load(a.dir, nil); !errors.Is(err, config.ErrNotConfigured) {
		return cmp.Or(err, usagef("%s is set up already; change it with tsdesk config set, or name another folder with --config", a.dir))
	}
	has := func(key string) bool {
		return slices.ContainsFunc(changes, func(s config.Setting) bool {
			return s.Key == key && s.Value != "" && !strings.EqualFold(s.Value, "sandbox")
		})
	}
	if !has(config.KeyEnvironment) || !has(config.KeyClientID) {
		return usagef("give --sandbox to practise, or --environment (acc or prd) and --client-id for eHealth")
	}
	if err := a.change(c, changes); err != nil {
		return err
	}
	if err := a.createStores(c.Context()); err != nil {
		return err
	}
	fmt.Fprintf(c.OutOrStdout(), "The settings are in %s.\nNext: tsdesk config set credentials.password, then tsdesk validate.\n", plain(a.dir))
	return nil
}

// createStores makes the SQLite files, so that a hospital system can insert before the first run.
func (a *app) createStores(ctx context.Context) error {
	settings, err := config.Load(a.dir, nil)
	if err != nil || settings.Buffer.Driver != config.SQLite {
		return err
	}
	d, err := desk.Open(ctx, settings, a.options)
	if err != nil {
		return err
	}
	return errors.Join(d.CreateStores(ctx), d.Close())
}
