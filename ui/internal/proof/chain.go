package proof

import (
	"slices"

	"tsdesk/core/trust"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
)

// Tone is how a check's result is shown.
func Tone(r verify.Result) kit.Tone {
	switch r {
	case verify.Passed:
		return kit.Good
	case verify.Failed:
		return kit.Bad
	}
	return kit.Unknown
}

// involved gives, for each step, the nodes that it is about.
var involved = [][]int{{2, 3}, {1, 2}, {0, 1}, {2}}

type node struct {
	icon         kit.Icon
	name, detail say.Text
}

// chain draws entry → bag → token → authority. Each arrow is a step, and the steps run from right to left, because
// trust starts at the authority.
func (s *Steps) chain(proof verify.Proof) kit.Object {
	var signer say.Text
	if proof.Signer != nil {
		signer = say.Verbatim(trust.Name(proof.Signer))
	}
	nodes := []node{
		{kit.IconEntry, say.T("Entry %d", proof.EntryID), say.T("the prescription or record")},
		{kit.IconBag, say.T("Bag %d", proof.BagID), say.T("a list of hashes")},
		{kit.IconToken, say.T("Token"), s.host.Moment(proof.Time())},
		{kit.IconAuthority, say.T("Authority"), signer},
	}
	height := float32(156)
	if kit.Wearing().Large {
		height = 104 // inspection mode has larger type, which leaves less room for the drawing
	}
	return kit.NewDrawing(height, func(p *kit.Pen) {
		pitch, radius := p.W/4, float32(34)
		y := (p.H - 50) / 2
		for i := range 3 {
			from, to := (float32(i)+0.5)*pitch+radius+10, (float32(i)+1.5)*pitch-radius-10
			s.link(p, from, to, y, 2-i, proof.Steps[2-i].Result)
		}
		for i, n := range nodes {
			x, colours := (float32(i)+0.5)*pitch, kit.Colours()
			fill, ink := colours.Sunken, colours.Muted
			if slices.Contains(involved[s.step], i) {
				fill, ink = colours.Accent, colours.OnAccent
			}
			p.Rect(kit.Area{X: x - radius, Y: y - radius, W: 2 * radius, H: 2 * radius}, fill, radius)
			p.Centre(kit.Glyph(n.icon, ink, 30), x, y)
			p.Put(kit.Column(kit.Strong(n.name).Centred().OneLine(), kit.Small(n.detail).Centred().OneLine()).Gap(0),
				kit.Area{X: x - pitch/2 + 4, Y: y + radius + 5, W: pitch - 8, H: p.H - y - radius - 5})
		}
	})
}

// link is an arrow, dashed unless its step passed.
func (s *Steps) link(p *kit.Pen, from, to, y float32, step int, result verify.Result) {
	tone := Tone(result)
	dash, stride := to-from, to-from
	if result != verify.Passed {
		dash, stride = 6, 11
	}
	for x := from; x < to-1; x += stride {
		p.Rect(kit.Area{X: x, Y: y - 1, W: min(dash, to-x), H: 2}, tone.Colour(), 0)
	}
	p.Centre(kit.Glyph(kit.IconRight, tone.Colour(), 22), to-2, y)
	p.Centre(kit.Badge(tone, result.Label()), (from+to)/2, y)
	p.Centre(kit.Small(say.T("Step %d", step+1)), (from+to)/2, y+28)
}
