package idlist

import (
	"encoding/csv"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"

	"tsdesk/core/internal/base/safexml"
	"tsdesk/internal/ground/say"
)

var (
	lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")
	// separatorLine is how an export tells Excel its separator.
	separatorLine = regexp.MustCompile(`^(?i)"?sep=([^"\n])"?[;,\t]*(\n|$)`)
	// decimalComma is a mangled id in a list of one column, which must not be split at its comma.
	decimalComma = regexp.MustCompile(`(?m)^\d,\d+[eE][-+]?\d+ *$`)
)

func readCSV(file []byte) (table, error) {
	text := strings.TrimRight(lineEnds.Replace(safexml.DecodeAs(file, "").Text), "\x00")
	start := strings.TrimSpace(text[:min(len(text), 100)])
	binary := strings.Count(text, "\x00") > 1+len(text)/1000 // a stray zero in a name does no harm
	if binary || strings.HasPrefix(start, "%PDF") || strings.HasPrefix(start, "<") || strings.HasPrefix(start, `{"`) {
		return table{}, errNoList()
	}
	separator := separatorOf(text)
	if m := separatorLine.FindStringSubmatch(text); m != nil {
		separator, text = []rune(m[1])[0], "\n"+text[len(m[0]):] // the line numbers stay
	}
	var t table
	for r := reader(text, separator); ; {
		cells, err := r.Read()
		if errors.Is(err, io.EOF) {
			return t, nil
		} else if err != nil {
			return t, errNoList()
		}
		line, _ := r.FieldPos(0)
		if err := checkQuotes(cells, separator, line); err != nil {
			return t, err
		}
		if err := t.add(line, cells); err != nil {
			return t, err
		}
	}
}

func errNoList() error {
	return say.Errorf("This file is not a list in CSV or XLSX. Save the hospital system's export in one of those.")
}

// reader takes stray quotes as text, since hand-made exports escape none.
func reader(text string, separator rune) *csv.Reader {
	r := csv.NewReader(strings.NewReader(text))
	r.Comma, r.FieldsPerRecord, r.LazyQuotes, r.ReuseRecord = separator, -1, true, true
	r.TrimLeadingSpace = separator != '\t' && separator != ' '
	return r
}

// checkQuotes refuses a cell that has swallowed the lines after it, as one does whose quote is never closed. A remark
// of several lines is told from that by its later lines, which do not look like rows of the list.
func checkQuotes(cells []string, separator rune, line int) error {
	for column, cell := range cells {
		_, rest, _ := strings.Cut(cell, "\n")
		for later := range strings.Lines(rest) {
			parts := strings.Split(later, string(separator))
			if len(parts) > max(1, column) && slices.ContainsFunc(parts, func(part string) bool { return looksLikeID(strings.Trim(part, "\" \n")) }) {
				return say.Errorf("A quote that opens on line %d seems not to be closed, so the lines after it would be missed. Correct that line, or export the list as XLSX.", line)
			}
		}
	}
	return nil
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
		for r := reader(text[:min(len(text), 1<<20)], separator); lines < sample; {
			cells, err := r.Read()
			if err != nil {
				break
			}
			if strings.TrimSpace(strings.Join(cells, "")) == "" || separator == '|' && len(cells) == 2 && isSystem(cells[0]) {
				continue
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
