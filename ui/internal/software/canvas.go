package software

import (
	"image"
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/test"
)

// windowCanvas adds painting to Fyne's canvas without a window, which keeps the content, the overlays, the focus and
// the shortcuts. Fyne has that canvas, and the way to a widget's renderer, in its package test.
type windowCanvas struct {
	test.WindowlessCanvas
	painter painter
	minima  map[fyne.CanvasObject]fyne.Size // as they were at the last painting
	dirty   bool
	repaint func()
}

func newCanvas(repaint func()) *windowCanvas {
	return &windowCanvas{WindowlessCanvas: test.NewCanvas(), painter: newPainter(), repaint: repaint}
}

func (c *windowCanvas) Refresh(fyne.CanvasObject) { c.SetDirty() }

// SetDirty is what Fyne calls for an object that only moved.
func (c *windowCanvas) SetDirty() {
	if !c.dirty {
		c.dirty = true
		c.repaint()
	}
}

func (c *windowCanvas) InteractiveArea() (fyne.Position, fyne.Size) { return fyne.Position{}, c.Size() }

func (c *windowCanvas) TypedShortcut(s fyne.Shortcut) {
	if handler, ok := c.WindowlessCanvas.(fyne.Shortcutable); ok {
		handler.TypedShortcut(s)
	}
}

func (c *windowCanvas) Capture() image.Image {
	picture := *c.paint()
	picture.Pix = slices.Clone(picture.Pix)
	return &picture
}

// layers gives the content, and then each overlay.
func (c *windowCanvas) layers() []fyne.CanvasObject {
	return append([]fyne.CanvasObject{c.Content()}, c.Overlays().List()...)
}

func (c *windowCanvas) fit(pixels image.Point, scale float32) {
	rescaled := scale != c.Scale()
	c.SetScale(scale)
	c.Resize(fyne.NewSize(float32(pixels.X)/scale, float32(pixels.Y)/scale))
	c.painter.resize(pixels, scale)
	if rescaled { // icons are drawn for one scale
		for _, root := range c.layers() {
			for _, p := range slices.Collect(visible(root)) {
				p.object.Refresh()
			}
		}
	}
	c.SetDirty()
}

func (c *windowCanvas) paint() *image.RGBA {
	if c.dirty {
		minima := make(map[fyne.CanvasObject]fyne.Size, len(c.minima))
		for _, root := range c.layers() {
			c.settle(root, minima)
		}
		c.minima = minima
		c.painter.paint(c.layers())
		c.dirty = false // only now: laying out refreshes objects, and those are in this picture
	}
	return c.painter.picture
}

// settle lays out again what holds an object whose least size has changed. Widgets count on their driver for that. It
// reports whether the least size of o itself changed.
func (c *windowCanvas) settle(o fyne.CanvasObject, minima map[fyne.CanvasObject]fyne.Size) (changed bool) {
	if o == nil || !o.Visible() {
		return false
	}
	box, isContainer := o.(*fyne.Container)
	stale := false
	for _, child := range childrenOf(o) {
		_, seen := c.minima[child]
		// A widget has just laid out the children that it made; a container may have been handed them.
		stale = c.settle(child, minima) && (seen || isContainer) || stale
	}
	if widget, ok := o.(fyne.Widget); ok && stale {
		test.WidgetRenderer(widget).Layout(o.Size())
	} else if stale && isContainer && box.Layout != nil {
		box.Layout.Layout(box.Objects, o.Size())
	}
	minima[o] = o.MinSize()
	return minima[o] != c.minima[o]
}
