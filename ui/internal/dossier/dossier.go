// Package dossier saves the evidence for a whole search.
package dossier

import (
	"context"
	"io"
	"time"

	"tsdesk/core/desk"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/proof"
	"tsdesk/ui/internal/shell"
)

// Button saves the dossier of a search: of all its matches, not only those in sight.
func Button(h *shell.Host, q desk.Search) kit.Object {
	return kit.Secondary(kit.IconSave, say.T("Save dossier…"), func() { (&saving{host: h, search: q}).open() })
}

// saving is the state of the dialog.
type saving struct {
	host     *shell.Host
	search   desk.Search
	progress progress
	bar      *kit.Slot
	made     desk.Dossier
}

type progress struct {
	doing    say.Text
	fraction float64
}

func (s *saving) open() {
	h, d := s.host, s.host.Desk
	tell := kit.Throttled(h.Stage, func(p progress) {
		if s.progress = p; s.bar != nil {
			s.bar.Redraw()
		}
	})
	request := desk.DossierRequest{Search: s.search, Language: kit.Wearing().Language,
		Progress: func(doing say.Text, fraction float64) { tell(progress{doing, fraction}) }}
	h.Save(kit.Saving{
		Title: say.T("Save the dossier"),
		Name:  "dossier-" + h.Local(h.Now()).Format(time.DateOnly+"-1504") + ".zip",
		Intro: s.intro, Busy: s.busy, Done: s.done,
		Write: func(ctx context.Context, w io.Writer) error {
			made, err := d.ExportDossier(ctx, w, request)
			h.Post(func() { s.made = made })
			return err
		},
	})
}

func (s *saving) intro() kit.Object {
	question := s.host.Desk.Describe(s.search)
	if question.IsZero() {
		question = say.T("All entries")
	}
	return kit.Column(kit.Fact(say.T("Searched for"), question),
		kit.Muted(say.T("One zip file with a PDF to read, a table, and the evidence for every entry that this search finds. The period is verified first. It holds patient data.")).Points(13),
	).Gap(4)
}

func (s *saving) busy() kit.Object {
	s.bar = kit.NewSlot(func() kit.Object {
		return kit.Column(kit.Small(s.progress.doing), kit.Progress(s.progress.fraction)).Gap(4)
	})
	return s.bar
}

func (s *saving) done() kit.Object {
	tone := kit.Warn
	switch result := s.made.Result(); {
	case result == verify.Failed:
		tone = kit.Bad
	case result == verify.Passed && s.made.Total() > 0:
		tone = kit.Good
	}
	var patients say.Text
	if s.made.Patients > 0 {
		patients = say.N(s.made.Patients, "The dossier concerns %d patient.", "The dossier concerns %d patients.")
	}
	statements := s.made.Statements()
	return kit.Column(
		kit.Notice(tone, s.made.Sentence(), say.Join(" ", patients, say.Join(" ", statements[:min(len(statements), 4)]...))),
		proof.Fingerprint(s.made.Fingerprint, say.T("Whoever receives the dossier can note this. It changes if any file does, and is in the audit trail.")),
	)
}
