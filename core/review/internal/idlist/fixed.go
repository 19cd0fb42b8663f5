package idlist

import (
	"regexp"
	"slices"
	"strings"

	"tsdesk/internal/ground/say"
)

// underline is how SQL*Plus, sqlcmd, Management Studio and Db2 show where their columns are.
var underline = regexp.MustCompile(`^ *(-+( +-+)*|=+( +=+)*)\s*$`)

// grid has the position, in characters, at which each column but the first starts.
type grid []int

// gridOf reads the line under a header. It gives false for any other pair of lines.
func gridOf(header, line string) (g grid, ok bool) {
	if strings.TrimSpace(header) == "" || !underline.MatchString(line) || underline.MatchString(header) {
		return nil, false
	}
	for i := len(line) - len(strings.TrimLeft(line, " ")) + 1; i < len(line); i++ {
		if line[i-1] == ' ' && (line[i] == '-' || line[i] == '=') {
			g = append(g, i)
		}
	}
	_, fits := g.cut(header)
	return g, fits && len(strings.TrimSpace(line)) > 2*len(g)+1 && !hasID(slices.DeleteFunc(strings.Fields(header), boxLike.MatchString))
}

// cut divides a line, unless a word runs across the start of a column.
func (g grid) cut(line string) (cells []string, fits bool) {
	var text []rune
	for _, r := range strings.TrimLeft(line, "\f") {
		if r != '\t' {
			text = append(text, r)
			continue
		}
		const tabStop = 8 // SQL*Plus pads with tabs unless it is told not to
		text = append(text, slices.Repeat([]rune{' '}, tabStop-len(text)%tabStop)...)
	}
	from := 0
	for _, start := range g {
		if start >= len(text) {
			break
		}
		if text[start-1] != ' ' && text[start] != ' ' {
			return nil, false
		}
		cells, from = append(cells, string(text[from:start])), start
	}
	return append(cells, string(text[from:])), true
}

// cells falls back on a line's words, since a tool that counts bytes shifts what follows an accent.
func (g grid) cells(line string) []string {
	if cells, fits := g.cut(line); fits {
		return cells
	}
	if words := strings.Fields(line); len(words) == len(g)+1 {
		return words
	}
	return []string{line}
}

func isFixedWidth(text string) bool {
	var header string
	for line := range strings.Lines(text[:min(len(text), 1<<16)]) {
		if g, ok := gridOf(header, line); ok && len(g) > 0 {
			return !strings.ContainsAny(header, ";|")
		}
		header = line
	}
	return false
}

// eachFixed follows the columns from one underline to the next, since each query in a file has its own.
func eachFixed(text string, visit func(row) error) error {
	var g grid
	underlined := -1 // the line of the last underline
	for number := 1; text != ""; number++ {
		var line string
		line, text, _ = strings.Cut(text, "\n")
		next, _, _ := strings.Cut(text, "\n")
		if len(line) > maxPiece {
			return errLongLine(number)
		}
		if strings.TrimSpace(line) == "" {
			continue
		}
		if columns, ok := gridOf(line, next[:min(len(next), maxPiece)]); ok {
			if underlined == number-1 {
				return say.Errorf("The columns run over several lines, from line %d on. Export the ids alone, or with longer lines: in SQL*Plus, SET LINESIZE 2000.", number)
			}
			g, underlined = columns, number+1
		}
		if err := visit(row{line: number, cells: g.cells(line)}); err != nil {
			return err
		}
	}
	return nil
}

var gap = regexp.MustCompile(`  +`)

// isSpaced recognises columns without an underline, as those tools print them without their headings.
func isSpaced(text string, separator rune) bool {
	spaced, others := 0, 0
	for line := range strings.Lines(text[:min(len(text), 1<<14)]) {
		switch line = strings.TrimSpace(line); {
		case strings.ContainsRune(line, separator):
			others += 2
		case strings.Contains(line, "  "):
			spaced++
		case line != "":
			others++
		}
	}
	return spaced > others
}

func eachSpaced(text string, visit func(row) error) error {
	number := 0
	for line := range strings.Lines(text) {
		if number++; len(line) > maxPiece {
			return errLongLine(number)
		}
		if err := visit(row{line: number, cells: gap.Split(strings.TrimSpace(line), -1)}); err != nil {
			return err
		}
	}
	return nil
}
