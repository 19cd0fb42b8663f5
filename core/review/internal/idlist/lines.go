package idlist

import (
	"tsdesk/internal/ground/say"
)

// Lines says what became of every line of a file that holds something.
type Lines struct {
	IDs       int // those that gave an id, repeats included
	Framing   int // titles, headers, underlines, totals and footers
	Unchecked int // those that may stand for an entry, but gave no id
}

// Sentence gives the three counts.
func (l Lines) Sentence() say.Text {
	return say.T("Lines read: %d. With an id: %d. Header or footer: %d. Not checked: %d.",
		l.IDs+l.Framing+l.Unchecked, l.IDs, l.Framing, l.Unchecked)
}

// Notes say which lines were not checked, and why. They quote no cell, since they are stamped for good.
func (l List) Notes() (notes []say.Text) {
	if n := len(l.Blank); n > 0 {
		notes = append(notes, say.N(n, "%d line has no id, so it was not checked: line %d.", "%d lines have no id, so they were not checked, starting with line %d.", l.Blank[0]))
	}
	return notes
}
