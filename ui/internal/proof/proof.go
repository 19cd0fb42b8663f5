// Package proof walks through the three steps that show that an entry existed, as it is, at its token's time.
package proof

import (
	"context"
	"fmt"
	"io"
	"slices"

	"tsdesk/core/verify"
	"tsdesk/internal/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/shell"
)

// Screen is the Proof of one entry.
type Screen struct {
	host  *shell.Host
	id    int64
	about say.Text
	// shared says that the entry is also about patients whom the viewer must not see.
	shared bool
	proof  kit.Load[verify.Proof]
	step   int
	at     kit.Place
}

// New makes the screen. About says whose entry it is. A shared entry cannot be saved from here, because its
// PDF and its bundle would name the other patients.
func New(h *shell.Host, id int64, about say.Text, shared bool) shell.Screen {
	return &Screen{host: h, id: id, about: about, shared: shared}
}

// Refresh takes the three steps anew, and opens on the first that did not pass.
func (s *Screen) Refresh() {
	desk := s.host.Desk
	s.proof.Start(s.host.Stage, func(ctx context.Context) (verify.Proof, error) {
		p, err := desk.Prove(ctx, s.id)
		return p.Proof, err
	}, func(p verify.Proof) {
		s.step = max(0, slices.IndexFunc(p.AllSteps(), func(step verify.Step) bool { return step.Result != verify.Passed }))
	})
}

// View implements shell.Screen.
func (s *Screen) View() kit.Object {
	header := s.host.Header(say.T("Proof of entry %d", s.id), s.about,
		kit.If(!s.shared, kit.Secondary(kit.IconEntry, say.T("Save as PDF…"), s.savePDF).Enabled(s.proof.Ready)),
		kit.If(!s.shared, kit.Primary(kit.IconSave, say.T("Save proof bundle…"), s.saveBundle).Enabled(s.proof.Ready)))
	return kit.Page(&s.at, header, s.proof.View(say.T("Taking the three steps…"), s.Refresh, func(p verify.Proof) kit.Object {
		return kit.Column(s.verdict(p), kit.Card(s.chain(p), renewal(p), kit.Rule(), s.stepView(p.AllSteps()))).Gap(12)
	}))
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

func (s *Screen) verdict(p verify.Proof) kit.Object {
	var details []say.Text
	if p.Sandbox {
		details = append(details, say.T("The token is from the sandbox and has no legal value."))
	}
	if s.shared {
		details = append(details, say.T("This entry is also about other patients, so its proof cannot be saved in inspection mode."))
	}
	return kit.Verdict(Conclusion(p), p.Sentence(s.host.Config.Zone), say.Join(" ", details...)).Pad(20, 10)
}

// renewal is the fourth step, which only a proof that was stamped anew has.
func renewal(p verify.Proof) kit.Object {
	if p.Renewal == nil {
		return nil
	}
	return kit.Row(kit.Spring(), kit.Small(say.Join(" · ", say.T("Step %d", len(p.Steps)+1), p.Renewal.Title)),
		kit.Badge(Tone(p.Renewal.Result), p.Renewal.Result.Label()), kit.Spring())
}

func (s *Screen) stepView(steps []verify.Step) kit.Object {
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

func (s *Screen) savePDF() {
	desk, language := s.host.Desk, kit.Wearing().Language
	s.host.SaveFile(say.T("Save the proof as PDF"), fmt.Sprintf("proof-%d.pdf", s.id), func(ctx context.Context, w io.Writer) error {
		_, err := desk.ExportProofPDF(ctx, w, s.id, language)
		return err
	})
}

func (s *Screen) saveBundle() {
	desk, language := s.host.Desk, kit.Wearing().Language
	s.host.SaveFile(say.T("Save the proof bundle"), fmt.Sprintf("proof-%d.zip", s.id), func(ctx context.Context, w io.Writer) error {
		_, err := desk.ExportProof(ctx, w, s.id, language)
		return err
	})
}
