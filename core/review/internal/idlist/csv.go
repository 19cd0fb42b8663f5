package idlist

import (
	"encoding/csv"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"

	"tsdesk/internal/ground/say"
)

var (
	// separatorLine is how an export tells Excel its separator.
	separatorLine = regexp.MustCompile(`^(?i)"?sep=([^"\n])"?[;,\t]*(\n|$)`)
	// decimalComma is a mangled id in a list of one column, which must not be split at its comma.
	decimalComma = regexp.MustCompile(`(?m)^\d,\d+[eE][-+]?\d+ *$`)
)

// readText reads CSV, or the columns of fixed width that SQL tools print.
func readText(file []byte) (table, error) {
	text, err := decode(file)
	if err != nil {
		return table{}, err
	}
	text = strings.TrimRight(text, "\x00")
	start := strings.TrimSpace(text[:min(len(text), 100)])
	binary := strings.Count(text, "\x00") > 1+len(text)/1000 // a stray zero in a name does no harm
	if binary || strings.HasPrefix(start, "%PDF") || strings.HasPrefix(start, "<") || strings.HasPrefix(start, `{"`) {
		return table{}, errNoList()
	}
	if isFixedWidth(text) {
		return table{read: func(visit func(row) error) error { return eachFixed(text, visit) }}, nil
	}
	separator := separatorOf(text)
	if isSpaced(text, separator) {
		return table{read: func(visit func(row) error) error { return eachSpaced(text, visit) }}, nil
	}
	if m := separatorLine.FindStringSubmatch(text); m != nil {
		separator = []rune(m[1])[0]
	}
	return table{read: func(visit func(row) error) error { return eachRecord(text, separator, visit) }}, nil
}

func eachRecord(text string, separator rune, visit func(row) error) error {
	source := &pieces{from: strings.NewReader(text)}
	for r := reader(source, separator); ; source.next() {
		start := r.InputOffset()
		cells, err := r.Read()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case errors.Is(err, errPiece):
			rest := strings.TrimLeft(text[start:], "\n")
			return errLongLine(1 + strings.Count(text[:len(text)-len(rest)], "\n"))
		case err != nil:
			return errNoList()
		}
		line, _ := r.FieldPos(0)
		if line == 1 && separatorLine.MatchString(text) {
			cells = []string{"sep=" + string(separator)}
		}
		if swallows(text[start:r.InputOffset()], cells, separator) {
			return say.Errorf("A quote that opens on line %d seems not to be closed, so the lines after it would be missed. Correct that line, or export the list as XLSX.", line)
		}
		if err := visit(row{line: line, cells: cells}); err != nil {
			return err
		}
	}
}

func errLongLine(line int) error {
	return say.Errorf("Line %d is longer than %d KiB, or has a quote that is never closed. Correct that line, or export the list as XLSX.", line, maxPiece>>10)
}

func errNoList() error {
	return say.Errorf("This file is not a list in CSV or XLSX. Save the hospital system's export in one of those.")
}

// reader takes stray quotes as text, since hand-made exports escape none.
func reader(text io.Reader, separator rune) *csv.Reader {
	r := csv.NewReader(text)
	r.Comma, r.FieldsPerRecord, r.LazyQuotes, r.ReuseRecord = separator, -1, true, true
	r.TrimLeadingSpace = separator != '\t' && separator != ' '
	return r
}

// swallows reports whether a cell has taken in the lines after it, as one does whose quote is never closed. A remark of
// several lines is told from that by its sound quotes, and by its later lines, which do not look like rows of the list.
func swallows(record string, cells []string, separator rune) bool {
	if !slices.ContainsFunc(cells, func(cell string) bool { return strings.Contains(cell, "\n") }) {
		return false
	}
	strict := reader(strings.NewReader(record), separator)
	strict.LazyQuotes = false
	_, unsound := strict.Read()
	for column, cell := range cells {
		_, rest, _ := strings.Cut(cell, "\n")
		for later := range strings.Lines(rest) {
			parts := strings.Split(later, string(separator))
			likeRow := unsound != nil || len(parts) > max(1, column)
			if likeRow && slices.ContainsFunc(parts, func(part string) bool { return looksLikeID(strings.Trim(part, "\" \n")) }) {
				return true
			}
		}
	}
	return false
}

// separatorOf picks the separator that splits most of the first lines into the same number of cells. On a tie the
// comma loses, since Belgian numbers and names have commas in them.
func separatorOf(text string) rune {
	const sample = 200
	best, bestLines := ';', 0
	for _, separator := range []rune{'\t', ';', '|', ','} {
		if separator == ',' && decimalComma.MatchString(text[:min(len(text), 1<<16)]) {
			continue
		}
		widths, lines := map[int]int{}, 0
		for r := reader(strings.NewReader(text[:min(len(text), maxPiece)]), separator); lines < sample; {
			cells, err := r.Read()
			if err != nil {
				break
			}
			if strings.TrimSpace(strings.Join(cells, "")) == "" || separator == '|' && len(cells) == 2 && isSystem(cells[0]) {
				continue
			}
			if len(cells) == 2 && (isTotal(cells, 0) || toolText.MatchString(cells[0]+" ")) {
				widths[2]++ // a label and its value under a list of one column
			}
			if len(cells) > 1 && rank(cells[0]) > 0 {
				widths[len(cells)]++ // a header, perhaps of a list without lines
			}
			widths[len(cells)]++
			lines++
		}
		for width, n := range widths {
			// A comma in the title alone does not make a list of one column one of two.
			if width > 1 && n > bestLines && (n > 1 || lines <= 2 || separator != ',') {
				best, bestLines = separator, n
			}
		}
	}
	return best
}

// isSystem recognises the first half of a FHIR identifier that is written system|value.
func isSystem(text string) bool {
	return strings.Contains(text, "://") || strings.HasPrefix(text, "urn:")
}
