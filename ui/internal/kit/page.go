package kit

import (
	"tsdesk/internal/ground/say"
)

const cardRadius = 10

// Page is a screen's frame: its header, and its parts below that. A part in Grow takes the height that is left; if
// there is too little, the page scrolls.
func Page(at *Place, header Object, parts ...Object) Object {
	return Scroll(at, Column(append([]Object{header}, parts...)...).Gap(14).Pad(26, 18))
}

// Header is a page's title, with an optional line below it and buttons on the right.
func Header(title, subtitle say.Text, actions ...Object) *Box {
	return Row(append([]Object{Grow(Column(Title(title), Muted(subtitle).Points(13)).Gap(0))}, actions...)...).Gap(8)
}

// Card is a column on a raised surface.
func Card(items ...Object) *Box {
	return Column(items...).Gap(10).Pad(18, 14).Fill(Colours().Card, cardRadius).Outline(Colours().Line)
}

// Rule is a horizontal hairline.
func Rule() Object {
	b := Column().Fill(Colours().Line, 0)
	b.height = 1
	return b
}

// Fact is a value beside its name. Without a value it is left out.
func Fact(name, value say.Text) Object {
	return If(!value.IsZero(), Row(Share(2, Muted(name).Points(13)), Share(3, Text(value).Points(13))).Top())
}

// Centre puts an object of a width in the middle of its room.
func Centre(width float32, o Object) *Box {
	return Column(Spring(), Row(Spring(), Width(width, o), Spring()).Gap(0), Spring()).Gap(0)
}

// Empty says that there is nothing to show, and what would change that.
func Empty(icon Icon, title, hint say.Text, actions ...Object) *Box {
	return placard(Info, icon, title, hint, actions)
}

// Loading says what is being waited for.
func Loading(what say.Text) *Box { return placard(Busy, IconWaiting, what, say.Text{}, nil) }

// Failure says what went wrong, and offers to try again.
func Failure(err error, retry func()) *Box {
	return placard(Warn, IconWarning, say.T("This could not be shown"), say.Explain(err),
		[]Object{Secondary(IconRetry, say.T("Try again"), retry)})
}

func placard(t Tone, icon Icon, title, hint say.Text, actions []Object) *Box {
	centred := func(items ...Object) Object { return Row(Spring(), Row(items...).Gap(8), Spring()).Gap(0) }
	mark := Row(Glyph(icon, t.Colour(), 26)).Pad(13, 13).Fill(t.Wash(), zoomed(26)/2+13)
	return Centre(460, Column(centred(mark), Heading(title).Centred(), Muted(hint).Points(13).Centred(),
		If(len(actions) > 0, centred(actions...))).Gap(8)).Pad(0, 10).toned(t)
}

// Progress is a bar, filled for a fraction from 0 to 1.
func Progress(fraction float64) Object {
	return NewDrawing(8, func(p *Pen) {
		p.Rect(Area{0, 0, p.W, p.H}, Colours().Line, p.H/2)
		if fraction > 0 {
			p.Rect(Area{0, 0, max(p.H, p.W*float32(min(fraction, 1))), p.H}, Colours().Accent, p.H/2)
		}
	})
}
