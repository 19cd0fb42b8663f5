package today

import (
	"context"

	"tsdesk/core/review"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
)

// differenceRemedy is the link beside a difference on Today.
func (s *Screen) differenceRemedy(p review.Problem) kit.Object {
	return kit.If(p.Severity > review.Notice, kit.Link("", say.T("Look into it…"), func() { s.openDifferences(p.What) }))
}

// differences is the state of the dialog that shows a standing difference, and takes its explanation.
type differences struct {
	*Screen
	open      kit.Load[[]review.Difference]
	explained kit.Load[int64]
	shown     int
	reason    string
	at        kit.Place
}

// openDifferences starts at the difference that has this sentence.
func (s *Screen) openDifferences(sentence say.Text) {
	d := &differences{Screen: s}
	s.host.OpenDialog(say.T("Difference with the hospital system"), d.view)
	d.load(sentence)
}

func (d *differences) load(sentence say.Text) {
	d.open.Start(d.host.Stage, d.host.Desk.Comparisons().Differences, func(open []review.Difference) {
		for i, one := range open {
			if one.Sentence().String() == sentence.String() {
				d.shown = i
			}
		}
		d.host.Redraw()
		kit.Focus[*kit.Input]()
	})
}

func (d *differences) submit() {
	if d.explained.Busy {
		return
	}
	comparisons, reason, id := d.host.Desk.Comparisons(), d.reason, d.open.Value[d.shown].ID
	d.explained.Start(d.host.Stage, func(ctx context.Context) (int64, error) { return comparisons.Explain(ctx, reason, id) },
		func(int64) { d.host.CloseDialog(); d.Refresh() })
}

func (d *differences) view() kit.Object {
	if !d.open.Ready {
		wait := d.open.Inside(say.T("Counting…"), func() { d.load(say.Text{}) }, nil)
		return kit.Column(kit.Height(200, wait), kit.Buttons(d.host.CancelButton()))
	}
	if len(d.open.Value) == 0 {
		return kit.Column(kit.Text(say.T("No difference stands any more.")),
			kit.Buttons(kit.Primary("", say.T("Close"), func() { d.host.CloseDialog(); d.Refresh() })))
	}
	one := d.open.Value[d.shown]
	lacking := review.Reconciliation{Tally: review.Tally{File: one.File, Period: one.Period, Expected: one.Expected, Found: one.Found + one.Arrived}, Missing: one.Missing}
	return kit.Column(
		kit.Notice(kit.Warn, one.Sentence(), say.Text{}),
		findings(&d.at, lacking, false),
		kit.Field(say.T("Why the difference needs no action"), kit.NewInput(&d.reason, say.Text{}).OnEnter(d.submit),
			say.T("The explanation is stamped in your name and closes the difference for good. Leave out patient data.")),
		kit.Objection(d.explained.Err),
		kit.Buttons(d.saveForIT(lacking), d.host.CancelButton(), kit.Primary(kit.IconPen, say.T("Explain"), d.submit).Enabled(!d.explained.Busy)),
	)
}
