package timeline

import (
	"image/color"
	"slices"

	"tsdesk/core/review"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
)

// style is how a state is drawn. No two states share an icon.
type style struct {
	icon      kit.Icon
	ink, wash color.NRGBA
}

func styleOf(s review.State) style {
	p := kit.Colours()
	toned := func(t kit.Tone, icon kit.Icon) style { return style{icon, t.Colour(), t.Wash()} }
	switch s {
	case review.Verified:
		return toned(kit.Good, kit.IconPassed)
	case review.Stamping:
		return toned(kit.Info, kit.IconToken)
	case review.Outage:
		return toned(kit.Warn, kit.IconWarning)
	case review.Broken:
		return toned(kit.Bad, kit.IconFailed)
	case review.Settled:
		return toned(kit.Info, kit.IconInfo)
	case review.Silent:
		return style{kit.IconPause, p.Silence, kit.Tint(p.Silence, 0.13)}
	case review.Quiet:
		return style{kit.IconMoon, p.Muted, p.Sunken}
	}
	return style{kit.IconUnknown, p.Muted, p.Card}
}

// State is a state's icon and word.
func State(s review.State) kit.Object {
	look := styleOf(s)
	return kit.Row(kit.Glyph(look.icon, look.ink, 14), kit.Small(s.Label()).Colour(look.ink).OneLine()).Gap(5).Hug()
}

// legend explains the states that occur.
func legend(states []review.State, more ...kit.Object) kit.Object {
	var keys []kit.Object
	for _, s := range []review.State{review.Verified, review.Stamping, review.Quiet, review.Outage, review.Silent, review.Broken, review.Settled, review.NoRecord} {
		if slices.Contains(states, s) {
			keys = append(keys, kit.Row(State(s), kit.Width(4, nil)).Gap(6))
		}
	}
	return kit.Flow(append(keys, more...)...).Gap(3)
}

// Entries counts the hospital's entries in words.
func Entries(n int) say.Text { return say.N(n, "%d entry", "%d entries") }

func bags(n int) say.Text { return say.N(n, "%d bag", "%d bags") }
