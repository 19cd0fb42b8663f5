package today

import (
	"context"
	"regexp"
	"strconv"
	"strings"
	"time"

	"tsdesk/core/review"
	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/timeline"
)

func (s *Screen) reviewCard(t review.Today) kit.Object {
	last := say.T("Nobody has signed off yet.")
	if o := t.LastSignOff; o != nil {
		last = say.T("Signed off up to %s by %s.", s.host.Recent(o.Period.End), o.Who)
		if o.Waiting {
			last = say.Join(" ", last, say.T("The sign-off is stamped with the next run."))
		}
	}
	sign := kit.Primary(kit.IconPen, say.T("Sign off…"), s.openSignOff).Enabled(!s.check.Busy)
	items := []kit.Object{kit.Row(kit.Grow(kit.Heading(say.T("Daily review"))), sign), kit.Muted(last).Points(13)}
	if days := t.Unreviewed; len(days) > 0 {
		list := kit.NewList(kit.Rows{At: &s.daysAt, Count: len(days), Height: 44,
			Open: func(i int) { timeline.Visit(s.host, days[i].Period.Start) },
			Row: func(i int) kit.Object {
				day := kit.Row(kit.Grow(kit.Cell(kit.ShortDate(days[i].Period.Start))), kit.Small(timeline.Entries(days[i].Stamped.Entries)))
				state := timeline.State(days[i].State)
				if s.check.Busy {
					state = kit.Status(kit.Busy, say.T("Checking…"))
				}
				return kit.Column(day, state).Gap(0).Pad(4, 3)
			}})
		items = append(items, kit.Strong(say.N(t.UnreviewedDays, "%d day not yet reviewed", "%d days not yet reviewed")).Points(13),
			kit.Grow(kit.Column(kit.Rule(), kit.Grow(list)).Gap(0)))
	} else {
		items = append(items, kit.Grow(kit.Empty(kit.IconCalendar, say.T("No earlier day awaits review"), say.Text{})))
	}
	return kit.Card(items...).Gap(8)
}

// signOff is the state of the sign-off dialog.
type signOff struct {
	*Screen
	until         time.Time // zero for now
	draft, signed kit.Load[review.SignOff]
	count, remark string
	explanation   string
}

func (s *Screen) openSignOff() { (&signOff{Screen: s}).open() }

// open also brings the dialog back, with what was typed in it, after a look at a list.
func (d *signOff) open() {
	d.host.OpenDialog(say.T("Sign off the review"), d.view).OnDrop(d.dropped)
	d.load()
}

func (d *signOff) load() {
	desk, until := d.host.Desk, d.until
	d.draft.Start(d.host.Stage, func(ctx context.Context) (review.SignOff, error) { return desk.DraftSignOff(ctx, until) },
		func(review.SignOff) { d.host.Redraw(); kit.Focus[*kit.Input]() })
}

// hospitalCount reads the count, which may be grouped as people do. It is nil when none was typed.
func (d *signOff) hospitalCount() (*int, error) {
	typed := strings.TrimSpace(d.count)
	if typed == "" {
		return nil, nil
	}
	if grouped.MatchString(typed) {
		typed = strings.NewReplacer(".", "", " ", "", "\u00a0", "").Replace(typed)
	}
	n, err := strconv.Atoi(typed)
	if err != nil || n < 0 {
		return nil, say.Errorf("The count must be a whole number, or be left empty.")
	}
	return &n, nil
}

var grouped = regexp.MustCompile(`^\d{1,3}([. \x{a0}]\d{3})+$`)

func (d *signOff) submit() {
	count, err := d.hospitalCount()
	if err != nil || d.signed.Busy || !d.draft.Ready {
		return
	}
	desk, statement := d.host.Desk, d.draft.Value.Statement()
	statement.HospitalCount, statement.Remark = count, d.remark
	if d.mayExplain(count) {
		statement.Explanation = d.explanation
	}
	d.signed.Start(d.host.Stage, func(ctx context.Context) (review.SignOff, error) { return desk.SignOff(ctx, statement) },
		func(review.SignOff) { d.host.CloseDialog(); d.Refresh() })
}

// mayExplain reports whether a count differs, for an account that can explain that.
func (d *signOff) mayExplain(count *int) bool {
	o := d.draft.Value
	return count != nil && *count != o.Stamped.Entries-o.Late && o.Capacity.Counts()
}

func (d *signOff) view() kit.Object {
	if !d.draft.Ready {
		wait := d.draft.Inside(say.T("Counting…"), d.load, nil)
		return kit.Column(kit.Height(300, wait), kit.Buttons(d.host.CancelButton()))
	}
	o := d.draft.Value
	count, err := d.hospitalCount()
	o.HospitalCount = count
	return kit.Column(
		d.extent(d.load),
		kit.Column(
			kit.Fact(say.T("Period"), say.Join(" – ", d.host.Moment(o.Period.Start), d.host.Moment(o.Period.End))),
			kit.Fact(say.T("Entries stamped"), kit.Number(o.Stamped.Entries)),
			kit.Fact(say.T("Waiting"), kit.Number(o.Unstamped)),
			kit.Fact(say.T("Signed off by"), say.Verbatim(o.Who)),
		).Gap(3),
		kit.If(o.Verdict != review.Good, kit.Notice(kit.Warn, say.T("The sign-off will record: %s", o.Verdict.Label()), o.Sentence)),
		kit.If(!o.Capacity.Counts(), kit.Remark(kit.Warn, o.Caveat())),
		kit.Small(o.HolesNote()),
		d.lists(),
		kit.Field(say.T("The hospital system's own count (optional)"), kit.Row(
			kit.Width(130, kit.NewInput(&d.count, say.Text{}).OnChange(d.host.Redraw).OnEnter(d.submit)), comparison(o, err)), say.Text{}),
		kit.If(d.mayExplain(count), kit.Field(say.T("Why the difference needs no action (optional)"), kit.NewInput(&d.explanation,
			say.T("Without an explanation, Today stays amber")).OnEnter(d.submit), say.Text{})),
		kit.Field(say.T("Remark (optional)"), kit.NewInput(&d.remark, say.Text{}).OnEnter(d.submit),
			say.T("What you type here stays for good. Name no patient in it.")),
		kit.Objection(d.signed.Err),
		kit.Buttons(d.host.CancelButton(), kit.Primary(kit.IconPen, say.T("Sign off"), d.submit).Enabled(err == nil && !d.signed.Busy)),
	)
}

// extent offers to stop at midnight, because hospital systems count by the day.
func (d *signOff) extent(changed func()) kit.Object {
	ends, chosen := []time.Time{{}, store.Day(d.host.Local(d.host.Now())).Start}, 0
	if !d.until.IsZero() {
		chosen = 1
	}
	return kit.If(d.today.Value.Period.Start.Before(ends[1]),
		kit.Segments(chosen, func(i int) { d.until = ends[i]; changed() }, say.T("Up to now"), say.T("Up to last midnight")))
}

func comparison(o review.SignOff, err error) kit.Object {
	tone, words := kit.Warn, o.Comparison()
	switch {
	case err != nil:
		words = say.Explain(err)
	case o.HospitalCount == nil:
		return nil
	case *o.HospitalCount == o.Stamped.Entries-o.Late:
		tone = kit.Good
	}
	return kit.Grow(kit.Remark(tone, words))
}
