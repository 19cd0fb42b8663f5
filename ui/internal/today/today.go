// Package today answers the head pharmacist's morning question, and takes the daily sign-off.
package today

import (
	"context"
	"errors"
	"time"

	"tsdesk/core/desk"
	"tsdesk/core/review"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/shell"
	"tsdesk/ui/internal/sources"
	"tsdesk/ui/internal/verification"
)

const (
	// shelfLife is how long a window that stays open relies on its verification of all unreviewed days.
	shelfLife = time.Hour
	// pause is the least time between two checks of what was stamped since, so that one that keeps failing to cover
	// it is not repeated with every tick.
	pause = 4 * time.Minute
)

// Screen is Today.
type Screen struct {
	host       *shell.Host
	today      kit.Load[review.Today]
	chart      chart
	sources    sources.Card
	check      check
	traced     []string
	at, daysAt kit.Place
}

// check is the verification that Today runs by itself.
type check struct {
	kit.Load[verify.Report]
	started  time.Time
	whole    time.Time // the start of the last one that covered all unreviewed days
	fraction float64
	bar      *kit.Slot
}

// New makes the screen.
func New(h *shell.Host) shell.Screen { return &Screen{host: h} }

// Refresh reads the state of things, and verifies what needs it.
func (s *Screen) Refresh() {
	s.sources.Refresh(s.host)
	s.today.Renew(s.host.Stage, s.host.Desk.Today, s.checkIfDue, func(t review.Today) {
		s.chart.follow(s.host, t.Period)
		s.trace("verdict")
	})
}

// Tick follows the service.
func (s *Screen) Tick() {
	if !s.today.Busy {
		s.Refresh()
	}
}

// Stop cancels the verification.
func (s *Screen) Stop() {
	s.check.Cancel()
	s.today.Cancel()
}

func (s *Screen) checkIfDue(t review.Today) {
	c, now := &s.check, s.host.Now()
	switch {
	case c.Busy:
	case now.Sub(c.whole).Abs() > shelfLife, c.Err != nil && now.Sub(c.started) > pause:
		c.whole = now
		s.verify(unreviewed(t))
	case !t.ToVerify.Start.IsZero() && now.Sub(c.started) > pause:
		s.verify(t.ToVerify.Start)
	}
}

// unreviewed gives where the days under review start. An earlier verification of them says nothing about what was
// changed since, so they are verified again before anything turns green.
func unreviewed(t review.Today) time.Time {
	start := store.Day(t.Period.End).Start
	if len(t.Unreviewed) > 0 {
		start = t.Unreviewed[0].Period.Start
	}
	if from := t.ToVerify.Start; !from.IsZero() && from.Before(start) {
		return from
	}
	return start
}

func (s *Screen) verify(from time.Time) {
	c, h, d := &s.check, s.host, s.host.Desk
	c.started, c.fraction = h.Now(), 0
	progress := kit.Throttled(h.Stage, func(p verify.Progress) { c.fraction = p.Fraction; c.bar.Redraw() })
	var after review.Today
	c.Start(h.Stage, func(ctx context.Context) (verify.Report, error) {
		report, err := d.Verify(ctx, verify.Request{Period: store.Period{Start: from}, Progress: progress})
		if err == nil {
			after, err = d.Today(ctx) // so that the verdict from before the check never shows as its result
		}
		return report, err
	}, func(verify.Report) {
		s.trace("checked")
		s.today.Reset()
		s.today.Value, s.today.Ready = after, true
		s.Refresh()
	})
}

func (s *Screen) checkAgain() {
	s.check.whole = time.Time{}
	s.Refresh()
}

// View implements shell.Screen.
func (s *Screen) View() kit.Object {
	header := kit.Header(say.T("Today"), kit.LongDate(s.host.Local(s.host.Now())),
		kit.Secondary(kit.IconRetry, say.T("Check again"), s.checkAgain).Enabled(!s.check.Busy))
	if errors.Is(s.today.Err, desk.ErrStoresGone) {
		return kit.Page(&s.at, header, verification.Gone(s.host, s.today.Err, s.checkAgain))
	}
	return kit.Page(&s.at, header, s.today.View(say.T("Reading the state of the archive…"), s.Refresh, func(t review.Today) kit.Object {
		return kit.Grow(kit.Column(s.verdict(t), s.tiles(t),
			kit.Grow(kit.Row(kit.Grow(kit.Column(s.problems(t), s.sources.View(s.host), s.chart.view(s.host)).Gap(14)), kit.Width(352, s.reviewCard(t))).Gap(14).Stretch()),
		).Gap(14))
	}))
}

func (s *Screen) verdict(t review.Today) kit.Object {
	c := &s.check
	since := say.T("This covers the time since %s.", t.Period.Start.Format(say.Date+" "+say.Clock))
	var progress kit.Object
	if c.Busy {
		c.bar = kit.NewSlot(func() kit.Object {
			return kit.Column(kit.Status(kit.Busy, say.T("Checking…")), kit.Progress(c.fraction)).Gap(6)
		})
		progress = kit.Width(190, c.bar)
	}
	findings := kit.Secondary("", say.T("See the findings"), s.showFindings)
	switch {
	case t.Verdict == review.Damaged:
		return kit.Verdict(kit.Bad, t.Sentence, say.Text{}, progress, kit.If(!c.Busy, findings))
	case c.Value.Verdict == verify.VerdictFailed && t.LastVerification.Finished.Before(c.Value.Started):
		return kit.Verdict(kit.Bad, c.Value.Sentence(), say.Text{}, findings) // this result is not in the stored history of verifications
	case t.Verdict == review.Attention:
		return kit.Verdict(toneOf(t.Problems[0].Severity), t.Sentence, since, progress)
	case c.Busy:
		return kit.Verdict(kit.Busy, say.T("Checking everything since the last review…"), since, progress)
	case c.Err != nil:
		return kit.Verdict(kit.Warn, say.T("The archive could not be checked just now."), say.Explain(c.Err),
			kit.Secondary(kit.IconRetry, say.T("Try again"), s.checkAgain))
	case t.Verdict == review.Empty:
		return kit.Verdict(kit.Info, t.Sentence, say.T("Entries appear here after the hospital system has handed them in and the service has run."))
	case c.Value.Verdict == verify.VerdictIncomplete && !t.LastVerification.Finished.After(c.Value.Finished):
		return kit.Verdict(kit.Warn, c.Value.Sentence(), leftOut(c.Value), kit.Secondary(kit.IconRetry, say.T("Try again"), s.checkAgain),
			kit.If(c.Value.Unkept != nil, kit.Secondary("", say.T("See the report"), s.showFindings)))
	case t.Verdict == review.Good:
		return kit.Verdict(kit.Good, t.Sentence, since)
	}
	return kit.Verdict(kit.Unknown, t.Sentence, since)
}

func leftOut(r verify.Report) say.Text {
	for _, c := range r.Checks {
		if c.Result == verify.NotChecked {
			return c.Reason
		}
	}
	return say.Text{}
}
