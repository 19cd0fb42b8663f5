package overview

import (
	"errors"

	"tsdesk/core/config"
	"tsdesk/core/review"
	"tsdesk/core/service"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/shell"
)

func (s *screen) card(r *row) kit.Object {
	standing := r.standing.Value
	c := standing.Config
	name := say.T("Archive")
	var tags []kit.Object
	if c != nil {
		name = say.Verbatim(kit.Printable(c.Hospital, 70))
		environment, _ := shell.Environment(c.Environment)
		if c.Environment != config.Production {
			environment = say.T("%s: no legal value", environment)
		}
		tags = append(tags, kit.Tag(environment), kit.If(!c.Closed.IsZero(), kit.Tag(say.T("Closed on %s", c.Closed.Format(say.Date)))))
	}
	tone, word, sentence := r.verdict()
	head := append(append([]kit.Object{kit.Heading(name).OneLine()}, tags...), kit.Spring(), kit.Badge(tone, word))
	card := kit.Card(
		kit.Row(head...).Gap(8),
		kit.Text(sentence).Points(13.5),
		kit.Row(append([]kit.Object{kit.Grow(kit.Small(say.Join("  ·  ", say.Verbatim(r.Dir), r.serviceNote())))}, s.actions(r)...)...).Gap(8),
	).Gap(6)
	if r.shown {
		card.Outline(kit.Colours().Accent)
	}
	return card
}

// verdict shows an archive's state. It is never green while that is still being read, or could not be.
func (r *row) verdict() (tone kit.Tone, word, sentence say.Text) {
	today, err := r.standing.Value.Today, errors.Join(r.standing.Err, r.standing.Value.Err)
	switch {
	case errors.Is(err, config.ErrNotConfigured):
		return kit.Warn, say.T("Not checked"), say.T("The folder is gone, or holds no settings any more.")
	case r.standing.Err != nil:
		return kit.Warn, say.T("Not checked"), say.Explain(r.standing.Err)
	case err != nil:
		return kit.Warn, say.T("Not checked"), say.Explain(r.standing.Value.Err)
	case !r.standing.Ready:
		return kit.Busy, say.T("Checking…"), say.T("Reading the state of the archive…")
	}
	switch today.Verdict {
	case review.Good:
		tone = kit.Good
	case review.Empty:
		tone = kit.Info
	case review.Damaged:
		tone = kit.Bad
	case review.Attention:
		if tone = kit.Warn; len(today.Problems) > 0 && today.Problems[0].Severity == review.Alarm {
			tone = kit.Bad
		}
	}
	return tone, today.Verdict.Label(), today.Sentence
}

func (r *row) serviceNote() say.Text {
	switch r.Service.State {
	case service.Running:
		return say.T("service %s runs", r.Service.Name)
	case service.Stopped:
		return say.T("service %s is stopped", r.Service.Name)
	}
	return say.T("no service on this machine")
}

// actions offers to close or reopen only the archive that the window is on, whose name is then in the side bar.
func (s *screen) actions(r *row) []kit.Object {
	h, c := s.host, r.standing.Value.Config
	switch {
	case !r.shown:
		return []kit.Object{
			kit.If(r.Listed && r.Service.Name == "", kit.Link("", say.T("Forget"), func() { s.askToForget(r.Dir) })),
			kit.Secondary(kit.IconRight, say.T("Open"), func() { h.Switch(r.Dir) }).Enabled(!errors.Is(r.standing.Value.Err, config.ErrNotConfigured)),
		}
	case c == nil || h.Desk == nil:
		return []kit.Object{kit.Tag(say.T("Shown in this window"))}
	}
	change := kit.Link("", say.T("Mark as closed…"), s.askToClose)
	if !c.Closed.IsZero() {
		change = kit.Link("", say.T("Reopen this archive…"), s.askToReopen)
	}
	return []kit.Object{change.Enabled(!s.changed.Busy), kit.Tag(say.T("Shown in this window"))}
}
