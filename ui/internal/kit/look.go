// Package kit is the desktop's theme and widgets.
//
// A screen keeps its state in a plain struct and describes itself from that state, again after every change. The
// widgets are therefore cheap and throwaway: they take their language and colours when they are made, and a Slot
// carries the keyboard focus over to their successors. Unlike Fyne's own containers, a Box knows how tall wrapped
// text is at a given width, so no language needs a layout of its own.
//
// Everything here belongs to the UI thread. Slow work goes through a Load or Stage.Go.
package kit

import (
	"image/color"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"

	"tsdesk/internal/ground/say"
)

// Object is anything that can be put on a screen.
type Object = fyne.CanvasObject

// Colour is a colour of the Palette, or one mixed from it.
type Colour = color.NRGBA

// Look is what the user chose about the window's appearance.
type Look struct {
	Language say.Language
	Dark     bool
	// Large is the type size for reading over a shoulder.
	Large bool
}

// There is one look, as there is one Fyne app.
var look = Look{Language: say.English}

// Wear sets the look of all widgets made from now on.
func Wear(l Look) {
	look, changing = l, true
	defer func() { changing = false }()
	fyne.CurrentApp().Settings().SetTheme(fyneTheme{l})
}

// changing is set while Wear runs, so that its own change is not taken for the system's.
var changing bool

// OnSystemVariant calls do when the system says whether it is light or dark.
func OnSystemVariant(do func(dark bool)) {
	fyne.CurrentApp().Settings().AddListener(func(s fyne.Settings) {
		if !changing {
			do(s.ThemeVariant() == theme.VariantDark)
		}
	})
}

// Wearing gives the current look.
func Wearing() Look { return look }

// Words gives a text in the current language.
func Words(t say.Text) string { return t.In(look.Language) }

// zoomed scales a length that goes with the type size.
func zoomed(length float32) float32 {
	if look.Large {
		return float32(int(length*1.25 + 0.5))
	}
	return length
}

// Palette is the colours of one variant. The accent is blue, because green is kept for what a check has earned.
type Palette struct {
	Page, Card, Sunken, Line, Edge     color.NRGBA
	Ink, Muted, Accent, OnAccent       color.NRGBA
	Rail, RailInk, RailMuted, RailMark color.NRGBA
	Good, Warn, Bad, Silence           color.NRGBA
}

var (
	light = Palette{
		Page: rgb(0xF3F5F9), Card: rgb(0xFFFFFF), Sunken: rgb(0xEDF0F5), Line: rgb(0xDFE4EC), Edge: rgb(0xB9C2D0),
		Ink: rgb(0x172133), Muted: rgb(0x566277), Accent: rgb(0x2553C0), OnAccent: rgb(0xFFFFFF),
		Rail: rgb(0x14213D), RailInk: rgb(0xF2F5FB), RailMuted: rgb(0xA9B6D0), RailMark: rgb(0x2A3D68),
		Good: rgb(0x146C43), Warn: rgb(0x935300), Bad: rgb(0xB9252B), Silence: rgb(0x6B45B5),
	}
	dark = Palette{
		Page: rgb(0x11161F), Card: rgb(0x1A212D), Sunken: rgb(0x232C3B), Line: rgb(0x2C3647), Edge: rgb(0x4A576D),
		Ink: rgb(0xE7ECF4), Muted: rgb(0x9EABBF), Accent: rgb(0x86ABFF), OnAccent: rgb(0x0D1526),
		Rail: rgb(0x0A0E16), RailInk: rgb(0xE7ECF4), RailMuted: rgb(0x97A4BB), RailMark: rgb(0x202C45),
		Good: rgb(0x5CCB94), Warn: rgb(0xF0B454), Bad: rgb(0xFF8A8A), Silence: rgb(0xBFA3F7),
	}
)

// Colours gives the current palette.
func Colours() *Palette { return look.palette() }

func (l Look) palette() *Palette {
	if l.Dark {
		return &dark
	}
	return &light
}

func rgb(v uint32) color.NRGBA {
	return color.NRGBA{R: uint8(v >> 16), G: uint8(v >> 8), B: uint8(v), A: 0xFF}
}

// Tint is the card's colour with a share of c mixed in.
func Tint(c color.NRGBA, share float32) color.NRGBA {
	base := Colours().Card
	mix := func(a, b uint8) uint8 { return uint8(float32(a)*share + float32(b)*(1-share)) }
	return color.NRGBA{R: mix(c.R, base.R), G: mix(c.G, base.G), B: mix(c.B, base.B), A: 0xFF}
}

func veil(c color.NRGBA, alpha uint8) color.NRGBA {
	c.A = alpha
	return c
}

// fyneTheme dresses the few stock widgets that are used: text fields, scroll bars and file pickers.
type fyneTheme struct{ look Look }

func (t fyneTheme) Color(name fyne.ThemeColorName, _ fyne.ThemeVariant) color.Color {
	p := t.look.palette()
	switch name {
	case theme.ColorNameBackground:
		return p.Page
	case theme.ColorNameInputBackground, theme.ColorNameMenuBackground, theme.ColorNameOverlayBackground:
		return p.Card
	case theme.ColorNameButton, theme.ColorNameHeaderBackground:
		return p.Sunken
	case theme.ColorNameForeground:
		return p.Ink
	case theme.ColorNamePlaceHolder, theme.ColorNameDisabled:
		return p.Muted
	case theme.ColorNamePrimary, theme.ColorNameHyperlink:
		return p.Accent
	case theme.ColorNameForegroundOnPrimary:
		return p.OnAccent
	case theme.ColorNameFocus, theme.ColorNameSelection:
		return veil(p.Accent, 0x48)
	case theme.ColorNameInputBorder:
		return p.Edge
	case theme.ColorNameSeparator:
		return p.Line
	case theme.ColorNameScrollBar:
		return veil(p.Muted, 0xA0)
	case theme.ColorNameScrollBarBackground:
		return color.Transparent
	case theme.ColorNameShadow:
		return color.NRGBA{A: 0x20}
	case theme.ColorNameError:
		return p.Bad
	}
	if t.look.Dark {
		return theme.DefaultTheme().Color(name, theme.VariantDark)
	}
	return theme.DefaultTheme().Color(name, theme.VariantLight)
}

func (fyneTheme) Font(style fyne.TextStyle) fyne.Resource { return theme.DefaultTheme().Font(style) }

func (fyneTheme) Icon(name fyne.ThemeIconName) fyne.Resource { return theme.DefaultTheme().Icon(name) }

func (t fyneTheme) Size(name fyne.ThemeSizeName) float32 {
	switch {
	case name == theme.SizeNameText && t.look.Large:
		return 18
	case name == theme.SizeNameInputRadius:
		return controlRadius
	case name == theme.SizeNameScrollBarSmall:
		return 5
	}
	return theme.DefaultTheme().Size(name)
}
