package kit

import (
	"context"
	"runtime/debug"
	"sync"
	"sync/atomic"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/dialog"

	"tsdesk/internal/ground/say"
)

// Stage is the window as screens use it: redrawing, background work and dialogs.
type Stage struct {
	Window fyne.Window
	// OnKey gets the keys that no control or dialog wanted.
	OnKey func(*fyne.KeyEvent)
	// OnPanic gets the stack of a fault that was survived. It may be called on any goroutine.
	OnPanic func(stack []byte)

	post    func(func())
	ctx     context.Context
	stop    context.CancelFunc
	workers sync.WaitGroup
	pending atomic.Int64
	root    *Slot
	dialog  *Dialog
	picker  dialog.Dialog
	pressed *Button
	folder  string // where the last file was saved
}

// current is the one stage. Controls reach the window through it, also before Fyne has first drawn them.
var current *Stage

// NewStage takes over a window. Post runs a function on the UI thread: fyne.Do, except in tests.
func NewStage(w fyne.Window, post func(func())) *Stage {
	s := &Stage{Window: w, post: post}
	s.ctx, s.stop = context.WithCancel(context.Background())
	current = s
	w.SetPadded(false)
	w.Canvas().SetOnTypedKey(s.typedKey)
	return s
}

// Show makes view the window's content.
func (s *Stage) Show(view func() Object) {
	s.root = NewSlot(func() Object { return s.Guarded(view) })
	s.Window.SetContent(container.New(windowLayout{}, s.root))
}

// windowLayout keeps content from ever forcing the window to grow.
type windowLayout struct{}

func (windowLayout) MinSize([]Object) fyne.Size { return fyne.NewSize(1100, 620) }

func (windowLayout) Layout(objects []Object, size fyne.Size) { cover(objects[0], size) }

// Redraw builds the window's content again from the state.
func (s *Stage) Redraw() {
	s.root.Redraw()
	if s.dialog != nil {
		s.dialog.slot.Redraw()
		s.dialog.Refresh()
	}
}

// Guarded builds a view. If that panics, it gives a failure to show instead.
func (s *Stage) Guarded(view func() Object) (o Object) {
	if err := s.survive(func() error { o = view(); return nil }); err != nil {
		return Failure(err, s.Redraw)
	}
	return o
}

func (s *Stage) survive(do func() error) (err error) {
	defer func() {
		if recover() != nil {
			if s.OnPanic != nil {
				s.OnPanic(debug.Stack())
			}
			err = say.Errorf("tsdesk ran into a fault of its own. The details are in crash.log in the settings folder.")
		}
	}()
	return do()
}

// Go runs work off the UI thread, and then done on it. A panic in work arrives as an error.
func (s *Stage) Go(work func(context.Context) error, done func(error)) {
	s.pending.Add(1)
	s.workers.Go(func() {
		defer s.pending.Add(-1)
		err := s.survive(func() error { return work(s.ctx) })
		s.Post(func() { done(err) })
	})
}

// Post runs do on the UI thread, unless the stage has closed. It is for other goroutines to call.
func (s *Stage) Post(do func()) {
	if s.ctx.Err() != nil {
		return
	}
	s.pending.Add(1)
	s.post(func() {
		defer s.pending.Add(-1)
		if s.ctx.Err() == nil {
			_ = s.survive(func() error { do(); return nil }) // already in the crash log
		}
	})
}

// Idle reports whether all background work has been delivered.
func (s *Stage) Idle() bool { return s.pending.Load() == 0 }

// Close cancels the background work and waits for it.
func (s *Stage) Close() {
	s.stop()
	s.workers.Wait()
}

// Focus gives the keyboard to the first control of a type, such as *Input, in the dialog or else the window.
func Focus[T fyne.Focusable]() {
	if all := All[T](topmost()); len(all) > 0 {
		stageCanvas().Focus(all[0])
	}
}

func (s *Stage) typedKey(e *fyne.KeyEvent) {
	steps := map[fyne.KeyName]float32{fyne.KeyDown: 0.1, fyne.KeyUp: -0.1, fyne.KeyPageDown: 0.8, fyne.KeyPageUp: -0.8}
	step, scrolls := steps[e.Name]
	switch {
	case scrolls:
		for _, page := range All[*Scroller](topmost()) {
			page.scrollTo(page.at.offset + step*page.Size().Height)
		}
	case s.picker != nil && e.Name == fyne.KeyEscape:
		s.picker.Hide()
	case s.dialog != nil && e.Name == fyne.KeyEscape:
		s.CloseDialog()
	case s.Window.Canvas().Overlays().Top() == nil && s.OnKey != nil:
		s.OnKey(e)
	}
}

func passOn(e *fyne.KeyEvent) { current.typedKey(e) }

func stageCanvas() fyne.Canvas { return current.Window.Canvas() }

func topmost() Object {
	if top := stageCanvas().Overlays().Top(); top != nil {
		return top
	}
	return stageCanvas().Content()
}
