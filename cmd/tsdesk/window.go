//go:build cgo && !nowindow

package main

import (
	"context"

	"fyne.io/fyne/v2"
	fyneapp "fyne.io/fyne/v2/app"
	"fyne.io/fyne/v2/lang"

	"tsdesk/internal/ground/graphics"
	"tsdesk/internal/ground/say"
	"tsdesk/ui"
)

// withoutOpenGL makes an app draw in software. It is nil on a system that has no such way.
var withoutOpenGL func(fyne.App) (fyne.App, error)

func openWindow(ctx context.Context, dir string, overrides []string) error {
	app, err := graphics.Choose(say.LanguageOf(lang.SystemLocale().String()), newApp, withoutOpenGL)
	if err != nil {
		return err
	}
	return ui.Run(ctx, app, dir, overrides)
}

func newApp() fyne.App {
	// A plain go build does not embed FyneApp.toml.
	about := fyne.AppMetadata{ID: "be.tsdesk.desktop", Name: "tsdesk", Version: version, Migrations: map[string]bool{"fyneDo": true}}
	fyneapp.SetMetadata(about)
	return fyneapp.NewWithID(about.ID)
}
