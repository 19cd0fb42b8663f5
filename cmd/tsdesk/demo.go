package main

import (
	"context"
	"fmt"
	"path/filepath"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"tsdesk/core/demo"
	"tsdesk/core/desk"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

func init() { register(demoCommand) }

func demoCommand(a *app) *cobra.Command {
	var noWindow bool
	var days int
	c := &cobra.Command{
		Use:   "demo [--no-window]",
		Short: "Try tsdesk on two weeks of fictional history",
		Long: `Fills a sandbox with fictional prescriptions through the real sign path: quiet nights, an outage, a stopped
service, nightly verifications and sign-offs. Then it opens the desktop or, without a display, verifies, searches and
proves in the terminal. Run again, it catches up with the clock.

The demo has a settings folder of its own, ` + demo.DefaultDir() + `; delete that to start afresh.
With --config it takes an empty folder or a sandbox, and refuses any other.`,
		Example: "  tsdesk demo\n  tsdesk demo --no-window --config ./practice",
		Args:    cobra.NoArgs,
		RunE: func(c *cobra.Command, args []string) error {
			if days < 1 || days > 366 {
				return usagef("--days has to be from 1 to 366")
			}
			if !c.Flags().Changed("config") {
				a.dir = demo.DefaultDir()
			}
			fmt.Fprintln(c.ErrOrStderr(), "Preparing the demo in", oneLine(a.dir))
			bar := newProgress()
			err := demo.Fill(c.Context(), a.dir, demo.Options{Overrides: a.overrides, Days: days, Progress: func(at time.Time, fraction float64) {
				bar.show("Stamping %s (%.0f%%)", at.Format("Monday 2 January"), 100*fraction)
			}})
			if bar.done(); err != nil {
				return err
			}
			if !noWindow {
				if err = a.showDemo(c); err == nil {
					return nil
				}
				fmt.Fprintf(c.ErrOrStderr(), "No window: %s\nThe demo goes on in the terminal.\n", oneLine(err.Error()))
			}
			return a.withDesk(tour)(c, args)
		},
	}
	c.Flags().BoolVar(&noWindow, "no-window", false, "stay in the terminal")
	c.Flags().IntVar(&days, "days", demo.Days, "the `number` of days that a new history goes back")
	return c
}

// showDemo opens the window, and keeps the fictional hospital at work for as long as that is open.
func (a *app) showDemo(c *cobra.Command) error {
	ctx, stop := context.WithCancel(c.Context())
	var service sync.WaitGroup
	defer service.Wait()
	defer stop()
	service.Go(func() {
		for tick := time.Tick(time.Minute); ; {
			select {
			case <-ctx.Done():
				return
			case <-tick:
			}
			if err := demo.Fill(ctx, a.dir, demo.Options{Overrides: a.overrides}); err != nil && ctx.Err() == nil {
				fmt.Fprintln(c.ErrOrStderr(), "tsdesk:", oneLine(err.Error()))
			}
		}
	})
	return openWindow(ctx, a.dir, a.overrides)
}

// tour does in the terminal what the three users do in the window, and names the command for each step.
func tour(ctx context.Context, c *cobra.Command, d *desk.Desk, _ []string) error {
	out := c.OutOrStdout()
	step := func(title, command string) {
		fmt.Fprintf(out, "\n== %s\n$ tsdesk %s --config %q\n", title, command, d.Config.Dir)
	}
	step("Is the archive intact?", "verify --all")
	report, err := d.Verify(ctx, verify.Request{})
	if err != nil {
		return err
	}
	printReport(out, report, d.Config.Zone)

	newest, err := d.Find(ctx, desk.Search{Type: store.TypeKMEHR, Limit: 1})
	if err != nil || len(newest.Entries) == 0 {
		return err
	}
	chosen := newest.Entries[0]
	patient := oneLine(leading(chosen.Record.Patients).Name)
	step("What was prescribed for one patient?", fmt.Sprintf("find --patient %q --limit 5", patient))
	if err := findAll(ctx, c, d, desk.Search{Patient: patient}, 5, newTableListing(c, d.Config.Zone)); err != nil {
		return err
	}

	file := document{path: filepath.Join(d.Config.Dir, "proof.zip"), extension: "zip", language: say.LanguageOf(d.Config.Language)}
	step("Did that prescription exist, in this form, at that time?", fmt.Sprintf("prove %d --out %q", chosen.ID, file.path))
	if err := saveProof(ctx, c, d, chosen.ID, file); err != nil {
		return err
	}
	return verdictError(report.Verdict)
}
