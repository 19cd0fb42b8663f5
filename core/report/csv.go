package report

import (
	"encoding/csv"
	"io"
	"iter"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"

	"tsdesk/internal/ground/say"
)

func writeCSV(w io.Writer, language say.Language, rows [][]say.Text) error {
	return streamCSV(w, language, slices.Values(rows))
}

// streamCSV writes UTF-8 with a byte order mark, without which Excel misreads accents. Dutch and French spreadsheets
// split on semicolons.
func streamCSV(w io.Writer, language say.Language, rows iter.Seq[[]say.Text]) error {
	if _, err := io.WriteString(w, "\ufeff"); err != nil {
		return err
	}
	out := csv.NewWriter(w)
	out.UseCRLF = true
	if language == say.Dutch || language == say.French {
		out.Comma = ';'
	}
	for row := range rows {
		cells := make([]string, len(row))
		for i, text := range row {
			cells[i] = inert(text.In(language))
		}
		if err := out.Write(cells); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

// formula matches where a spreadsheet would start one: at the start of a cell, also of a cell that only exists because
// the file was split on the other separator.
var formula = regexp.MustCompile(`(^|[,;])([ "]*[-+=@＝＋－＠])`)

// inert keeps a cell on one line, and makes it text.
func inert(cell string) string {
	cell = strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.IsSpace(r) {
			return ' '
		}
		return r
	}, cell)
	return formula.ReplaceAllString(cell, "$1'$2")
}

// cellTime writes a time as every spreadsheet reads it.
func (h Heading) cellTime(t time.Time) say.Text {
	if t.IsZero() {
		return say.Text{}
	}
	return say.Verbatim(t.In(h.Zone).Format(time.DateTime))
}
