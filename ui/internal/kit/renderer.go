package kit

import (
	"image/color"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
)

// renderer draws a widget from one function, which places its parts for a size and returns them.
type renderer struct {
	owner   Object
	min     func() fyne.Size
	arrange func(fyne.Size) []Object
	objects []Object
	laidOut bool
}

func render(owner Object, minimum func() fyne.Size, arrange func(fyne.Size) []Object) fyne.WidgetRenderer {
	return &renderer{owner: owner, min: minimum, arrange: arrange}
}

func renderElastic(owner elastic, arrange func(fyne.Size) []Object) fyne.WidgetRenderer {
	return render(owner, func() fyne.Size { return minOf(owner) }, arrange)
}

func (r *renderer) Layout(size fyne.Size) { r.laidOut, r.objects = true, r.arrange(size) }

func (r *renderer) MinSize() fyne.Size { return r.min() }

func (r *renderer) Objects() []Object {
	if !r.laidOut { // Fyne drops a renderer that was long out of sight, and does not lay its successor out
		r.Layout(r.owner.Size())
	}
	return r.objects
}

func (r *renderer) Refresh() {
	r.Layout(r.owner.Size())
	canvas.Refresh(r.owner)
}

func (r *renderer) Destroy() {}

// elastic is an object whose height depends on its width.
type elastic interface {
	Object
	naturalWidth() float32
	heightFor(width float32) float32
}

func naturalWidth(o Object) float32 {
	if e, ok := o.(elastic); ok {
		return e.naturalWidth()
	}
	return o.MinSize().Width
}

// HeightFor gives the height that an object needs at a width.
func HeightFor(o Object, width float32) float32 {
	if e, ok := o.(elastic); ok {
		return e.heightFor(width)
	}
	return o.MinSize().Height
}

// minOf is what Fyne is told. When it changes, Fyne lays the parents out again.
func minOf(e elastic) fyne.Size {
	if width := e.Size().Width; width > 0 {
		return fyne.NewSize(0, e.heightFor(width))
	}
	return fyne.NewSize(e.naturalWidth(), e.heightFor(e.naturalWidth()))
}

// put places an object on whole points, which keeps text and hairlines sharp.
func put(o Object, x, y, width, height float32) Object {
	o.Move(fyne.NewPos(float32(int(x)), float32(int(y))))
	o.Resize(fyne.NewSize(width, height))
	return o
}

func cover(o Object, size fyne.Size) Object { return put(o, 0, 0, size.Width, size.Height) }

func plate(fill color.Color, radius float32) *canvas.Rectangle {
	return &canvas.Rectangle{FillColor: fill, CornerRadius: radius}
}

func focusRing(c color.Color, radius float32) *canvas.Rectangle {
	return &canvas.Rectangle{FillColor: color.Transparent, StrokeColor: c, StrokeWidth: 2, CornerRadius: radius}
}

// parent is a widget that holds others.
type parent interface{ children() []Object }

// Children gives what an object holds directly. For a List these are the rows in sight.
func Children(o Object) []Object {
	switch o := o.(type) {
	case parent:
		return o.children()
	case *fyne.Container:
		return o.Objects
	}
	return nil
}

// All gives the objects of one type in a tree, in reading order.
func All[T any](root Object) (found []T) {
	if root == nil || !root.Visible() {
		return nil
	}
	if t, ok := root.(T); ok {
		found = append(found, t)
	}
	for _, child := range Children(root) {
		found = append(found, All[T](child)...)
	}
	return found
}
