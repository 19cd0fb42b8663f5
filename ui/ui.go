// Package ui is the desktop. It shows what core/desk says and decides nothing itself.
package ui

import (
	"context"
	"time"

	"fyne.io/fyne/v2"

	"tsdesk/assets"
	"tsdesk/core/archives"
	"tsdesk/ui/internal/kit"
	_ "tsdesk/ui/internal/locale" // for its effect
	"tsdesk/ui/internal/shell"
)

// tick is how often the screen in sight catches up with the service.
const tick = 15 * time.Second

// Run opens the window on a settings folder, and returns when the window is closed or ctx ends. Each override is
// key=value. It must be called on the main goroutine.
func Run(ctx context.Context, app fyne.App, dir string, overrides []string) error {
	app.SetIcon(fyne.NewStaticResource("tsdesk.png", assets.Icon))
	kit.Wear(shell.UsersLook(app))
	window := app.NewWindow("tsdesk")
	window.SetMaster()
	window.Resize(fyne.NewSize(1340, 690)) // leaves room for a title bar and a task bar on 1366 by 768
	window.CenterOnScreen()

	crashes := &crashLog{dir: dir}
	defer crashes.recordPanic()
	host := &shell.Host{Stage: kit.NewStage(window, fyne.Do), Dir: dir, Overrides: overrides, Now: time.Now}
	host.OnPanic = crashes.record
	host.OnOpened = remember
	shell.Start(host, plan())

	closed := make(chan struct{})
	go keepTime(ctx, closed, host, app)
	window.ShowAndRun()
	close(closed)
	return host.Shut()
}

// remember puts a folder on the user's list without holding up its opening: the list may name a share that does not
// answer. The overview tells of a list that cannot be read.
func remember(dir string) { go func() { _ = archives.Add(dir) }() }

func keepTime(ctx context.Context, closed <-chan struct{}, host *shell.Host, app fyne.App) {
	ticks := time.NewTicker(tick)
	defer ticks.Stop()
	for {
		select {
		case <-ticks.C:
			host.Post(host.Tick)
		case <-ctx.Done():
			host.Post(app.Quit)
			return
		case <-closed:
			return
		}
	}
}
