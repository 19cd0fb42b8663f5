package kit

import (
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/widget"
)

// control is a widget that can hold the keyboard focus across redraws.
type control interface {
	fyne.Focusable
	Name() string
	// succeed takes over the caret or cursor of the control that this one replaces.
	succeed(old control)
}

// Slot is a part of a screen that can be built again by itself. It suits what changes many times a second.
type Slot struct {
	widget.BaseWidget
	build   func() Object
	content Object
}

// NewSlot shows what build returns.
func NewSlot(build func() Object) *Slot {
	s := &Slot{build: build, content: build()}
	s.ExtendBaseWidget(s)
	return s
}

// Redraw builds the content again. The focus moves to the control of the same name, if there still is one. A nil
// slot does nothing.
func (s *Slot) Redraw() {
	if s == nil {
		return
	}
	window := stageCanvas()
	old, _ := window.Focused().(control)
	nth := slices.Index(s.namesakes(old), old)
	s.content = s.build()
	s.Refresh()
	if nth < 0 {
		return
	}
	if heirs := s.namesakes(old); nth < len(heirs) {
		heirs[nth].succeed(old)
		restoring = true
		defer func() { restoring = false }()
		window.Focus(heirs[nth])
	}
	if window.Focused() == old {
		window.Unfocus()
	}
}

// restoring is set while the focus is handed over, which must not scroll the page.
var restoring bool

func (s *Slot) namesakes(c control) []control {
	return slices.DeleteFunc(All[control](s.content), func(other control) bool { return c == nil || other.Name() != c.Name() })
}

func (s *Slot) children() []Object { return []Object{s.content} }

func (s *Slot) naturalWidth() float32 { return naturalWidth(s.content) }

func (s *Slot) heightFor(width float32) float32 { return HeightFor(s.content, width) }

// CreateRenderer implements fyne.Widget.
func (s *Slot) CreateRenderer() fyne.WidgetRenderer {
	return renderElastic(s, func(size fyne.Size) []Object { return []Object{cover(s.content, size)} })
}
