package today

import (
	"context"
	"io"
	"time"

	"tsdesk/core/review"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
)

// Dropped takes the hospital system's list when it is dropped on Today. Other files are for other screens.
func (s *Screen) Dropped(paths []string) (taken bool) {
	if taken = len(paths) == 1 && review.IsListName(paths[0]) && s.today.Ready; taken {
		(&signOff{Screen: s}).preview(paths, s.host.CloseDialog)
	}
	return taken
}

// lists is the part of the sign-off that shows the latest lists, and takes another.
func (d *signOff) lists() kit.Object {
	const most = 2
	choose := kit.Secondary(kit.IconList, say.T("Choose…"), func() { d.host.PickFile(func(path string) { d.dropped([]string{path}) }) })
	all := d.draft.Value.Lists
	var results []kit.Object
	for _, list := range all[max(0, len(all)-most):] {
		results = append(results, kit.Remark(toneOfList(list), list.Sentence()))
	}
	if len(results) == 0 {
		results = append(results, kit.Muted(say.T("Drop a CSV or XLSX file on this window.")).Points(13))
	}
	return kit.Field(say.T("The hospital system's list (optional)"), kit.Row(kit.Width(130, choose), kit.Grow(kit.Column(results...).Gap(2))), say.Text{})
}

func toneOfList(t review.Tally) kit.Tone {
	if t.Verdict == verify.VerdictOK {
		return kit.Good
	}
	return kit.Warn
}

// listCheck is the state of the dialog that holds a list against the period of a sign-off. Nothing is recorded
// until the pharmacist says so.
type listCheck struct {
	signOff          *signOff
	path, column     string
	several          bool // more files were dropped than this one
	cancel           func()
	result, recorded kit.Load[review.Reconciliation]
	framing          bool // the header and footer lines are shown too
	at               kit.Place
}

func (d *signOff) dropped(paths []string) { d.preview(paths, d.open) }

func (d *signOff) preview(paths []string, cancel func()) {
	c := &listCheck{signOff: d, path: paths[0], several: len(paths) > 1, cancel: cancel}
	dialog := d.host.OpenDialog(say.T("The hospital system's list"), c.view)
	dialog.OnDrop(func(paths []string) { d.preview(paths, cancel) })
	dialog.OnClose(func() { c.result.Cancel(); d.Refresh() })
	c.compare()
}

func (c *listCheck) compare() {
	host, path, column, until := c.signOff.host, c.path, c.column, c.signOff.until
	comparisons, several := host.Desk.Comparisons(), c.several
	c.result.Start(host.Stage, func(ctx context.Context) (review.Reconciliation, error) {
		if several {
			return review.Reconciliation{}, say.Errorf("Drop one list at a time.")
		}
		list, err := review.OpenList(path)
		if err != nil {
			return review.Reconciliation{}, err
		}
		list.Column, list.Period.End = column, until
		return comparisons.Try(ctx, list)
	})
}

// record keeps the result that is on the screen, and goes on to the sign-off.
func (c *listCheck) record() {
	if c.recorded.Busy || !c.result.Ready {
		return
	}
	d, r := c.signOff, c.result.Value
	comparisons := d.host.Desk.Comparisons()
	c.recorded.Start(d.host.Stage, func(ctx context.Context) (review.Reconciliation, error) { return comparisons.Keep(ctx, r) },
		func(review.Reconciliation) { d.open() })
}

