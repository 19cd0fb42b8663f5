package kit

import (
	"image/color"
	"math"
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/driver/desktop"
	"fyne.io/fyne/v2/widget"

	"tsdesk/internal/ground/say"
)

// Pen draws on a Drawing of W by H points.
type Pen struct {
	W, H  float32
	parts []Object
	spots []Spot
}

// Spot is a part of a drawing that explains itself when pointed at. Do, if set, is called for a click or Enter.
type Spot struct {
	Area Area
	Name say.Text
	Do   func()
	// Current is where the keyboard starts.
	Current bool
}

// Put places any object.
func (p *Pen) Put(o Object, a Area) { p.parts = append(p.parts, put(o, a.X, a.Y, a.W, a.H)) }

// Rect fills an area.
func (p *Pen) Rect(a Area, fill color.Color, radius float32) { p.Put(plate(fill, radius), a) }

// Frame outlines an area.
func (p *Pen) Frame(a Area, c color.Color, radius float32) { p.Put(focusRing(c, radius), a) }

// Line draws a straight line.
func (p *Pen) Line(x1, y1, x2, y2 float32, c color.Color, width float32) {
	p.parts = append(p.parts, &canvas.Line{Position1: fyne.NewPos(x1, y1), Position2: fyne.NewPos(x2, y2), StrokeColor: c, StrokeWidth: width})
}

// Centre places an object at its own size around a point, but within the drawing's width.
func (p *Pen) Centre(o Object, x, y float32) {
	w := min(naturalWidth(o), p.W)
	h := HeightFor(o, w)
	p.Put(o, Area{max(0, min(x-w/2, p.W-w)), y - h/2, w, h})
}

// Spot adds a spot. Where spots overlap, the later one wins.
func (p *Pen) Spot(s Spot) { p.spots = append(p.spots, s) }

// Drawing is a picture that is painted for its size.
type Drawing struct {
	widget.BaseWidget
	height float32
	paint  func(*Pen)
	pen    Pen
}

// NewDrawing makes a drawing of a height, as wide as its room.
func NewDrawing(height float32, paint func(*Pen)) *Drawing {
	d := &Drawing{height: zoomed(height), paint: paint}
	d.ExtendBaseWidget(d)
	return d
}

func (d *Drawing) children() []Object { return d.pen.parts }

func (d *Drawing) minimum() fyne.Size { return fyne.NewSize(0, d.height) }

func (d *Drawing) painted(size fyne.Size) []Object {
	if d.pen.W != size.Width || d.pen.H != size.Height {
		d.pen = Pen{W: size.Width, H: size.Height}
		d.paint(&d.pen)
	}
	return slices.Clip(d.pen.parts)
}

// CreateRenderer implements fyne.Widget.
func (d *Drawing) CreateRenderer() fyne.WidgetRenderer { return render(d, d.minimum, d.painted) }

// Chart is a Drawing with spots. It is one stop for the Tab key; the arrows move between its spots.
type Chart struct {
	Drawing
	name            string
	cursor, hovered int
	focused         bool
}

// NewChart makes a chart. The name identifies it across redraws.
func NewChart(name string, height float32, paint func(*Pen)) *Chart {
	c := &Chart{name: name, cursor: -1, hovered: -1}
	c.height, c.paint = zoomed(height), paint
	c.ExtendBaseWidget(c)
	return c
}

// Name is what the chart is called.
func (c *Chart) Name() string { return c.name }

// Spots gives what can be pointed at.
func (c *Chart) Spots() []Spot { return c.pen.spots }

func (c *Chart) spotAt(p fyne.Position) int {
	for i, s := range slices.Backward(c.pen.spots) {
		if a := s.Area; p.X >= a.X && p.X < a.X+a.W && p.Y >= a.Y && p.Y < a.Y+a.H {
			return i
		}
	}
	return -1
}

func (c *Chart) spot(i int) (Spot, bool) {
	if i < 0 || i >= len(c.pen.spots) {
		return Spot{}, false
	}
	return c.pen.spots[i], true
}

func (c *Chart) open(i int) {
	if s, _ := c.spot(i); s.Do != nil {
		s.Do()
	}
}

