package software

import (
	"iter"
	"math"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/test"
)

// area is a part of the window, in points.
type area struct{ from, to fyne.Position }

func areaOf(at fyne.Position, size fyne.Size) area { return area{at, at.Add(size)} }

func (a area) within(b area) area {
	return area{fyne.NewPos(max(a.from.X, b.from.X), max(a.from.Y, b.from.Y)), fyne.NewPos(min(a.to.X, b.to.X), min(a.to.Y, b.to.Y))}
}

func (a area) holds(p fyne.Position) bool {
	return p.X >= a.from.X && p.X < a.to.X && p.Y >= a.from.Y && p.Y < a.to.Y
}

// placed is an object where it is in the window. What lies outside clip is scrolled out of sight.
type placed struct {
	object fyne.CanvasObject
	at     fyne.Position
	clip   area
}

func childrenOf(o fyne.CanvasObject) []fyne.CanvasObject {
	switch o := o.(type) {
	case *fyne.Container:
		return o.Objects
	case fyne.Widget:
		return test.WidgetRenderer(o).Objects()
	}
	return nil
}

// clips reports whether an object shows its children only inside itself.
func clips(o fyne.CanvasObject) bool {
	if _, scrolls := o.(fyne.Scrollable); scrolls {
		return true
	}
	widget, ok := o.(fyne.Widget)
	if ok {
		_, ok = test.WidgetRenderer(widget).(interface{ IsClip() })
	}
	return ok
}

// visible gives the objects of a tree that are not hidden, from back to front.
func visible(root fyne.CanvasObject) iter.Seq[placed] {
	return func(yield func(placed) bool) {
		walk(root, fyne.Position{}, area{to: fyne.NewPos(math.MaxInt16, math.MaxInt16)}, yield)
	}
}

func walk(o fyne.CanvasObject, origin fyne.Position, clip area, yield func(placed) bool) bool {
	if o == nil || !o.Visible() {
		return true
	}
	at := origin.Add(o.Position())
	if clips(o) {
		clip = clip.within(areaOf(at, o.Size()))
	}
	if !yield(placed{o, at, clip}) {
		return false
	}
	for _, child := range childrenOf(o) {
		if !walk(child, at, clip, yield) {
			return false
		}
	}
	return true
}

// pile is the objects at one spot, from back to front.
type pile []placed

// pileAt looks only in the top layer: a dialog keeps the mouse from what is below it.
func (c *windowCanvas) pileAt(spot fyne.Position) (all pile) {
	layers := c.layers()
	for p := range visible(layers[len(layers)-1]) {
		if areaOf(p.at, p.object.Size()).within(p.clip).holds(spot) {
			all = append(all, p)
		}
	}
	return all
}

// front gives the frontmost object that matches, or the zero placed.
func (all pile) front(matches func(fyne.CanvasObject) bool) placed {
	for i := len(all) - 1; i >= 0; i-- {
		if matches(all[i].object) {
			return all[i]
		}
	}
	return placed{}
}

func is[T any](o fyne.CanvasObject) bool {
	_, ok := o.(T)
	return ok
}
