package kit

import (
	"image/color"

	"tsdesk/internal/ground/say"
)

// Tone is a state as people see it. It always comes with an icon and a word, never as colour alone.
type Tone int

// The tones. The zero one says that nothing is known, so that forgetting to set a tone never gives green.
const (
	Unknown Tone = iota
	Info
	Busy
	Good
	Warn
	Bad
)

// Colour is the tone's colour for text and icons.
func (t Tone) Colour() color.NRGBA {
	p := Colours()
	return [...]color.NRGBA{Unknown: p.Muted, Info: p.Accent, Busy: p.Accent, Good: p.Good, Warn: p.Warn, Bad: p.Bad}[t]
}

// Wash is the tone's colour for backgrounds.
func (t Tone) Wash() color.NRGBA {
	if t == Warn && !look.Dark {
		return rgb(0xFDF3DD) // a tint of the readable brown would be beige
	}
	if t == Good && !look.Dark {
		return rgb(0xE4F5EB)
	}
	return Tint(t.Colour(), 0.1)
}

// Icon is the tone's icon.
func (t Tone) Icon() Icon {
	return [...]Icon{Unknown: IconUnknown, Info: IconInfo, Busy: IconWaiting, Good: IconPassed, Warn: IconWarning, Bad: IconFailed}[t]
}

// Status is a tone's icon with its word.
func Status(t Tone, word say.Text) *Box {
	return Row(Glyph(t.Icon(), t.Colour(), 16), Text(word).Colour(t.Colour()).Bold().Points(13).OneLine()).Gap(6).toned(t)
}

// Badge is a Status on a pill.
func Badge(t Tone, word say.Text) *Box { return Status(t, word).Pad(10, 3).Fill(t.Wash(), 12).Hug() }

// Tag is a pill that names a kind, not a state.
func Tag(word say.Text) *Box {
	return Row(Small(word).OneLine()).Pad(8, 2).Fill(Colours().Sunken, 5).Hug()
}

// Notice is a message in place, with what can be done about it. The detail may be empty.
func Notice(t Tone, title, detail say.Text, actions ...Object) *Box {
	row := []Object{Glyph(t.Icon(), t.Colour(), 20), Grow(Column(Strong(title), Text(detail).Points(13)).Gap(1))}
	return Row(append(row, actions...)...).Pad(14, 10).Fill(t.Wash(), 8).toned(t)
}

// Verdict is the answer that a screen exists to give.
func Verdict(t Tone, sentence, detail say.Text, actions ...Object) *Box {
	mark := Row(Glyph(t.Icon(), Colours().Card, 28)).Pad(11, 11).Fill(t.Colour(), zoomed(28)/2+11)
	row := []Object{mark, Grow(Column(Strong(sentence).Points(19), Text(detail)).Gap(2))}
	return Row(append(row, actions...)...).Gap(16).Pad(20, 16).Fill(t.Wash(), cardRadius).Outline(Tint(t.Colour(), 0.3)).toned(t)
}

// Objection says what is wrong with what the user typed. Without an error it is nothing.
func Objection(err error) Object {
	if err == nil {
		return nil
	}
	return Notice(Warn, say.Explain(err), say.Text{})
}

// Remark is a Status with a whole sentence, which wraps.
func Remark(t Tone, sentence say.Text) *Box {
	return Row(Glyph(t.Icon(), t.Colour(), 16), Grow(Text(sentence).Colour(t.Colour()).Points(13))).Gap(6).toned(t)
}