// Tapped implements fyne.Tappable.
func (c *Chart) Tapped(e *fyne.PointEvent) { c.open(c.spotAt(e.Position)) }

// MouseIn implements desktop.Hoverable.
func (c *Chart) MouseIn(e *desktop.MouseEvent) { c.MouseMoved(e) }

// MouseMoved implements desktop.Hoverable.
func (c *Chart) MouseMoved(e *desktop.MouseEvent) {
	if i := c.spotAt(e.Position); i != c.hovered {
		c.hovered = i
		c.Refresh()
	}
}

// MouseOut implements desktop.Hoverable.
func (c *Chart) MouseOut() { c.hovered = -1; c.Refresh() }

// Cursor implements desktop.Cursorable.
func (c *Chart) Cursor() desktop.Cursor {
	if s, _ := c.spot(c.hovered); s.Do != nil {
		return desktop.PointerCursor
	}
	return desktop.DefaultCursor
}

// FocusGained implements fyne.Focusable.
func (c *Chart) FocusGained() {
	if _, ok := c.spot(c.cursor); !ok {
		c.cursor = max(0, slices.IndexFunc(c.pen.spots, func(s Spot) bool { return s.Current }))
	}
	c.focused = true
	c.Refresh()
	reveal(c)
}

// FocusLost implements fyne.Focusable.
func (c *Chart) FocusLost() { c.focused = false; c.Refresh() }

// TypedRune implements fyne.Focusable.
func (c *Chart) TypedRune(rune) {}

// TypedKey implements fyne.Focusable.
func (c *Chart) TypedKey(e *fyne.KeyEvent) {
	arrows := map[fyne.KeyName]fyne.Delta{fyne.KeyLeft: {DX: -1}, fyne.KeyRight: {DX: 1}, fyne.KeyUp: {DY: -1}, fyne.KeyDown: {DY: 1}}
	if way, moves := arrows[e.Name]; moves {
		c.cursor, c.hovered = c.neighbour(way), -1
		c.Refresh()
	} else if activates(e) {
		c.open(c.cursor)
	} else {
		passOn(e)
	}
}

// neighbour finds the nearest spot in a direction, preferring those straight ahead.
func (c *Chart) neighbour(way fyne.Delta) int {
	from, _ := c.spot(c.cursor)
	best, nearest := c.cursor, math.Inf(1)
	for i, s := range c.pen.spots {
		dx, dy := s.Area.X-from.Area.X, s.Area.Y-from.Area.Y
		ahead, aside := float64(dx*way.DX+dy*way.DY), math.Abs(float64(dx*way.DY+dy*way.DX))
		if distance := ahead + 10*aside; ahead > 0 && distance < nearest {
			best, nearest = i, distance
		}
	}
	return best
}

func (c *Chart) succeed(old control) {
	if old, ok := old.(*Chart); ok && len(old.pen.spots) == len(c.pen.spots) {
		c.cursor = old.cursor
	}
}

// CreateRenderer implements fyne.Widget.
func (c *Chart) CreateRenderer() fyne.WidgetRenderer {
	return render(c, c.minimum, func(size fyne.Size) []Object {
		over := Pen{W: size.Width, H: size.Height, parts: c.painted(size)}
		s, pointed := c.spot(c.hovered)
		if !pointed && c.focused {
			s, pointed = c.spot(c.cursor)
		}
		if pointed {
			over.explain(s)
		}
		return over.parts
	})
}

// explain frames a spot and shows its name above it, or below where there is no room.
func (p *Pen) explain(s Spot) {
	colours, a := Colours(), s.Area
	p.Frame(Area{a.X - 1, a.Y - 1, a.W + 2, a.H + 2}, colours.Ink, min(6, a.W/2))
	tip := Column(Small(s.Name).Colour(colours.Card)).Pad(9, 5).Fill(colours.Ink, 6)
	half := tip.heightFor(min(tip.naturalWidth(), p.W))/2 + 4
	y := a.Y - half
	if y < half && a.Y+a.H+2*half <= p.H {
		y = a.Y + a.H + half
	}
	p.Centre(tip, a.X+a.W/2, max(y, half-4))
}
