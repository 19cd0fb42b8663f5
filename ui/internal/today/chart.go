package today

import (
	"context"
	"time"

	"tsdesk/core/desk"
	"tsdesk/core/review"
	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/shell"
	"tsdesk/ui/internal/timeline"
)

// mostChartDays bounds the chart, in which single bags could otherwise no longer be told apart.
const mostChartDays = 7

// chart is the drawing of the period under review.
type chart struct{ strip kit.Load[titledStrip] }

type titledStrip struct {
	review.Strip
	title say.Text
}

// follow loads the chart for the period that is under review.
func (c *chart) follow(h *shell.Host, underReview store.Period) {
	d := h.Desk
	c.strip.Renew(h.Stage, func(ctx context.Context) (titledStrip, error) {
		shown, title := chartPeriod(underReview)
		strip, err := stripOver(ctx, d, shown)
		return titledStrip{strip, title}, err
	})
}

// chartPeriod gives the whole hours that the chart shows. Just after a sign-off that is more than what is under review,
// since there would be nothing to see.
func chartPeriod(p store.Period) (store.Period, say.Text) {
	end := p.End.Truncate(time.Hour).Add(time.Hour)
	if start := end.Add(-24 * time.Hour); p.Start.After(start) {
		return store.Period{Start: start, End: end}, say.T("The last 24 hours")
	}
	if start := end.AddDate(0, 0, -mostChartDays); p.Start.Before(start) {
		return store.Period{Start: start, End: end}, say.T("The last %d days under review", mostChartDays)
	}
	return store.Period{Start: p.Start.In(end.Location()).Truncate(time.Hour), End: end}, say.T("The period under review")
}

// stripOver joins the strips of the days that a period touches, and cuts them to it.
func stripOver(ctx context.Context, d *desk.Desk, p store.Period) (whole review.Strip, err error) {
	whole.Period = p
	within := func(t time.Time) bool { return !t.Before(p.Start) && t.Before(p.End) }
	for at := p.Start; at.Before(p.End); at = store.Day(at).End {
		day, err := d.Strip(ctx, at)
		if err != nil {
			return whole, err
		}
		for _, span := range day.Spans {
			whole.Spans = extend(whole.Spans, span, p)
		}
		for _, mark := range day.Marks {
			if within(mark.Stamped) {
				whole.Marks = append(whole.Marks, mark)
			}
		}
		for _, failure := range day.Failures {
			if within(failure.At) {
				whole.Failures = append(whole.Failures, failure)
			}
		}
	}
	return whole, nil
}

// extend adds the part of a span that lies in p. A state that goes on over midnight stays one span.
func extend(spans []review.Span, span review.Span, p store.Period) []review.Span {
	if span.Start.Before(p.Start) {
		span.Start = p.Start
	}
	if span.End.After(p.End) {
		span.End = p.End
	}
	switch last := len(spans) - 1; {
	case !span.End.After(span.Start):
	case last >= 0 && spans[last].State == span.State:
		spans[last].End = span.End
	default:
		spans = append(spans, span)
	}
	return spans
}

func (c *chart) view(h *shell.Host) kit.Object {
	if !c.strip.Ready {
		return nil
	}
	open := kit.Link("", say.T("Open the timeline"), func() { timeline.Visit(h, h.Now()) })
	head := kit.Row(kit.Grow(kit.Heading(c.strip.Value.title)), open)
	return kit.Grow(kit.Card(head, kit.Grow(timeline.Strip(c.strip.Value.Strip, 96, h.OpenBag))).Gap(4))
}
