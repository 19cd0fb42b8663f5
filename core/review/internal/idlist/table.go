package idlist

import (
	"errors"
	"slices"
	"strings"
	"unicode"
)

// uncalculated stands in a cell for a formula whose value the workbook does not hold.
const uncalculated = "=\ufffc"

// row is a line that holds something.
type row struct {
	line   int // from 1
	cells  []string
	stored map[int]string // by column, the number in a cell that shows something else
}

func (r row) cell(column int) string {
	if column < len(r.cells) {
		return r.cells[column]
	}
	return ""
}

// filled gives the cells that hold something.
func (r row) filled() []string {
	return slices.DeleteFunc(slices.Clone(r.cells), func(cell string) bool { return cell == "" })
}

func (r row) width() (n int) {
	for _, cell := range r.cells {
		if cell != "" {
			n++
		}
	}
	return n
}

func (r row) text() string { return strings.Join(r.filled(), " ") }

// table is a text file or one sheet.
type table struct {
	sheet  int // from 1; 0 when the file has only one
	hidden bool
	read   func(visit func(row) error) error // from the start, each time
}

// each visits the rows that hold something, tidied.
func (t table) each(visit func(row) error) error {
	return t.read(func(r row) error {
		last := -1
		for i, cell := range r.cells {
			if r.cells[i] = tidy(cell); r.cells[i] != "" {
				last = i
			}
		}
		switch {
		case last < 0:
			return nil
		case last >= maxColumns:
			return errTooWide(r.line)
		}
		r.cells = slices.Clone(r.cells[:last+1])
		return visit(r)
	})
}

// head is the first rows of a table, from which its layout is told.
type head []row

var errEnough = errors.New("enough rows were read")

func (t table) head() (top head, err error) {
	const mostRows, mostBytes = headerWithin + 200, 4 << 20
	size := 0
	err = t.each(func(r row) error {
		top = append(top, r)
		if size += len(r.text()); len(top) == mostRows || size > mostBytes {
			return errEnough
		}
		return nil
	})
	if errors.Is(err, errEnough) {
		err = nil
	}
	return top, err
}

func withoutEmpty(tables []table) (kept []table, _ error) {
	for _, t := range tables {
		switch err := t.each(func(row) error { return errEnough }); {
		case errors.Is(err, errEnough):
			kept = append(kept, t)
		case err != nil:
			return nil, err
		}
	}
	return kept, nil
}

// tidy takes off white space, and what exports add to keep a spreadsheet from reading an id as a number.
func tidy(cell string) string {
	cell = strings.TrimFunc(cell, func(r rune) bool {
		return unicode.IsSpace(r) || r == '\x1a' || r > unicode.MaxASCII && unicode.Is(unicode.Cf, r)
	})
	if inner, ok := strings.CutPrefix(cell, `="`); ok && strings.HasSuffix(inner, `"`) {
		return strings.TrimSpace(strings.TrimSuffix(inner, `"`))
	}
	if inner, ok := strings.CutPrefix(cell, "'"); ok {
		return strings.TrimSuffix(inner, "'")
	}
	return cell
}
