package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"tsdesk/core/config"
	"tsdesk/core/service"
	"tsdesk/internal/ground/fault"
)

func init() { register(serviceCommand) }

// serviceFlags are those of the service commands.
type serviceFlags struct {
	name, account string
	replace, all  bool
}

func serviceCommand(a *app) *cobra.Command {
	var flags serviceFlags
	named := func(c *cobra.Command) *cobra.Command {
		c.Flags().StringVar(&flags.name, "name", "", "the service's `name`, where a machine has several; by default the one that works on the settings folder")
		return c
	}
	action := func(action service.Action, short string) *cobra.Command {
		c := named(&cobra.Command{Use: string(action), Short: short, Args: cobra.NoArgs, Example: "  tsdesk service " + string(action),
			RunE: func(c *cobra.Command, _ []string) error { return a.controlService(c, action, flags) }})
		if action != service.Install {
			c.Flags().BoolVar(&flags.all, "all", false, "do so for every service of tsdesk on this machine")
			c.MarkFlagsMutuallyExclusive("all", "name")
		}
		return c
	}
	install := action(service.Install, "Have the system start the service at boot, on this settings folder")
	install.Example += "\n  tsdesk service install --name acc --config /srv/tsdesk-acc"
	install.Flags().StringVar(&flags.account, "account", "", "run as this `user`; by default the folder's owner, or LocalSystem on Windows")
	install.Flags().BoolVar(&flags.replace, "replace", false, "take the service away from the folder that it works on now")
	return group("service", "Run and manage the background services, one for each archive", install,
		action(service.Uninstall, "Stop and remove the service; settings and data stay"),
		action(service.Start, "Start the service"),
		action(service.Stop, "Stop the service; the next run finishes one that is under way"),
		action(service.Restart, "Restart the service, if it runs"),
		named(&cobra.Command{
			Use: "status", Short: "Ask the system whether the service runs; exit code 1 if not", Args: cobra.NoArgs, Example: "  tsdesk service status",
			RunE: func(c *cobra.Command, _ []string) error {
				s, err := a.meantService(c, flags.name)
				if err != nil {
					return err
				}
				printServiceState(c, s)
				if s.Dir != "" && !s.WorksOn(a.dir) {
					fmt.Fprintln(c.OutOrStdout(), "It works on", oneLine(s.Dir))
				}
				if s.State != service.Running {
					return fault.Failed(errReported)
				}
				return nil
			},
		}),
		&cobra.Command{
			Use: "list", Short: "List this machine's services, each with its settings folder", Args: cobra.NoArgs, Example: "  tsdesk service list",
			RunE: listServices,
		},
		named(&cobra.Command{
			Use: "run", Short: "Be the service, until stopped", Args: cobra.NoArgs, Example: "  tsdesk service run --set sign.interval=1m",
			Long: `Signs at every sign.interval, and each night verifies the previous day, the audit trail and some older days.
It follows changes to the settings, and outlasts databases and an authority that are down.
It works on the settings folder, whatever its name; on Windows the name is the source of its events.`,
			RunE: func(c *cobra.Command, _ []string) error {
				name, err := service.SystemName(flags.name)
				if err != nil {
					return err
				}
				return service.Host(c.Context(), func(ctx context.Context) error {
					return service.RunAs(ctx, name, service.Options{Dir: a.dir, Overrides: a.overrides, Desk: a.options, Console: c.ErrOrStderr()})
				})
			},
		}))
}

// meantService finds the service that a command is about. A folder that was named, with --config or TSDESK_CONFIG,
// never stands for the service of another folder: stopping acceptance must not stop production.
func (a *app) meantService(c *cobra.Command, name string) (service.Service, error) {
	s, err := service.Find(c.Context(), name, a.dir)
	named := c.Flags().Changed("config") || name == "" && os.Getenv("TSDESK_CONFIG") != ""
	if err != nil || s.Dir == "" || !named || s.WorksOn(a.dir) {
		return s, err
	}
	if name != "" {
		return s, usagef("the service %s works on %s, not on %s; leave out --name or --config", s.Name, plain(s.Dir), plain(a.dir))
	}
	return service.Service{State: service.NotInstalled}, nil
}

func (a *app) controlService(c *cobra.Command, action service.Action, flags serviceFlags) error {
	switch {
	case len(a.overrides) > 0:
		return usagef("--set does not reach the service; save the setting with tsdesk config set")
	case action == service.Install:
		return a.installService(c, flags)
	case flags.all:
		all, err := service.Installed(c.Context())
		for _, s := range all {
			err = errors.Join(err, requestService(c, service.Request{Action: action, Name: s.Name, Dir: s.Dir}))
		}
		return err
	}
	s, err := a.meantService(c, flags.name)
	switch {
	case err != nil:
		return err
	case s.Name != "":
		return requestService(c, service.Request{Action: action, Name: s.Name, Dir: cmp.Or(s.Dir, a.dir)})
	case action == service.Start:
		return usagef("no service works on %s; install one with tsdesk service install --name NAME, and the same --config", plain(a.dir))
	}
	printServiceState(c, s)
	return nil
}

func (a *app) installService(c *cobra.Command, flags serviceFlags) (err error) {
	r := service.Request{Action: service.Install, Dir: a.dir, Name: flags.name, Account: flags.account, Replace: flags.replace}
	// Managed and built-in Windows accounts have no password.
	if account := strings.ToUpper(r.Account); runtime.GOOS == "windows" && account != "" && !strings.HasSuffix(account, "$") && !strings.HasPrefix(account, "NT ") {
		if r.Password, err = newAsker(c).line("The password of "+plain(r.Account), true); err != nil {
			return err
		}
	}
	if err := requestService(c, r); err != nil {
		return err
	}
	if _, unusable := config.Load(a.dir, nil); unusable != nil {
		fmt.Fprintln(c.ErrOrStderr(), "The service will wait until the settings can be used:", plain(unusable.Error()))
	}
	return nil
}

// requestService carries out a request, and says how it left the service.
func requestService(c *cobra.Command, r service.Request) error {
	if err := r.Do(c.Context()); err != nil {
		return err
	}
	s, err := service.Find(c.Context(), r.Name, r.Dir)
	if err == nil {
		printServiceState(c, s)
	}
	return err
}

func printServiceState(c *cobra.Command, s service.Service) {
	switch s.Name {
	case "":
		fmt.Fprintln(c.OutOrStdout(), "The service is not installed for this settings folder; tsdesk service list shows the others.")
	case service.DefaultName:
		fmt.Fprintln(c.OutOrStdout(), s.State.Text())
	default:
		fmt.Fprintf(c.OutOrStdout(), "%s: %s\n", s.Name, s.State.Text())
	}
}

func listServices(c *cobra.Command, _ []string) error {
	all, err := service.Installed(c.Context())
	if err != nil {
		return err
	}
	if len(all) == 0 {
		fmt.Fprintln(c.ErrOrStderr(), "No service of tsdesk is installed on this machine.")
	}
	table := tabwriter.NewWriter(c.OutOrStdout(), 0, 0, 2, ' ', 0)
	for _, s := range all {
		fmt.Fprintf(table, "%s\t%s\t%s\n", s.Name, s.State, oneLine(s.Dir))
	}
	return table.Flush()
}