func (c *listCheck) view() kit.Object {
	d, r := c.signOff, c.result.Value
	cancel := kit.Secondary("", say.T("Cancel"), c.cancel).Enabled(!c.recorded.Busy)
	if columns := review.ColumnsToChoose(c.result.Err); len(columns) > 0 {
		return kit.Column(kit.Text(say.T("Which column holds the ids of the prescriptions?")), c.chooser(columns), kit.Buttons(cancel))
	}
	if c.result.Err != nil {
		return kit.Column(kit.Notice(kit.Warn, say.T("The list was not checked."), say.Explain(c.result.Err)), kit.Buttons(cancel))
	}
	if !c.result.Ready {
		return kit.Column(kit.Height(200, kit.Loading(say.T("Looking for each line…"))), kit.Buttons(cancel))
	}
	return kit.Column(
		d.extent(c.compare),
		kit.Notice(toneOfList(r.Tally), r.Sentence(), say.Join(" ", r.Notes...)),
		kit.Small(say.T("Column %q, from %s to %s.", r.Column, d.host.Moment(r.Period.Start), d.host.Moment(r.Period.End))),
		kit.Column(kit.Small(r.Lines.Sentence()), kit.If(r.Lines.Framing > 0,
			kit.Check(say.T("Show header and footer"), c.framing, func(on bool) { c.framing = on; d.host.Redraw() }))).Gap(2),
		kit.If(r.Verdict != verify.VerdictOK && len(r.Columns) > 1, kit.Field(say.T("Are the ids in another column?"), c.chooser(r.Columns), say.Text{})),
		findings(&c.at, r, c.framing),
		kit.Small(say.T("Nothing is recorded yet. Record adds this result to the next sign-off, for good.")),
		kit.Objection(c.recorded.Err),
		kit.Buttons(d.saveForIT(r), cancel, kit.Primary("", say.T("Record"), c.record).Enabled(!c.recorded.Busy)),
	)
}

func (c *listCheck) chooser(columns []string) kit.Object {
	const most = 24
	var buttons []kit.Object
	for _, name := range columns[:min(len(columns), most)] {
		buttons = append(buttons, kit.Link("", say.Verbatim(say.Excerpt(name, 24)), func() { c.column = name; c.compare() }))
	}
	return kit.Flow(buttons...)
}

// findings lists the header and footer if asked, what is missing, the lines that gave no id, what is doubled, and what is unexpected.
func findings(at *kit.Place, r review.Reconciliation, withFraming bool) kit.Object {
	const rowHeight, inSight = 26, 7
	var framing []review.ListLine
	if withFraming {
		framing = r.Lines.FirstFraming
	}
	// Each is the row at which that kind starts.
	missing := len(framing)
	unchecked := missing + len(r.Missing)
	doubled := unchecked + len(r.Lines.FirstUnchecked)
	unexpected := doubled + len(r.Doubled)
	count := unexpected + len(r.Unexpected)
	quote := func(line review.ListLine) say.Text { return say.Join(": ", line.Place(), say.Verbatim(line.Start)) }
	list := kit.NewList(kit.Rows{At: at, Count: count, Height: rowHeight, Row: func(i int) kit.Object {
		var name, finding say.Text
		switch {
		case i < missing:
			name, finding = quote(framing[i]), say.T("Header or footer")
		case i < unchecked:
			name, finding = say.Verbatim(r.Missing[i-missing]), say.T("Missing")
		case i < doubled:
			name, finding = quote(r.Lines.FirstUnchecked[i-unchecked]), say.T("Not checked")
		case i < unexpected:
			name, finding = say.Verbatim(r.Doubled[i-doubled]), say.T("Handed in more than once")
		default:
			name, finding = say.T("Entry %d", r.Unexpected[i-unexpected]), say.T("Not on the list")
		}
		return kit.Row(kit.Grow(kit.Cell(name)), kit.Small(finding).OneLine()).Pad(8, 2)
	}})
	return kit.If(count > 0, kit.Column(kit.Rule(), kit.Height(float32(rowHeight*min(count, inSight)), list), kit.Rule()).Gap(0))
}

func (s *Screen) saveForIT(r review.Reconciliation) kit.Object {
	comparisons, language := s.host.Desk.Comparisons(), kit.Wearing().Language
	name := "tsdesk-reconciliation-" + s.host.Local(s.host.Now()).Format(time.DateOnly) + ".csv"
	return kit.If(len(r.Missing)+len(r.Doubled)+len(r.Unexpected)+r.Lines.Unchecked > 0, kit.Secondary(kit.IconSave, say.T("Save for IT…"), func() {
		s.host.SaveFile(say.T("Save for IT"), name, func(ctx context.Context, w io.Writer) error {
			return comparisons.WriteFindings(ctx, w, language, r)
		})
	}))
}
