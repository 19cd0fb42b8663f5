package kit

import (
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"
)

// Place is how far a page or list was scrolled. A screen keeps it in its state; the zero Place is the top.
type Place struct {
	offset float32
	row    int
}

// Scroller shows content that may be taller than its room.
type Scroller struct {
	widget.BaseWidget
	at      *Place
	content Object
	scroll  *container.Scroll
	moved   func()
}

// Scroll lets content scroll up and down. Content that is shorter is stretched to the room.
func Scroll(at *Place, content Object) *Scroller {
	s := &Scroller{at: at, content: content}
	s.scroll = container.NewVScroll(container.New(sheetLayout{s}, content))
	s.ExtendBaseWidget(s)
	return s
}

// sheetLayout tells Fyne's scroll container the content's height at the scroller's width.
type sheetLayout struct{ s *Scroller }

func (l sheetLayout) MinSize([]Object) fyne.Size {
	return fyne.NewSize(0, HeightFor(l.s.content, l.s.Size().Width))
}

func (l sheetLayout) Layout(_ []Object, size fyne.Size) { cover(l.s.content, size) }

func (s *Scroller) scrollTo(offset float32) {
	s.at.offset = max(0, min(offset, s.scroll.Content.Size().Height-s.Size().Height))
	s.scroll.ScrollToOffset(fyne.NewPos(0, s.at.offset))
	if s.moved != nil {
		s.moved()
	}
}

// show scrolls as little as is needed to bring a stretch of the content in sight.
func (s *Scroller) show(from, to float32) {
	s.scrollTo(min(from, max(s.at.offset, to-s.Size().Height)))
}

// reveal scrolls to a control that was reached with the keyboard.
func reveal(o Object) {
	if restoring {
		return
	}
	driver := fyne.CurrentApp().Driver()
	for _, s := range All[*Scroller](topmost()) {
		if slices.Contains(All[Object](s.content), o) && o.Size().Height < s.Size().Height {
			y := driver.AbsolutePositionForObject(o).Y - driver.AbsolutePositionForObject(s.content).Y
			s.show(y-16, y+o.Size().Height+16)
		}
	}
}

func (s *Scroller) children() []Object { return []Object{s.content} }

// CreateRenderer implements fyne.Widget.
func (s *Scroller) CreateRenderer() fyne.WidgetRenderer {
	return render(s, func() fyne.Size { return fyne.NewSquareSize(40) }, func(size fyne.Size) []Object {
		if size.Height > 0 {
			s.scroll.OnScrolled = nil
			cover(s.scroll, size)
			s.scroll.Content.Resize(s.scroll.Content.MinSize().Max(size))
			s.scrollTo(s.at.offset)
			s.scroll.OnScrolled = func(p fyne.Position) { s.scrollTo(p.Y) }
		}
		return []Object{s.scroll}
	})
}
