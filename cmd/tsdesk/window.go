//go:build cgo && !nowindow

package main

import (
	"context"

	"fyne.io/fyne/v2"
	fyneapp "fyne.io/fyne/v2/app"
	"fyne.io/fyne/v2/lang"

	"tsdesk/internal/graphics"
	"tsdesk/internal/say"
	"tsdesk/ui"
)

func openWindow(ctx context.Context, dir string, overrides []string) error {
	if err := graphics.Prepare(say.LanguageOf(lang.SystemLocale().String())); err != nil {
		return err
	}
	// A plain go build does not embed FyneApp.toml.
	about := fyne.AppMetadata{ID: "be.tsdesk.desktop", Name: "tsdesk", Version: version, Migrations: map[string]bool{"fyneDo": true}}
	fyneapp.SetMetadata(about)
	return ui.Run(ctx, fyneapp.NewWithID(about.ID), dir, overrides)
}
