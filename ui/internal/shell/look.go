package shell

import (
	"cmp"
	"runtime"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/lang"
	"fyne.io/fyne/v2/theme"

	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
)

// The look is a choice of each user, so it is kept with their own preferences and not in the shared settings.
const (
	languageKey = "language"
	darkKey     = "dark"
)

// UsersLook is the look that the user chose before, or else the system's.
func UsersLook(app fyne.App) kit.Look {
	chosen := app.Preferences()
	// On Linux Fyne says dark until the desktop has answered, which some never do.
	dark := runtime.GOOS != "linux" && app.Settings().ThemeVariant() == theme.VariantDark
	return kit.Look{
		Language: say.LanguageOf(cmp.Or(chosen.String(languageKey), lang.SystemLocale().String())),
		Dark:     chosen.BoolWithFallback(darkKey, dark),
	}
}

// followSystem takes the system's variant, unless the user has chosen one.
func (h *Host) followSystem(dark bool) {
	look := kit.Wearing()
	if look.Dark = fyne.CurrentApp().Preferences().BoolWithFallback(darkKey, dark); look != kit.Wearing() {
		kit.Wear(look)
		h.Redraw()
	}
}

// followSettings takes the hospital's language, unless the user has chosen one.
func (h *Host) followSettings() {
	if h.Config != nil && h.Config.Language != "" && fyne.CurrentApp().Preferences().String(languageKey) == "" {
		look := kit.Wearing()
		look.Language = say.LanguageOf(h.Config.Language)
		kit.Wear(look)
	}
}

func (h *Host) switches() kit.Object {
	p, look, chosen := kit.Colours(), kit.Wearing(), fyne.CurrentApp().Preferences()
	wear := func() { kit.Wear(look); h.Redraw() }
	var row []kit.Object
	for _, l := range []say.Language{say.Dutch, say.French, say.English} {
		name := say.Verbatim(strings.ToUpper(string(l)))
		face := kit.Row(kit.Text(name).Points(12).Colour(p.RailMuted))
		if l == look.Language {
			face = kit.Row(kit.Strong(name).Points(12).Colour(p.RailInk)).Fill(p.RailMark, 7)
		}
		row = append(row, kit.Pressable(name, face.Pad(10, 6), func() {
			look.Language = l
			chosen.SetString(languageKey, string(l))
			wear()
		}).Ring(p.RailInk))
	}
	icon, name := kit.IconMoon, say.T("Dark")
	if look.Dark {
		icon, name = kit.IconSun, say.T("Light")
	}
	face := kit.Row(kit.Glyph(icon, p.RailMuted, 16), kit.Text(name).Points(12).Colour(p.RailMuted)).Gap(5).Pad(7, 6)
	variant := kit.Pressable(say.T("Light or dark"), face, func() {
		look.Dark = !look.Dark
		chosen.SetBool(darkKey, look.Dark)
		wear()
	}).Ring(p.RailInk)
	return kit.Row(append(row, kit.Spring(), variant)...).Gap(1)
}
