package main

import (
	"context"
	"fmt"
	"runtime"
	"strings"

	"github.com/spf13/cobra"

	"tsdesk/core/config"
	"tsdesk/core/service"
	"tsdesk/internal/fault"
)

func init() { register(serviceCommand) }

func serviceCommand(a *app) *cobra.Command {
	var account string
	action := func(action service.Action, short string) *cobra.Command {
		return &cobra.Command{Use: string(action), Short: short, Args: cobra.NoArgs, Example: "  tsdesk service " + string(action),
			RunE: func(c *cobra.Command, _ []string) error {
				return a.controlService(c, service.Request{Action: action, Dir: a.dir, Account: account})
			}}
	}
	install := action(service.Install, "Have the system start the service at boot, on this settings folder")
	install.Flags().StringVar(&account, "account", "", "run as this `user`; by default the folder's owner, or LocalSystem on Windows")
	return group("service", "Run and manage the background service", install,
		action(service.Uninstall, "Stop and remove the service; settings and data stay"),
		action(service.Start, "Start the service"),
		action(service.Stop, "Stop the service; the next run finishes one that is under way"),
		&cobra.Command{
			Use: "status", Short: "Ask the system whether the service runs; exit code 1 if not", Args: cobra.NoArgs, Example: "  tsdesk service status",
			RunE: func(c *cobra.Command, _ []string) error {
				state, err := printServiceState(c)
				if err == nil && state != service.Running {
					return fault.Failed(errReported)
				}
				return err
			},
		},
		&cobra.Command{
			Use: "run", Short: "Be the service, until stopped", Args: cobra.NoArgs, Example: "  tsdesk service run --set sign.interval=1m",
			Long: `Signs at every sign.interval, and each night verifies the previous day, the audit trail and some older days.
It follows changes to the settings, and outlasts databases and an authority that are down.`,
			RunE: func(c *cobra.Command, _ []string) error {
				return service.Host(c.Context(), func(ctx context.Context) error {
					return service.Run(ctx, service.Options{Dir: a.dir, Overrides: a.overrides, Desk: a.options, Console: c.ErrOrStderr()})
				})
			},
		})
}

func (a *app) controlService(c *cobra.Command, request service.Request) (err error) {
	if len(a.overrides) > 0 {
		return usagef("--set does not reach the service; save the setting with tsdesk config set")
	}
	// Managed and built-in Windows accounts have no password.
	if account := strings.ToUpper(request.Account); runtime.GOOS == "windows" && account != "" && !strings.HasSuffix(account, "$") && !strings.HasPrefix(account, "NT ") {
		if request.Password, err = newAsker(c).line("The password of "+plain(request.Account), true); err != nil {
			return err
		}
	}
	if err = request.Do(c.Context()); err != nil {
		return err
	}
	if _, unusable := config.Load(a.dir, nil); unusable != nil && request.Action == service.Install {
		fmt.Fprintln(c.ErrOrStderr(), "The service will wait until the settings can be used:", plain(unusable.Error()))
	}
	_, err = printServiceState(c)
	return err
}

func printServiceState(c *cobra.Command) (service.State, error) {
	state, err := service.Status(c.Context())
	if err == nil {
		fmt.Fprintln(c.OutOrStdout(), state.Text())
	}
	return state, err
}
