package idlist

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"tsdesk/internal/ground/say"
)

// readXLSX gives the sheets that are in sight and hold something. It reads what a cell holds rather than what it
// shows, so a long number that is only displayed as 1,9E+10 comes out whole.
func readXLSX(file []byte) (tables []table, err error) {
	defer func() {
		if recover() != nil { // the library trusts the indexes in a workbook
			tables, err = nil, errWorkbook()
		}
	}()
	// With both limits the same, nothing is unpacked to a temporary file.
	book, err := excelize.OpenReader(bytes.NewReader(file), excelize.Options{UnzipSizeLimit: maxUnpacked, UnzipXMLSizeLimit: maxUnpacked, RawCellValue: true})
	if err != nil {
		return nil, errWorkbook()
	}
	defer book.Close()
	if book.SheetCount == 0 || !wellFormed(book) {
		return nil, errWorkbook()
	}
	cells := 0
	for _, name := range book.GetSheetList() {
		if visible, err := book.GetSheetVisible(name); err == nil && !visible {
			continue
		}
		t := table{cells: cells}
		if err := t.readSheet(book, name); err != nil {
			return nil, err
		}
		if cells = t.cells; len(t.rows) > 0 {
			tables = append(tables, t)
		}
	}
	return tables, nil
}

func errWorkbook() error {
	return say.Errorf("This workbook cannot be read: it is damaged, no XLSX, or unpacks to more than %d MiB. Save it again as XLSX or CSV.", maxUnpacked>>20)
}

// wellFormed checks the sheets, because the library takes an error in one for its end.
func wellFormed(book *excelize.File) bool {
	ok := true
	for name, part := range book.Pkg.Range {
		path, _ := name.(string)
		if content, _ := part.([]byte); strings.HasPrefix(strings.ToLower(path), "xl/worksheets/") && strings.HasSuffix(path, ".xml") {
			decoder := xml.NewDecoder(bytes.NewReader(content))
			decoder.CharsetReader = book.CharsetReader
			var err error
			for err == nil {
				_, err = decoder.Token()
			}
			ok = ok && errors.Is(err, io.EOF)
		}
	}
	return ok
}

func (t *table) readSheet(book *excelize.File, name string) error {
	rows, err := book.Rows(name)
	if err != nil {
		return errWorkbook()
	}
	defer rows.Close()
	for line := 1; rows.Next(); line++ {
		cells, err := rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return errWorkbook()
		}
		for i := range cells {
			cells[i] = wholeNumber(cells[i])
		}
		if err := t.add(line, cells); err != nil {
			return err
		}
	}
	if rows.Error() != nil {
		return errWorkbook()
	}
	return nil
}

var storedNumber = regexp.MustCompile(`^\d(\.\d+)?[eE]\+\d{1,2}$|^\d\.\d+E\d{1,2}$|^[1-9]\d*\.0$`)

// wholeNumber writes out a number that a workbook stores with an exponent or as 123.0, unless it has more than the 15
// digits that a spreadsheet keeps.
func wholeNumber(cell string) string {
	if storedNumber.MatchString(cell) {
		if n, err := strconv.ParseFloat(cell, 64); err == nil && n < 1e15 {
			return strconv.FormatFloat(n, 'f', -1, 64)
		}
	}
	return cell
}
