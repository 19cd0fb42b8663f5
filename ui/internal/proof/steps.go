package proof

import (
	"slices"

	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/shell"
)

// Steps is the walk through a proof, whether that comes from the archive or from a file. It lives in a screen's state.
type Steps struct {
	host  *shell.Host
	proof verify.Proof
	step  int
}

// StepsOf opens on the first step that did not pass.
func StepsOf(h *shell.Host, p verify.Proof) Steps {
	return Steps{h, p, max(0, slices.IndexFunc(p.AllSteps(), func(step verify.Step) bool { return step.Result != verify.Passed }))}
}

// View shows the conclusion with a remark, which may be empty, and below it the drawing and one step.
func (s *Steps) View(remark say.Text) kit.Object {
	p := s.proof
	if p.Sandbox {
		remark = say.Join(" ", say.T("The token is from the sandbox and has no legal value."), remark)
	}
	return kit.Column(kit.Verdict(Conclusion(p), p.Sentence(s.host.Zone()), remark).Pad(20, 10),
		kit.Card(s.chain(p), renewal(p), kit.Rule(), s.stepView(p.AllSteps()))).Gap(12)
}

// Conclusion is the tone of a whole proof.
func Conclusion(p verify.Proof) kit.Tone {
	switch {
	case p.Holds():
		return kit.Good
	case slices.ContainsFunc(p.AllSteps(), func(s verify.Step) bool { return s.Result == verify.Failed }):
		return kit.Bad
	}
	return kit.Warn
}

// renewal is the fourth step, which only a proof that was stamped anew has.
func renewal(p verify.Proof) kit.Object {
	if p.Renewal == nil {
		return nil
	}
	return kit.Row(kit.Spring(), kit.Small(say.Join(" · ", say.T("Step %d", len(p.Steps)+1), p.Renewal.Title)),
		kit.Badge(Tone(p.Renewal.Result), p.Renewal.Result.Label()), kit.Spring())
}

func (s *Steps) stepView(steps []verify.Step) kit.Object {
	step := steps[s.step]
	turn := func(by int) func() { return func() { s.step += by; s.host.Redraw() } }
	tone, sign := Tone(step.Result), "?"
	switch {
	case step.Result == verify.Passed:
		sign = "="
	case step.Left.Text != step.Right.Text:
		sign = "≠"
	}
	return kit.Column(
		kit.Row(
			kit.Grow(kit.Column(kit.Strong(say.T("Step %d of %d: %s", s.step+1, len(steps), step.Title)).Points(16), kit.Text(step.Sentence)).Gap(2)),
			kit.Secondary(kit.IconLeft, say.T("Previous step"), turn(-1)).Enabled(s.step > 0),
			kit.Secondary(kit.IconRight, say.T("Next step"), turn(1)).Enabled(s.step < len(steps)-1),
		).Top().Gap(8),
		kit.Row(kit.Grow(value(step.Left)), kit.Row(kit.Width(34, kit.Strong(say.Verbatim(sign)).Points(26).Colour(tone.Colour()).Centred())),
			kit.Grow(value(step.Right))).Stretch().Gap(6),
	)
}

func value(v verify.Value) kit.Object {
	return kit.Column(kit.Small(v.Label).Bold(), kit.Mono(halved(v.Text)).Points(13), kit.If(v.Text == "", kit.Muted(say.T("There is none.")))).
		Gap(3).Pad(14, 10).Fill(kit.Colours().Sunken, 8)
}

// halved breaks a long hash in the middle, so that the eye can compare two of them line by line.
func halved(hash string) string {
	if len(hash) <= 48 {
		return hash
	}
	middle := (len(hash) + 1) / 2
	return hash[:middle] + "\n" + hash[middle:]
}

// Fingerprint shows a dossier's fingerprint, with what it is good for.
func Fingerprint(fingerprint string, use say.Text) kit.Object {
	return kit.Column(kit.Small(say.T("Fingerprint of the dossier")).Bold(), kit.Mono(fingerprint).Points(12), kit.Small(use)).Gap(2)
}
