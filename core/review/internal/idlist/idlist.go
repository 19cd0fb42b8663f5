// Package idlist reads a hospital system's list of what it handed in: one column of ids or SHA-256 hashes, in a CSV
// or XLSX file as people, spreadsheets and SQL tools save it.
//
// A line that is passed over could hide a missing prescription. So every line that holds something is counted: as an
// id, as a header or footer, or as not checked. A file that can be read in two ways is refused with the choice to make.
package idlist

import (
	"bytes"
	"regexp"
	"slices"
	"strings"

	"tsdesk/internal/ground/say"
)

// List is the column that was read.
type List struct {
	Column  string   // its header, or its number when it has none
	Columns []string // all that the list has, named in the same way
	IDs     []string // as shown, in order, repeats included
	Lines   Lines

	// Stored has the number that a workbook holds for an id that it shows otherwise, such as 4400 for 004400.
	Stored map[string]string

	doubts [reasons]doubt
}

// Read reads a file by its content, whatever its name. Column is a header, a letter or a number from 1; when it is
// empty the column is recognised, or the error is a *Choice.
func Read(file []byte, column string) (List, error) {
	s := newSorter()
	tables, err := tablesOf(file, &s.budget)
	if err != nil {
		return List{}, err
	}
	tables, err = withoutEmpty(tables)
	if err != nil {
		return List{}, err
	}
	var aside []table
	several := len(slices.DeleteFunc(slices.Clone(tables), func(t table) bool { return t.hidden })) > 1
	refusal := errEmpty()
	for _, t := range tables {
		if t.hidden {
			aside = append(aside, t)
			continue
		}
		top, err := t.head()
		if err != nil {
			return List{}, err
		}
		place, err := top.locate(strings.TrimSpace(column), several)
		if err != nil && several && !place.holdsIDs {
			aside, refusal = append(aside, t), err // a cover sheet, or notes
			continue
		}
		if err == nil {
			err = s.sortList(t, top, place)
		}
		if err != nil {
			return List{}, err
		}
	}
	if s.list.Column == "" {
		return List{}, refusal
	}
	for _, t := range aside {
		if err := s.sortAside(t); err != nil {
			return List{}, err
		}
	}
	s.list.dropDecimals()
	return s.list, nil
}

func errEmpty() error {
	return say.Errorf("The list is empty. For a day without prescriptions, export the header alone.")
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

func tablesOf(file []byte, b *budget) ([]table, error) {
	switch {
	case len(file) > MaxSize:
		return nil, errTooLarge()
	case bytes.HasPrefix(file, []byte("PK\x03\x04")):
		return readXLSX(file, b)
	case bytes.HasPrefix(file, []byte("\xd0\xcf\x11\xe0")):
		return nil, say.Errorf("This is an old .xls workbook, or one with a password. Save it as .xlsx or CSV, without a password.")
	}
	t, err := readText(file)
	return []table{t}, err
}
