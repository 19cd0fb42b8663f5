package kit

import (
	"fmt"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver/desktop"
	"fyne.io/fyne/v2/widget"

	"tsdesk/internal/ground/say"
)

// Rows describes a virtual list: only the rows in sight are ever built.
type Rows struct {
	At     *Place
	Count  int
	Height float32
	Row    func(i int) Object
	// Open is called for a click or Enter. Without it the rows are plain lines.
	Open func(i int)
}

// List shows Rows. It is one stop for the Tab key; the arrows move within it.
type List struct {
	widget.BaseWidget
	rows     Rows
	scroller *Scroller
	sheet    *rowSheet
	focused  bool
	hovered  int
}

// NewList makes a list. It needs its height from Grow or Height.
func NewList(rows Rows) *List {
	rows.Height = zoomed(rows.Height)
	rows.At.row = max(0, min(rows.At.row, rows.Count-1))
	l := &List{rows: rows, hovered: -1}
	l.sheet = &rowSheet{list: l}
	l.sheet.ExtendBaseWidget(l.sheet)
	l.scroller = Scroll(rows.At, l.sheet)
	l.scroller.moved = func() { l.hovered = -1; l.sheet.Refresh() }
	l.ExtendBaseWidget(l)
	return l
}

// Name identifies the list across redraws.
func (l *List) Name() string { return fmt.Sprintf("%p", l.rows.At) }

// FocusGained implements fyne.Focusable.
func (l *List) FocusGained() { l.focused = true; l.sheet.Refresh(); reveal(l) }

// FocusLost implements fyne.Focusable.
func (l *List) FocusLost() { l.focused = false; l.sheet.Refresh() }

// TypedRune implements fyne.Focusable.
func (l *List) TypedRune(rune) {}

// TypedKey implements fyne.Focusable.
func (l *List) TypedKey(e *fyne.KeyEvent) {
	page := int(l.Size().Height / l.rows.Height)
	steps := map[fyne.KeyName]int{
		fyne.KeyDown: 1, fyne.KeyUp: -1, fyne.KeyPageDown: page, fyne.KeyPageUp: -page,
		fyne.KeyEnd: l.rows.Count, fyne.KeyHome: -l.rows.Count,
	}
	if step, moves := steps[e.Name]; moves {
		l.rows.At.row = max(0, min(l.rows.At.row+step, l.rows.Count-1))
		y := float32(l.rows.At.row) * l.rows.Height
		l.scroller.show(y, y+l.rows.Height)
	} else if activates(e) {
		l.open(l.rows.At.row)
	} else {
		passOn(e)
	}
}

func (l *List) open(i int) {
	if l.rows.Open != nil && i >= 0 && i < l.rows.Count {
		l.rows.At.row = i
		l.rows.Open(i)
	}
}

func (l *List) succeed(control) {}

func (l *List) children() []Object { return []Object{l.scroller} }

// CreateRenderer implements fyne.Widget.
func (l *List) CreateRenderer() fyne.WidgetRenderer {
	return render(l, func() fyne.Size { return fyne.NewSize(40, float32(min(l.rows.Count, 2))*l.rows.Height) },
		func(size fyne.Size) []Object { return []Object{cover(l.scroller, size)} })
}

// rowSheet is as tall as all rows, and holds those in sight.
type rowSheet struct {
	widget.BaseWidget
	list  *List
	first int
	built []Object
}

func (s *rowSheet) rowAt(p fyne.Position) int { return int(p.Y / s.list.rows.Height) }

func (s *rowSheet) Tapped(e *fyne.PointEvent) { s.list.open(s.rowAt(e.Position)) }

func (s *rowSheet) MouseIn(e *desktop.MouseEvent) { s.MouseMoved(e) }

func (s *rowSheet) MouseMoved(e *desktop.MouseEvent) { s.hover(s.rowAt(e.Position)) }

func (s *rowSheet) MouseOut() { s.hover(-1) }

func (s *rowSheet) hover(i int) {
	if s.list.rows.Open != nil && i != s.list.hovered {
		s.list.hovered = i
		s.Refresh()
	}
}

func (s *rowSheet) Cursor() desktop.Cursor {
	if s.list.hovered >= 0 && s.list.hovered < s.list.rows.Count {
		return desktop.PointerCursor
	}
	return desktop.DefaultCursor
}

func (s *rowSheet) children() []Object { return s.built }

func (s *rowSheet) CreateRenderer() fyne.WidgetRenderer {
	rows := s.list.rows
	return render(s, func() fyne.Size { return fyne.NewSize(0, float32(rows.Count)*rows.Height) }, s.arrange)
}

func (s *rowSheet) arrange(size fyne.Size) (parts []Object) {
	l, p := s.list, Colours()
	h, first := l.rows.Height, int(l.rows.At.offset/l.rows.Height)
	var built []Object
	for i := first; i < l.rows.Count && float32(i)*h < l.rows.At.offset+l.Size().Height; i++ {
		y := float32(i) * h
		if kept := i - s.first; kept >= 0 && kept < len(s.built) {
			built = append(built, s.built[kept])
		} else {
			built = append(built, l.rows.Row(i))
		}
		if i == l.hovered {
			parts = append(parts, put(plate(Tint(p.Accent, 0.07), 0), 0, y, size.Width, h))
		}
		if l.rows.Open != nil {
			parts = append(parts, put(plate(p.Line, 0), 0, y+h-1, size.Width, 1))
		}
		parts = append(parts, put(built[i-first], 0, y, size.Width, h))
		if l.focused && i == l.rows.At.row {
			parts = append(parts, put(focusRing(p.Accent, 4), 0, y, size.Width, h))
		}
	}
	s.first, s.built = first, built
	return parts
}

// Col is a table's column: Width points wide or, without that, a Share of the rest.
type Col struct {
	Title        say.Text
	Width, Share float32
}

// Table is a List under column titles. Rows.Row is made from cells, which gives one object for each column.
func Table(columns []Col, rows Rows, cells func(i int) []Object) *Box {
	line := func(objects []Object) *Box {
		for i, c := range columns {
			if c.Width > 0 {
				objects[i] = Width(c.Width, objects[i])
			} else {
				objects[i] = Share(max(c.Share, 1), objects[i])
			}
		}
		return Row(objects...).Pad(10, 0)
	}
	titles := make([]Object, len(columns))
	for i, c := range columns {
		titles[i] = Small(c.Title).Bold().OneLine()
	}
	if rows.Height == 0 {
		rows.Height = 38
	}
	rows.Row = func(i int) Object { return line(cells(i)) }
	return Column(line(titles).Pad(10, 7), Rule(), Grow(NewList(rows))).Gap(0)
}

// Cell is a table's text.
func Cell(t say.Text) *Label { return Text(t).Points(13.5).OneLine() }
