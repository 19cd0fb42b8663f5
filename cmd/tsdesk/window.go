//go:build cgo && !nowindow

package main

import (
	"context"
	"os"
	"runtime"

	"fyne.io/fyne/v2"
	fyneapp "fyne.io/fyne/v2/app"

	"tsdesk/ui"
)

func openWindow(ctx context.Context, dir string, overrides []string) error {
	if runtime.GOOS == "linux" && os.Getenv("DISPLAY") == "" {
		return usagef("there is no display to open the window on; start tsdesk from a desktop session, or see tsdesk --help for the commands")
	}
	// A plain go build does not embed FyneApp.toml.
	about := fyne.AppMetadata{ID: "be.tsdesk.desktop", Name: "tsdesk", Version: version, Migrations: map[string]bool{"fyneDo": true}}
	fyneapp.SetMetadata(about)
	return ui.Run(ctx, fyneapp.NewWithID(about.ID), dir, overrides)
}
