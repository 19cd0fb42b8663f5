package ui

import (
	"fyne.io/fyne/v2"

	"tsdesk/ui/internal/software"
	"tsdesk/ui/internal/software/win32"
)

// WithoutOpenGL gives an app for Run that draws the same window in software. It exists only on Windows: on Linux, Mesa
// does that behind OpenGL. It must be called on the main goroutine.
func WithoutOpenGL(app fyne.App) (fyne.App, error) {
	frame, err := win32.New()
	if err != nil {
		return nil, err
	}
	return software.App(app, frame), nil
}
