package idlist

import (
	"cmp"
	"strconv"
	"strings"
)

// sheet is the state of reading one worksheet.
type sheet struct {
	*workbook
	visit func(row) error

	rows   int // the empty ones too
	row    row
	column int // of the cell that is open, or was last
	cell   cell
}

type cell struct {
	kind, style       string
	formula, hasValue bool
	value, inline     cellText
}

func (s *sheet) open(e element) error {
	switch {
	case e.is("sheetData", "row"):
		const mostInExcel = 1 << 20
		if s.rows++; s.rows > mostInExcel {
			return errTooLong()
		}
		line, err := strconv.Atoi(e.attr("r"))
		if err != nil || line < 1 {
			line = s.row.line + 1
		}
		s.row, s.column = row{line: line, cells: s.row.cells[:0]}, -1
	case e.is("sheetData", "row", "c"):
		s.column = columnOf(e.attr("r"), s.column+1)
		s.cell.kind, s.cell.style, s.cell.formula, s.cell.hasValue = e.attr("t"), e.attr("s"), false, false
	case e.is("c") && len(e.path) > 1 && e.path[1] == "sheetData":
		return errWorkbook() // a cell that is in no row
	case e.is("c", "f"):
		s.cell.formula = true
	case e.is("c", "v"):
		s.cell.hasValue = true
	}
	return nil
}

// columnOf reads the letters of a reference such as B7. A cell need not have one.
func columnOf(reference string, otherwise int) int {
	column := 0
	for _, letter := range strings.ToUpper(strings.TrimPrefix(reference, "$")) {
		if letter < 'A' || letter > 'Z' || column > maxColumns {
			break
		}
		column = 26*column + int(letter-'A') + 1
	}
	return cmp.Or(column, otherwise+1) - 1
}

func (s *sheet) text(e element, piece []byte) {
	switch {
	case e.is("row", "c", "v"):
		s.cell.value.add(piece)
	case e.is("c", "is", "t"), e.is("c", "is", "r", "t"), e.is("row", "c", "t"):
		s.cell.inline.add(piece)
	case e.is("row", "c"), e.is("c", "is"):
		s.cell.inline.add([]byte(strings.TrimSpace(string(piece)))) // not where it belongs, but not to be lost
	}
}

func (s *sheet) end(e element) error {
	switch {
	case e.is("sheetData", "row"):
		return s.visit(s.row)
	case e.is("sheetData", "row", "c"):
		return s.endCell()
	}
	return nil
}

func (s *sheet) endCell() error {
	shown, stored, err := s.content()
	switch {
	case err != nil || strings.TrimSpace(shown) == "":
		return err
	case s.column >= maxColumns:
		return errTooWide(s.row.line)
	case s.row.cell(s.column) != "" && s.row.cell(s.column) != shown:
		return errWorkbook() // two values for one cell
	}
	for len(s.row.cells) <= s.column {
		s.row.cells = append(s.row.cells, "")
	}
	if s.row.cells[s.column] = shown; stored != "" && stored != shown {
		if s.row.stored == nil {
			s.row.stored = map[int]string{}
		}
		s.row.stored[s.column] = stored
	}
	return nil
}

// content gives what a cell shows and, for a number, what it holds. A long number that a narrow column displays as
// 1,9E+10 comes out whole.
func (s *sheet) content() (shown, stored string, err error) {
	value, inline := strings.TrimSpace(s.cell.value.take()), s.cell.inline.take()
	switch kind := s.cell.kind; {
	case inline != "" && (kind == "inlineStr" || value == ""):
		return inline, "", nil
	case value == "" && s.cell.formula && (kind != "str" || !s.cell.hasValue):
		return uncalculated, "", nil
	case value == "":
		return "", "", nil
	case kind == "s":
		shown, err = s.sharedText(value)
		return shown, "", err
	case kind == "" || kind == "n":
		stored = wholeNumber(value)
		return s.formatOf(s.cell.style).show(stored), stored, nil
	}
	return value, "", nil
}
