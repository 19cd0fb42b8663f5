// Package proof walks through the three steps that show that an entry existed, as it is, at its token's time.
package proof

import (
	"context"
	"fmt"
	"io"

	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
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
	steps  Steps
	at     kit.Place
}

// New makes the screen. About says whose entry it is. A shared entry cannot be saved from here, because its
// PDF and its bundle would name the other patients.
func New(h *shell.Host, id int64, about say.Text, shared bool) shell.Screen {
	return &Screen{host: h, id: id, about: about, shared: shared}
}

// Refresh takes the three steps anew.
func (s *Screen) Refresh() {
	desk := s.host.Desk
	s.proof.Start(s.host.Stage, func(ctx context.Context) (verify.Proof, error) {
		p, err := desk.Prove(ctx, s.id)
		return p.Proof, err
	}, func(p verify.Proof) { s.steps = StepsOf(s.host, p) })
}

// View implements shell.Screen.
func (s *Screen) View() kit.Object {
	header := s.host.Header(say.T("Proof of entry %d", s.id), s.about,
		kit.If(!s.shared, kit.Secondary(kit.IconEntry, say.T("Save as PDF…"), s.savePDF).Enabled(s.proof.Ready)),
		kit.If(!s.shared, kit.Primary(kit.IconSave, say.T("Save proof bundle…"), s.saveBundle).Enabled(s.proof.Ready)))
	return kit.Page(&s.at, header, s.proof.View(say.T("Taking the three steps…"), s.Refresh, func(verify.Proof) kit.Object {
		if s.shared {
			return s.steps.View(say.T("This entry is also about other patients, so its proof cannot be saved in inspection mode."))
		}
		return s.steps.View(say.Text{})
	}))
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
