// Package software is a Fyne driver that needs no OpenGL, for remote desktops and virtual servers. It paints the
// window in memory, and leaves it to a Frame to show the pixels and to pass on the mouse and the keyboard.
//
// Fyne's own embedded driver does not do for this: it exists only in builds without the OpenGL driver, and knows
// no wheel, pointer, shortcuts or dialogs. This one has one window, and no animations.
package software

import (
	"sync"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver/desktop"
)

// Frame is a window of the operating system's. Except for Wake, its methods are called on the UI thread.
type Frame interface {
	fyne.Clipboard
	// Run shows the frame, and reports what happens to w until the frame is closed.
	Run(w *Window)
	Close()
	// Wake has w.Work called soon. Any goroutine may call it.
	Wake()
	// Repaint has w.Paint called once the input that waits has been handled.
	Repaint()
	SetTitle(string)
	// Place gives the frame's inside a size in points, as far as the screen has room, in the middle of the screen.
	Place(fyne.Size)
	SetFullScreen(bool)
	SetCursor(desktop.Cursor)
}

// App makes base draw in a frame, and makes the result Fyne's current app. Preferences and theme stay base's.
func App(base fyne.App, frame Frame) fyne.App {
	a := &app{App: base, driver: &driver{Driver: base.Driver(), window: newWindow(frame)}}
	fyne.SetCurrentApp(a)
	return a
}

type app struct {
	fyne.App
	driver *driver
}

func (a *app) Driver() fyne.Driver                { return a.driver }
func (a *app) NewWindow(title string) fyne.Window { return a.driver.CreateWindow(title) }
func (a *app) Clipboard() fyne.Clipboard          { return a.driver.window.frame }
func (a *app) Settings() fyne.Settings            { return stillSettings{a.App.Settings()} }
func (a *app) Run()                               { a.driver.Run() }
func (a *app) Quit()                              { a.driver.Quit() }

// stillSettings keep the caret from blinking, which would keep a remote desktop sending pictures.
type stillSettings struct{ fyne.Settings }

func (stillSettings) ShowAnimations() bool { return false }

// driver leaves only the measuring of text and the kind of device to the driver that it stands in for.
type driver struct {
	fyne.Driver
	window *Window
}

func (d *driver) CreateWindow(title string) fyne.Window {
	d.window.SetTitle(title)
	return d.window
}

func (d *driver) CreateSplashWindow() fyne.Window               { return d.window }
func (d *driver) AllWindows() []fyne.Window                     { return []fyne.Window{d.window} }
func (d *driver) CanvasForObject(fyne.CanvasObject) fyne.Canvas { return d.window.canvas }
func (d *driver) CurrentKeyModifiers() fyne.KeyModifier         { return d.window.modifiers }
func (d *driver) Run()                                          { d.window.ShowAndRun() }
func (d *driver) Quit()                                         { d.window.Close() }
func (d *driver) StartAnimation(a *fyne.Animation)              { a.Tick(1) }
func (d *driver) StopAnimation(*fyne.Animation)                 {}
func (d *driver) DoubleTapDelay() time.Duration                 { return 500 * time.Millisecond }
func (d *driver) SetDisableScreenBlanking(bool)                 {}

func (d *driver) AbsolutePositionForObject(o fyne.CanvasObject) fyne.Position {
	for _, root := range d.window.canvas.layers() {
		for p := range visible(root) {
			if p.object == o {
				return p.at
			}
		}
	}
	return fyne.Position{}
}

func (d *driver) DoFromGoroutine(do func(), wait bool) {
	w, done := d.window, make(chan struct{})
	w.tasks.add(func() { defer close(done); do() })
	w.frame.Wake()
	if wait {
		select {
		case <-done:
		case <-w.ended:
		}
	}
}

// queue holds what other goroutines want done on the UI thread.
type queue struct {
	mu    sync.Mutex
	tasks []func()
}

func (q *queue) add(task func()) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.tasks = append(q.tasks, task)
}

func (q *queue) take() (tasks []func()) {
	q.mu.Lock()
	defer q.mu.Unlock()
	tasks, q.tasks = q.tasks, nil
	return tasks
}
