package kit

import "slices"

// Area is a rectangle, in points.
type Area struct{ X, Y, W, H float32 }

func (b *Box) naturalWidth() (width float32) {
	if b.width > 0 {
		return b.width
	}
	for _, o := range b.items {
		if b.direction == down {
			width = max(width, naturalWidth(o))
		} else {
			width += naturalWidth(o)
		}
	}
	if b.direction != down {
		width += b.gaps()
	}
	return width + 2*b.padX
}

func (b *Box) heightFor(width float32) float32 {
	if b.height > 0 {
		return b.height
	}
	_, height := b.cells(width-2*b.padX, 0)
	return height + 2*b.padY
}

func (b *Box) gaps() float32 { return b.gap * float32(max(len(b.items)-1, 0)) }

// cells places the items in the room given, and says how much height they need.
func (b *Box) cells(width, height float32) ([]Area, float32) {
	switch b.direction {
	case across:
		return b.rowCells(width, height)
	case flowing:
		return b.flowCells(width)
	}
	return b.columnCells(width, height)
}

func shareOf(o Object) float32 {
	if b, ok := o.(*Box); ok {
		return b.share
	}
	return 0
}

func hugs(o Object) bool {
	switch o := o.(type) {
	case *Box:
		return o.hug
	case *Button:
		return !o.wide
	}
	return false
}

func (b *Box) columnCells(width, height float32) ([]Area, float32) {
	cells, needed, shares := make([]Area, len(b.items)), b.gaps(), float32(0)
	for i, o := range b.items {
		cells[i].W = width
		if hugs(o) {
			cells[i].W = min(width, naturalWidth(o))
		}
		cells[i].H = HeightFor(o, cells[i].W)
		needed, shares = needed+cells[i].H, shares+shareOf(o)
	}
	spare, y := max(height-needed, 0), float32(0)
	for i, o := range b.items {
		if shareOf(o) > 0 {
			cells[i].H += spare * shareOf(o) / shares
		} else if len(b.items) == 1 && (b.share > 0 || b.width > 0 || b.height > 0) {
			cells[i].H = max(height, 0) // a wrapper hands all its room on
		}
		cells[i].Y, y = y, y+cells[i].H+b.gap
	}
	return cells, needed
}

func (b *Box) rowWidths(width float32) []float32 {
	widths, spare, shares := make([]float32, len(b.items)), width-b.gaps(), float32(0)
	for i, o := range b.items {
		if shares += shareOf(o); shareOf(o) == 0 {
			widths[i] = naturalWidth(o)
			spare -= widths[i]
		}
	}
	if spare < 0 && len(widths) > 0 {
		widest := slices.Index(widths, slices.Max(widths))
		widths[widest], spare = max(widths[widest]+spare, 1), 0
	}
	for i, o := range b.items {
		if shareOf(o) > 0 {
			widths[i] = float32(int(spare * shareOf(o) / shares))
			spare, shares = spare-widths[i], shares-shareOf(o) // so that the last one ends at the edge
		}
	}
	return widths
}

func (b *Box) rowCells(width, height float32) (cells []Area, needed float32) {
	x := float32(0)
	for i, w := range b.rowWidths(width) {
		cells = append(cells, Area{X: x, W: w, H: HeightFor(b.items[i], w)})
		x, needed = x+w+b.gap, max(needed, cells[i].H)
	}
	height = max(height, needed)
	for i := range cells {
		switch b.align {
		case middle:
			cells[i].Y = (height - cells[i].H) / 2
		case stretched:
			cells[i].H = height
		}
	}
	return cells, needed
}

func (b *Box) flowCells(width float32) (cells []Area, bottom float32) {
	var x, y float32
	first := 0 // of the current line
	for i, o := range b.items {
		w := min(naturalWidth(o), width)
		if x > 0 && x+w > width {
			x, y, first = 0, bottom+b.gap, i
		}
		cells = append(cells, Area{X: x, W: w, H: HeightFor(o, w)})
		x, bottom = x+w+b.gap, max(bottom, y+cells[i].H)
		for j := first; j <= i; j++ {
			cells[j].Y = (y + bottom - cells[j].H) / 2
		}
	}
	return cells, bottom
}
