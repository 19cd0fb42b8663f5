package kit

import (
	"image/color"
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/widget"
)

type direction int

const (
	down direction = iota
	across
	flowing
)

type alignment int

const (
	middle alignment = iota
	top
	stretched
)

// Box lays objects out in a column, a row or wrapping rows. Nil objects and empty labels are left out.
type Box struct {
	widget.BaseWidget
	items      []Object
	direction  direction
	align      alignment
	gap        float32
	padX, padY float32
	share      float32
	width      float32
	height     float32
	hug        bool
	back       *canvas.Rectangle
	tone       Tone
}

func newBox(d direction, items []Object) *Box {
	b := &Box{direction: d, gap: 12, items: slices.DeleteFunc(slices.Clone(items), absent)}
	b.ExtendBaseWidget(b)
	return b
}

func absent(o Object) bool {
	label, isLabel := o.(*Label)
	return o == nil || isLabel && label.text == ""
}

// Column stacks objects, each at the full width. Buttons and badges keep their own width.
func Column(items ...Object) *Box { return newBox(down, items) }

// Row puts objects side by side at their own widths, centred on one line.
func Row(items ...Object) *Box { return newBox(across, items) }

// Flow is a Row that continues on a new line when it is full.
func Flow(items ...Object) *Box { return newBox(flowing, items).Gap(8) }

// Columns puts objects side by side, equally wide and equally tall.
func Columns(items ...Object) *Box {
	b := Row(items...).Stretch().Gap(14)
	for i, o := range b.items {
		b.items[i] = Grow(o)
	}
	return b
}

// Grow makes an object take the room that is left in its Row or Column.
func Grow(o Object) *Box { return Share(1, o) }

// Share is Grow with a weight, for dividing the room between several.
func Share(weight float32, o Object) *Box {
	b := Column(o)
	b.share = weight
	return b
}

// Spring is empty room that pushes its neighbours apart.
func Spring() *Box { return Grow(nil) }

// Width gives an object a fixed width.
func Width(width float32, o Object) *Box {
	b := Column(o).Hug()
	b.width = zoomed(width)
	return b
}

// Height gives an object a fixed height.
func Height(height float32, o Object) *Box {
	b := Column(o)
	b.height = zoomed(height)
	return b
}

// If gives o, or nothing.
func If(condition bool, o Object) Object {
	if condition {
		return o
	}
	return nil
}

// Gap sets the room between the objects.
func (b *Box) Gap(gap float32) *Box { b.gap = gap; return b }

// Pad sets the room left and right, and above and below.
func (b *Box) Pad(x, y float32) *Box { b.padX, b.padY = x, y; return b }

// Top aligns a row's objects at the top.
func (b *Box) Top() *Box { b.align = top; return b }

// Stretch makes a row's objects as tall as the row.
func (b *Box) Stretch() *Box { b.align = stretched; return b }

// Hug keeps the box at its own width in a Column.
func (b *Box) Hug() *Box { b.hug = true; return b }

// Fill gives the box a background.
func (b *Box) Fill(c color.Color, radius float32) *Box { b.back = plate(c, radius); return b }

// Outline draws a hairline around a filled box.
func (b *Box) Outline(c color.Color) *Box { b.back.StrokeColor, b.back.StrokeWidth = c, 1; return b }

// Tone is the state that the box shows, if it is a Status, Badge, Notice or Verdict.
func (b *Box) Tone() Tone { return b.tone }

func (b *Box) toned(t Tone) *Box { b.tone = t; return b }

func (b *Box) children() []Object { return b.items }

// CreateRenderer implements fyne.Widget.
func (b *Box) CreateRenderer() fyne.WidgetRenderer {
	return renderElastic(b, func(size fyne.Size) []Object {
		cells, _ := b.cells(size.Width-2*b.padX, size.Height-2*b.padY)
		for i, c := range cells {
			put(b.items[i], b.padX+c.X, b.padY+c.Y, c.W, c.H)
		}
		if b.back == nil {
			return b.items
		}
		return append([]Object{cover(b.back, size)}, b.items...)
	})
}
