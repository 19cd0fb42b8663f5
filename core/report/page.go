package report

import (
	"io"

	"tsdesk/core/report/internal/sheet"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

var (
	ink   = sheet.Colour{28, 34, 43}
	grey  = sheet.Colour{92, 101, 114}
	faint = sheet.Colour{205, 210, 217}
	white = sheet.Colour{255, 255, 255}

	title   = sheet.Style{Face: sheet.Bold, Points: 17, Colour: ink}
	large   = sheet.Style{Face: sheet.Bold, Points: 13, Colour: ink}
	caption = sheet.Style{Face: sheet.Bold, Points: 10.5, Colour: ink}
	strong  = sheet.Style{Face: sheet.Bold, Points: 9, Colour: ink}
	body    = sheet.Style{Face: sheet.Regular, Points: 9, Colour: ink}
	small   = sheet.Style{Face: sheet.Regular, Points: 7.5, Colour: grey}
	code    = sheet.Style{Face: sheet.Mono, Points: 7.5, Colour: ink}
)

// tone shows a result. It has a sign as well as colours, since most reports are printed in black and white.
type tone struct {
	sign       string
	dark, pale sheet.Colour
}

var (
	good    = tone{"✔", sheet.Colour{20, 108, 62}, sheet.Colour{233, 246, 238}}
	bad     = tone{"✘", sheet.Colour{176, 28, 28}, sheet.Colour{253, 236, 236}}
	unknown = tone{"?", sheet.Colour{136, 86, 0}, sheet.Colour{255, 245, 221}}
)

func toneOf(r verify.Result) tone {
	switch r {
	case verify.Passed:
		return good
	case verify.Failed:
		return bad
	}
	return unknown
}

// Text within a box or beside a label.
const (
	inLeft     = sheet.Left + 4
	inWidth    = sheet.Width - 8
	labelWidth = 36.0
)

// page is a PDF in the house style.
type page struct {
	*sheet.Sheet
	Heading
}

func start(h Heading, name say.Text) page {
	p := page{sheet.New(name.In(h.Language), string(h.Language), h.Made), h}
	p.line(title, 1, name)
	if h.ClientID != "" {
		p.line(body.In(grey), 1, say.T("%.90s, client id %s", h.Hospital, h.ClientID))
	}
	p.Y += 2
	if warning := h.warning(); !warning.IsZero() {
		p.Box(unknown.pale, unknown.dark, func() { p.inside(strong.In(unknown.dark), 2, warning) })
		p.Y += 2
	}
	return p
}

func (p page) put(x, width float64, style sheet.Style, lines int, text say.Text) {
	p.Text(x, width, style, lines, text.In(p.Language))
}

func (p page) line(style sheet.Style, lines int, text say.Text) {
	p.put(sheet.Left, sheet.Width, style, lines, text)
}

func (p page) inside(style sheet.Style, lines int, text say.Text) {
	p.put(inLeft, inWidth, style, lines, text)
}

func (p page) section(name say.Text) {
	p.Y += 3.5
	p.line(caption, 1, name)
	p.Y += 0.5
	p.Rule(faint)
	p.Y += 1.5
}

func (p page) field(label say.Text, lines int, value say.Text) {
	if !value.IsZero() {
		p.Beside(
			func() { p.put(sheet.Left, labelWidth-2, body.In(grey), 1, label) },
			func() { p.put(sheet.Left+labelWidth, sheet.Width-labelWidth, body, lines, value) })
	}
}

// verdict draws the conclusion. A failure is white on a solid panel, which no printer makes look like a pass.
func (p page) verdict(t tone, word, sentence say.Text) {
	fill, head, text := t.pale, large.In(t.dark), body
	if t == bad {
		fill, head, text = t.dark, large.In(white), strong.In(white)
	}
	p.Box(fill, t.dark, func() {
		p.inside(head, 1, say.Join(" ", say.Verbatim(t.sign), word))
		p.inside(text, 6, sentence)
	})
}

// acceptedLosses draws the losses with which a report opens.
func (p page) acceptedLosses(losses []say.Text) {
	for _, loss := range losses {
		p.keep(func() { p.Box(unknown.pale, unknown.dark, func() { p.inside(body, 14, loss) }) })
		p.Y += 2
	}
}

func (p page) finish(w io.Writer) error {
	var codes say.Text
	if p.LacksFont {
		codes = say.T("[U+…] is the number of a letter for which this computer had no font.")
	}
	return p.Write(w, func(number, pages int) {
		p.Rule(faint)
		p.Y++
		p.Beside(
			func() {
				p.put(sheet.Left, sheet.Width-24, small, 1, say.T("Made by tsdesk on %s. Times are in zone %s.", p.time(p.Made), p.Zone.String()))
				p.put(sheet.Left, sheet.Width, small, 2, say.Join(" ", p.warning(), codes))
			},
			func() { p.put(sheet.Left+sheet.Width-22, 22, small, 1, say.T("Page %d of %d", number, pages)) })
	})
}

// column is one of a table's.
type column struct {
	name  say.Text
	width float64
}

// table draws rows over as many pages as they need, with the columns' names on each.
func (p page) table(columns []column, rows [][]say.Text) {
	p.tableOf(columns, strong, len(rows), func(row, column int, x, width float64) { p.put(x, width, body, 12, rows[row][column]) })
}

// tableOf is table for cells that draw themselves.
func (p page) tableOf(columns []column, names sheet.Style, rows int, cell func(row, column int, x, width float64)) {
	draw := func(cell func(column int, x, width float64)) {
		cells, x := make([]func(), len(columns)), sheet.Left
		for i, c := range columns {
			left := x
			cells[i], x = func() { cell(i, left, c.width-2) }, x+c.width
		}
		p.Beside(cells...)
		p.Y++
		p.Rule(faint)
		p.Y++
	}
	head := func() { draw(func(i int, x, width float64) { p.put(x, width, names, 2, columns[i].name) }) }
	for row := range rows {
		line := func() { draw(func(i int, x, width float64) { cell(row, i, x, width) }) }
		if row == 0 {
			p.keep(func() { head(); line() })
			continue
		}
		if !p.Fits(line) {
			p.NewPage()
			head()
		}
		line()
	}
}

// keep draws something on one page: this one if it fits, or else the next.
func (p page) keep(draw func()) {
	if !p.Fits(draw) {
		p.NewPage()
	}
	draw()
}
