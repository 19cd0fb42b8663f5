package software

import (
	"image"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver/desktop"
	"fyne.io/fyne/v2/storage"
)

// Window is the one window. Fyne uses it as a fyne.Window; its other exported methods are for the Frame to call.
type Window struct {
	frame  Frame
	canvas *windowCanvas
	tasks  queue
	ended  chan struct{}

	pointer   pointer
	modifiers fyne.KeyModifier
	shifted   desktop.Keyable // the field that was told that Shift is down

	title      string
	icon       fyne.Resource
	fullScreen bool
	onClosed   func()
	intercept  func()
	onDropped  func(fyne.Position, []fyne.URI)
}

func newWindow(frame Frame) *Window {
	return &Window{frame: frame, canvas: newCanvas(frame.Repaint), ended: make(chan struct{})}
}

// Work does what other goroutines have asked for.
func (w *Window) Work() {
	for _, task := range w.tasks.take() {
		task()
		w.canvas.SetDirty()
	}
}

// Paint gives the window's pixels. They are good until the next call.
func (w *Window) Paint() *image.RGBA { return w.canvas.paint() }

// Resized tells the size of the frame's inside in pixels, and the pixels to a point that the system asks for. On a
// screen that is too small for that, everything is drawn smaller rather than cut off.
func (w *Window) Resized(pixels image.Point, scale float32) {
	if pixels.X <= 0 || pixels.Y <= 0 { // minimised
		return
	}
	if least := w.MinSize(); !least.IsZero() {
		scale = min(scale, float32(pixels.X)/least.Width, float32(pixels.Y)/least.Height)
	}
	w.canvas.fit(pixels, scale)
}

// MinSize is the least room in points that the content needs.
func (w *Window) MinSize() fyne.Size {
	if content := w.Content(); content != nil {
		return content.MinSize()
	}
	return fyne.Size{}
}

// Dropped tells of files that were dropped on the frame.
func (w *Window) Dropped(paths []string) {
	var items []fyne.URI
	for _, path := range paths {
		items = append(items, storage.NewFileURI(path))
	}
	if w.onDropped != nil {
		w.onDropped(w.pointer.at, items)
		w.canvas.SetDirty()
	}
}

// CloseAsked tells that the user wants the window closed.
func (w *Window) CloseAsked() {
	if w.intercept != nil {
		w.intercept()
	} else {
		w.Close()
	}
}

// ShowAndRun implements fyne.Window, as do the methods below it.
func (w *Window) ShowAndRun() {
	defer close(w.ended)
	w.frame.Wake() // for what was asked before the frame listened
	w.frame.Run(w)
	if w.onClosed != nil {
		w.onClosed()
	}
}

func (w *Window) Close()                                          { w.frame.Close() }
func (w *Window) Title() string                                   { return w.title }
func (w *Window) SetTitle(title string)                           { w.title = title; w.frame.SetTitle(title) }
func (w *Window) FullScreen() bool                                { return w.fullScreen }
func (w *Window) SetFullScreen(on bool)                           { w.fullScreen = on; w.frame.SetFullScreen(on) }
func (w *Window) Resize(size fyne.Size)                           { w.canvas.Resize(size); w.frame.Place(size) }
func (w *Window) Padded() bool                                    { return w.canvas.Padded() }
func (w *Window) SetPadded(on bool)                               { w.canvas.SetPadded(on) }
func (w *Window) Icon() fyne.Resource                             { return w.icon }
func (w *Window) SetIcon(icon fyne.Resource)                      { w.icon = icon }
func (w *Window) SetOnClosed(do func())                           { w.onClosed = do }
func (w *Window) SetCloseIntercept(do func())                     { w.intercept = do }
func (w *Window) SetOnDropped(do func(fyne.Position, []fyne.URI)) { w.onDropped = do }
func (w *Window) Content() fyne.CanvasObject                      { return w.canvas.Content() }
func (w *Window) SetContent(content fyne.CanvasObject) {
	w.canvas.SetContent(content)
	w.canvas.SetDirty()
}
func (w *Window) Canvas() fyne.Canvas       { return w.canvas }
func (w *Window) Clipboard() fyne.Clipboard { return w.frame }

// The one window is always the master, in the middle, in sight while it runs, resizable and without a menu.

func (w *Window) SetMaster()                 {}
func (w *Window) CenterOnScreen()            {}
func (w *Window) Show()                      {}
func (w *Window) Hide()                      {}
func (w *Window) RequestFocus()              {}
func (w *Window) FixedSize() bool            { return false }
func (w *Window) SetFixedSize(bool)          {}
func (w *Window) MainMenu() *fyne.MainMenu   { return nil }
func (w *Window) SetMainMenu(*fyne.MainMenu) {}
