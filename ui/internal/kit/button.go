package kit

import (
	"image/color"
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver/desktop"
	"fyne.io/fyne/v2/widget"

	"tsdesk/internal/ground/say"
)

const controlRadius = 7

// Button is anything that is pressed, with the mouse or with Space or Enter.
type Button struct {
	widget.BaseWidget
	name             string
	face             Object
	do               func()
	ring             color.NRGBA
	wide, off        bool
	hovered, focused bool
}

// Pressable makes any face a button. The name identifies it across redraws.
func Pressable(name say.Text, face Object, do func()) *Button {
	b := &Button{name: Words(name), face: face, do: do, ring: Colours().Accent, wide: true}
	b.ExtendBaseWidget(b)
	return b
}

func labelled(icon Icon, label say.Text, ink color.NRGBA) *Box {
	var glyph Object
	if icon != "" {
		glyph = Glyph(icon, ink, 17)
	}
	return Row(glyph, Strong(label).Points(13.5).Colour(ink).OneLine()).Gap(7).Pad(14, 8)
}

func narrow(label say.Text, face Object, do func()) *Button {
	b := Pressable(label, face, do)
	b.wide = false
	return b
}

// Primary is the one button that a screen is about. The icon may be empty.
func Primary(icon Icon, label say.Text, do func()) *Button {
	p := Colours()
	return narrow(label, labelled(icon, label, p.OnAccent).Fill(p.Accent, controlRadius), do).Ring(p.Ink)
}

// Secondary is an ordinary button.
func Secondary(icon Icon, label say.Text, do func()) *Button {
	p := Colours()
	return narrow(label, labelled(icon, label, p.Ink).Fill(p.Card, controlRadius).Outline(p.Edge), do)
}

// Link is a button without a frame.
func Link(icon Icon, label say.Text, do func()) *Button {
	return narrow(label, labelled(icon, label, Colours().Accent).Pad(8, 5), do)
}

// IconButton shows an icon without words, so use it only where the icon is obvious, as an arrow is.
func IconButton(icon Icon, name say.Text, do func()) *Button {
	return narrow(name, Row(Glyph(icon, Colours().Ink, 19)).Pad(7, 7), do)
}

// Ring sets the colour of the focus ring, for a face on which the accent does not show.
func (b *Button) Ring(c color.NRGBA) *Button { b.ring = c; return b }

// Enabled greys the button out unless on is true.
func (b *Button) Enabled(on bool) *Button { b.off = !on; return b }

// Name is what the button is called.
func (b *Button) Name() string { return b.name }

// Disabled implements fyne.Disableable.
func (b *Button) Disabled() bool { return b.off }

// Enable implements fyne.Disableable.
func (b *Button) Enable() { b.Enabled(true).Refresh() }

// Disable implements fyne.Disableable.
func (b *Button) Disable() { b.Enabled(false).Refresh() }

// Tapped implements fyne.Tappable.
func (b *Button) Tapped(*fyne.PointEvent) {
	if !b.off {
		b.do()
	}
}

// MouseDown implements desktop.Mouseable.
func (b *Button) MouseDown(*desktop.MouseEvent) { current.pressed = b }

// MouseUp completes a click on a button that a redraw replaced after the press, which Fyne would drop.
func (b *Button) MouseUp(e *desktop.MouseEvent) {
	old := current.pressed
	current.pressed = nil
	if e.Button == desktop.MouseButtonPrimary && old != nil && old.name == b.name && !slices.Contains(All[*Button](topmost()), old) {
		b.Tapped(nil)
	}
}

// Cursor implements desktop.Cursorable.
func (b *Button) Cursor() desktop.Cursor {
	if b.off {
		return desktop.DefaultCursor
	}
	return desktop.PointerCursor
}

// MouseIn implements desktop.Hoverable.
func (b *Button) MouseIn(*desktop.MouseEvent) { b.hovered = true; b.Refresh() }

// MouseMoved implements desktop.Hoverable.
func (b *Button) MouseMoved(*desktop.MouseEvent) {}

// MouseOut implements desktop.Hoverable.
func (b *Button) MouseOut() { b.hovered = false; b.Refresh() }

// FocusGained implements fyne.Focusable.
func (b *Button) FocusGained() { b.focused = true; b.Refresh(); reveal(b) }

// FocusLost implements fyne.Focusable.
func (b *Button) FocusLost() { b.focused = false; b.Refresh() }

// TypedRune implements fyne.Focusable.
func (b *Button) TypedRune(rune) {}

// TypedKey implements fyne.Focusable.
func (b *Button) TypedKey(e *fyne.KeyEvent) {
	if activates(e) {
		b.Tapped(nil)
	} else {
		passOn(e)
	}
}

func activates(e *fyne.KeyEvent) bool {
	return e.Name == fyne.KeySpace || e.Name == fyne.KeyReturn || e.Name == fyne.KeyEnter
}

func (b *Button) succeed(control) {}

func (b *Button) children() []Object { return []Object{b.face} }

func (b *Button) naturalWidth() float32 { return naturalWidth(b.face) }

func (b *Button) heightFor(width float32) float32 { return HeightFor(b.face, width) }

// CreateRenderer implements fyne.Widget.
func (b *Button) CreateRenderer() fyne.WidgetRenderer {
	return renderElastic(b, func(size fyne.Size) []Object {
		parts := []Object{cover(b.face, size)}
		if b.off {
			parts = append(parts, cover(plate(veil(Colours().Card, 0x99), controlRadius), size))
		} else if b.hovered {
			parts = append(parts, cover(plate(veil(b.ring, 0x1C), controlRadius), size))
		}
		if b.focused {
			parts = append(parts, cover(focusRing(b.ring, controlRadius), size))
		}
		return parts
	})
}

// Segments is a choice between a few options, all in sight. It also serves as tabs. A chosen of -1 marks none.
func Segments(chosen int, choose func(int), options ...say.Text) *Box {
	p, buttons := Colours(), make([]Object, len(options))
	for i, option := range options {
		face := labelled("", option, p.Muted)
		if i == chosen {
			face = labelled("", option, p.Accent).Fill(p.Card, controlRadius-1).Outline(p.Edge)
		}
		buttons[i] = narrow(option, face.Pad(12, 5), func() { choose(i) })
	}
	return Row(buttons...).Gap(2).Pad(3, 3).Fill(p.Sunken, controlRadius+1).Outline(p.Line).Hug()
}

// Check is a tick box. It shows on, and calls set with the opposite.
func Check(label say.Text, on bool, set func(bool)) *Button {
	p := Colours()
	box := Row(Glyph(IconTick, p.Card, 14)).Fill(p.Card, 4).Outline(p.Muted)
	if on {
		box = Row(Glyph(IconTick, p.OnAccent, 14)).Fill(p.Accent, 4)
	}
	return narrow(label, Row(box.Pad(2, 2), Text(label)).Gap(8).Pad(4, 5), func() { set(!on) })
}
