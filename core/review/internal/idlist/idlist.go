// Package idlist reads a hospital system's list of what it handed in: one column of ids or SHA-256 hashes, in a CSV
// or XLSX file as people and spreadsheets save it.
//
// A line that is passed over could hide a missing prescription. So what is not plainly a title, a header or a total
// is taken for an id, and a file that can be read in two ways is refused with the choice to make.
package idlist

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"tsdesk/internal/ground/say"
)

// The limits of a list.
const (
	MaxSize  = 32 << 20 // bytes of the file
	MaxLines = 200_000
	MaxID    = 256 // characters

	maxUnpacked = 128 << 20 // bytes of an XLSX file's parts together
	maxColumns  = 256
	maxCells    = 4_000_000
)

// List is the column that was read.
type List struct {
	Column  string   // its header, or its number when it has none
	Columns []string // all that the list has, named in the same way
	IDs     []string // as written, in order, repeats included
	Blank   []int    // the lines that hold something, but nothing in this column
	Lines   Lines
}

// row is a line that holds something.
type row struct {
	line  int // from 1
	cells []string
}

func (r row) cell(column int) string {
	if column < len(r.cells) {
		return r.cells[column]
	}
	return ""
}

// table is a CSV file or one sheet, without its empty rows.
type table struct {
	rows  []row
	cells int // in this table and those before it

	oneOfSeveral bool // sheets, of which some may hold no list
}

func (t *table) add(line int, cells []string) error {
	for i := range cells {
		cells[i] = tidy(cells[i])
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	switch t.cells += len(cells); {
	case len(cells) == 0:
		return nil
	case len(cells) > maxColumns:
		return say.Errorf("Line %d has more than %d columns. Save a list with one id on each line.", line, maxColumns)
	case len(t.rows) >= MaxLines+headerWithin || t.cells > maxCells:
		return errTooLong()
	}
	t.rows = append(t.rows, row{line, slices.Clone(cells)})
	return nil
}

func errTooLong() error {
	return say.Errorf("The list has more than %d lines or %d cells. Export a shorter period, or fewer columns.", MaxLines, maxCells)
}

// tidy takes off white space, and what exports add to keep a spreadsheet from reading an id as a number.
func tidy(cell string) string {
	cell = strings.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) || r == '\x1a' })
	if inner, ok := strings.CutPrefix(cell, `="`); ok && strings.HasSuffix(inner, `"`) {
		return strings.TrimSpace(strings.TrimSuffix(inner, `"`))
	}
	if inner, ok := strings.CutPrefix(cell, "'"); ok {
		return strings.TrimSuffix(inner, "'")
	}
	return cell
}

// Read reads a file by its content, whatever its name. Column is a header, a letter or a number from 1; when it is
// empty the column is recognised, or the error is a *Choice.
func Read(file []byte, column string) (List, error) {
	tables, err := tablesOf(file)
	if err != nil {
		return List{}, err
	}
	if len(tables) == 0 {
		return List{}, say.Errorf("The list is empty. For a day without prescriptions, export the header alone.")
	}
	var list List
	var refusal error
	read := 0
	for _, t := range tables {
		t.oneOfSeveral = len(tables) > 1
		place, err := locate(t, strings.TrimSpace(column))
		if err != nil && t.oneOfSeveral && !place.holdsIDs {
			refusal = err // a cover sheet, or notes
			continue
		}
		if err == nil {
			err = list.take(t, place)
		}
		if err != nil {
			return List{}, err
		}
		read++
	}
	switch {
	case read == 0:
		return List{}, refusal
	case len(list.IDs) > MaxLines:
		return List{}, errTooLong()
	}
	list.dropDecimals()
	list.Lines = Lines{IDs: len(list.IDs), Framing: -len(list.IDs) - len(list.Blank), Unchecked: len(list.Blank)}
	for _, t := range tables {
		list.Lines.Framing += len(t.rows)
	}
	return list, nil
}

var wholeDecimal = regexp.MustCompile(`^([1-9]\d{0,14})[.,]0+$`)

// dropDecimals reads 123.0 as 123 when every id is written so, as by a tool that takes them for measurements.
func (l *List) dropDecimals() {
	if slices.ContainsFunc(l.IDs, func(id string) bool { return !wholeDecimal.MatchString(id) }) {
		return
	}
	for i, id := range l.IDs {
		l.IDs[i] = id[:strings.IndexAny(id, ".,")]
	}
}

func tablesOf(file []byte) ([]table, error) {
	switch {
	case len(file) > MaxSize:
		return nil, say.Errorf("The list is larger than %d MiB. Export a shorter period, or fewer columns.", MaxSize>>20)
	case bytes.HasPrefix(file, []byte("PK\x03\x04")):
		return readXLSX(file)
	case bytes.HasPrefix(file, []byte("\xd0\xcf\x11\xe0")):
		return nil, say.Errorf("This is an old .xls workbook, or one with a password. Save it as .xlsx or CSV, without a password.")
	}
	t, err := readCSV(file)
	if err != nil || len(t.rows) == 0 {
		return nil, err
	}
	return []table{t}, nil
}

var (
	// mangled is what a spreadsheet leaves of a long number, of one that does not fit its column, or of a formula.
	mangled = regexp.MustCompile(`^(\d([.,]\d+)?[eE]\+\d{1,3}|\d[.,]\d+[eE]-?\d{1,3}|#{2,}|#[A-Z/0.]+[!?]|#N/[AB]|#N\.?A)$`)
	// trimming is what reports, SQL tools and chats put under a header or after the last line.
	trimming = regexp.MustCompile(`(?i)^([-=_+]{2,}|\x60{3}\w*|\(\d+ (rows?|lignes?|rij(en)?)\b.*\)|(grand |sub|eind)?(total|totaal|aantal|count|nombre)( [\pL ]+)? ?([:=] ?\d*| \d+)?)$`)
)

func (l *List) take(t table, p place) error {
	if l.Column == "" {
		l.Column, l.Columns = p.name, p.names
	}
	for _, r := range t.rows[p.first:] {
		id := r.cell(p.column)
		switch {
		case p.header != nil && slices.Equal(r.cells, p.header), isTrimming(r, id):
		case id == "" || id == "NULL":
			l.Blank = append(l.Blank, r.line)
		case mangled.MatchString(id):
			return say.Errorf("Line %d has %q where an id should be: a spreadsheet has turned the id into a number and lost some of it. Export the list again and use it without saving it in a spreadsheet, or import that column as text.", r.line, id)
		case utf8.RuneCountInString(id) > MaxID || strings.ContainsFunc(id, unicode.IsControl):
			return say.Errorf("Line %d holds no id in the column %q: the value has a line break, or more than %d characters. Check the column, and the quotes on that line.", r.line, p.name, MaxID)
		default:
			l.IDs = append(l.IDs, id)
		}
	}
	return nil
}

// isTrimming reports whether a row is an underline or a total. One that starts so, but has an id, is not.
func isTrimming(r row, id string) bool {
	if !slices.ContainsFunc(r.cells, func(cell string) bool { return strings.Trim(cell, "-–—") != "" }) {
		return true
	}
	first := slices.IndexFunc(r.cells, func(cell string) bool { return cell != "" })
	return trimming.MatchString(r.cells[first]) && (id == r.cells[first] || len(id) <= 6 && strings.Trim(id, "0123456789-") == "")
}
