package idlist

import (
	"strings"

	"tsdesk/internal/ground/say"
)

// mostNamed bounds the lines of each kind that are named.
const mostNamed = 1000

// Lines says what became of every line of a file that holds something.
type Lines struct {
	IDs       int // those that gave an id, repeats included
	Framing   int // titles, headers, underlines, totals and footers, and sheets that hold no list
	Unchecked int // those that may stand for an entry that was not looked for

	FirstFraming, FirstUnchecked []Line // up to a thousand of each
}

// Line is one that gave no id.
type Line struct {
	Sheet  int // from 1; 0 when the file has only one
	Number int
	Start  string // of its text, which may name a patient
}

// Place says where the line is.
func (l Line) Place() say.Text {
	if l.Sheet == 0 {
		return say.T("Line %d", l.Number)
	}
	return say.T("Sheet %d, line %d", l.Sheet, l.Number)
}

// Sentence gives the three counts.
func (l Lines) Sentence() say.Text {
	return say.T("Lines read: %d. With an id: %d. Header or footer: %d. Not checked: %d.",
		l.IDs+l.Framing+l.Unchecked, l.IDs, l.Framing, l.Unchecked)
}

// reason is why a line was not checked.
type reason int

const (
	noID reason = iota
	noValue
	strayID
	reasons
)

// doubt counts the lines that were not checked for one reason.
type doubt struct {
	lines int
	first Line
}

func named(lines []Line, sheet int, r row) []Line {
	if len(lines) == mostNamed {
		return lines
	}
	text := strings.ReplaceAll(r.text(), uncalculated, "=…")
	return append(lines, Line{sheet, r.line, strings.Clone(say.Excerpt(text, 60))})
}

func (l *List) frame(sheet int, r row) {
	l.Lines.Framing++
	l.Lines.FirstFraming = named(l.Lines.FirstFraming, sheet, r)
}

func (l *List) leaveUnchecked(sheet int, r row, why reason) {
	l.Lines.Unchecked++
	l.Lines.FirstUnchecked = named(l.Lines.FirstUnchecked, sheet, r)
	if l.doubts[why].lines++; l.doubts[why].lines == 1 {
		l.doubts[why].first = Line{Sheet: sheet, Number: r.line}
	}
}

// Notes say which lines were not checked, and why. They quote no cell, since they are stamped for good.
func (l List) Notes() (notes []say.Text) {
	for why, d := range l.doubts {
		if d.lines == 0 {
			continue
		}
		note := reason(why).note(d.lines, d.first.Number)
		if d.first.Sheet > 0 {
			note = say.Join(" ", say.T("Sheet %d:", d.first.Sheet), note)
		}
		notes = append(notes, note)
	}
	return notes
}

func (why reason) note(lines, first int) say.Text {
	switch why {
	case noValue:
		return say.Join(" ", say.N(lines, "%d line has a formula without its value, so it was not checked: line %d.",
			"%d lines have a formula without its value, so they were not checked, starting with line %d.", first),
			say.T("Open the workbook in a spreadsheet and save it."))
	case strayID:
		return say.Join(" ", say.N(lines, "%d line seems to have an id outside the list, which was not checked: line %d.",
			"%d lines seem to have an id outside the list, which was not checked, starting with line %d.", first),
			say.T("Put all ids in one column, under the header, on a sheet that is not hidden."))
	}
	return say.N(lines, "%d line has no id, so it was not checked: line %d.",
		"%d lines have no id, so they were not checked, starting with line %d.", first)
}
