package software

import (
	"image"
	"math"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver/desktop"
)

const (
	dragAfter = 3  // points that the mouse moves with the button down before that is a drag
	notch     = 60 // points scrolled for one click of the wheel
)

// pointer is the state of the mouse.
type pointer struct {
	at      fyne.Position
	hovered desktop.Hoverable
	// While the first button is down: where it went down, on what, and what could be dragged from there.
	down      fyne.Position
	pressed   placed
	draggable placed
	dragging  bool
	double    bool // it is the second click of two
}

func (w *Window) point(pixel image.Point) fyne.Position {
	scale := w.canvas.Scale()
	return fyne.NewPos(float32(pixel.X)/scale, float32(pixel.Y)/scale)
}

func (w *Window) eventOn(p placed) fyne.PointEvent {
	return fyne.PointEvent{AbsolutePosition: w.pointer.at, Position: w.pointer.at.Subtract(p.at)}
}

func (w *Window) mouseEventOn(p placed, button desktop.MouseButton) *desktop.MouseEvent {
	return &desktop.MouseEvent{PointEvent: w.eventOn(p), Button: button, Modifier: w.modifiers}
}

func clickable(o fyne.CanvasObject) bool {
	return is[fyne.Tappable](o) || is[fyne.SecondaryTappable](o) || is[fyne.DoubleTappable](o) || is[fyne.Focusable](o) || is[desktop.Mouseable](o)
}

// Moved tells where the mouse is.
func (w *Window) Moved(pixel image.Point) {
	m, from := &w.pointer, w.pointer.at
	m.at = w.point(pixel)
	if dragged, ok := m.draggable.object.(fyne.Draggable); ok {
		if !m.dragging && math.Hypot(float64(m.at.X-m.down.X), float64(m.at.Y-m.down.Y)) >= dragAfter {
			m.dragging, from = true, m.down
		}
		if m.dragging {
			// A scroll bar moves along with the mouse, and text that is being selected can scroll.
			now := placed{at: fyne.CurrentApp().Driver().AbsolutePositionForObject(m.draggable.object)}
			dragged.Dragged(&fyne.DragEvent{PointEvent: w.eventOn(now), Dragged: fyne.NewDelta(m.at.X-from.X, m.at.Y-from.Y)})
			return
		}
	}
	w.hover()
}

func (w *Window) hover() {
	m, under := &w.pointer, w.canvas.pileAt(w.pointer.at)
	front := under.front(is[desktop.Hoverable])
	hovered, _ := front.object.(desktop.Hoverable)
	switch {
	case hovered != m.hovered:
		w.Left()
		if m.hovered = hovered; hovered != nil {
			hovered.MouseIn(w.mouseEventOn(front, 0))
		}
	case hovered != nil:
		hovered.MouseMoved(w.mouseEventOn(front, 0))
	}
	var cursor desktop.Cursor = desktop.DefaultCursor
	if o, ok := under.front(is[desktop.Cursorable]).object.(desktop.Cursorable); ok {
		cursor = o.Cursor()
	}
	w.frame.SetCursor(cursor)
}

// Left tells that the mouse has left the frame.
func (w *Window) Left() {
	if m := &w.pointer; m.hovered != nil {
		m.hovered.MouseOut()
		m.hovered = nil
	}
}

// Pressed tells that a button went down, and whether the system takes that for the second click of two.
func (w *Window) Pressed(pixel image.Point, button desktop.MouseButton, double bool) {
	defer w.canvas.SetDirty()
	m := &w.pointer
	m.at = w.point(pixel)
	under := w.canvas.pileAt(m.at)
	m.down, m.pressed, m.double = m.at, under.front(clickable), double
	if button == desktop.MouseButtonPrimary {
		m.draggable = under.front(is[fyne.Draggable])
	}
	if o, ok := m.pressed.object.(desktop.Mouseable); ok {
		o.MouseDown(w.mouseEventOn(m.pressed, button))
	}
	if under.front(is[fyne.Focusable]).object == nil {
		w.canvas.Unfocus()
	}
}

// Released tells that a button came up.
func (w *Window) Released(pixel image.Point, button desktop.MouseButton) {
	defer w.canvas.SetDirty()
	was := w.pointer
	w.pointer = pointer{at: w.point(pixel), hovered: was.hovered}
	target := w.canvas.pileAt(w.pointer.at).front(clickable)
	if was.dragging {
		target = was.draggable
	}
	if o, ok := target.object.(desktop.Mouseable); ok {
		o.MouseUp(w.mouseEventOn(target, button))
	}
	if was.dragging {
		was.draggable.object.(fyne.Draggable).DragEnd()
	} else if target.object == was.pressed.object {
		w.tap(target, button, was.double)
	}
}

func (w *Window) tap(target placed, button desktop.MouseButton, double bool) {
	event := w.eventOn(target)
	if o, ok := target.object.(fyne.SecondaryTappable); ok && button == desktop.MouseButtonSecondary {
		o.TappedSecondary(&event)
	}
	if button != desktop.MouseButtonPrimary {
		return
	}
	if o, ok := target.object.(fyne.DoubleTappable); ok && double {
		o.DoubleTapped(&event)
	} else if o, ok := target.object.(fyne.Tappable); ok {
		o.Tapped(&event)
	}
}

// Wheeled tells that the wheel turned, in clicks to the left and up, with the mouse at a pixel.
func (w *Window) Wheeled(pixel image.Point, left, up float32) {
	w.pointer.at = w.point(pixel)
	if w.modifiers == fyne.KeyModifierShift {
		left, up = up, left
	}
	front := w.canvas.pileAt(w.pointer.at).front(is[fyne.Scrollable])
	if o, ok := front.object.(fyne.Scrollable); ok {
		o.Scrolled(&fyne.ScrollEvent{PointEvent: w.eventOn(front), Scrolled: fyne.NewDelta(left*notch, up*notch)})
		w.hover()
		w.canvas.SetDirty()
	}
}
