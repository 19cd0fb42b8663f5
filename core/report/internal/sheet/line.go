package sheet

import (
	"iter"
	"slices"
	"strings"
	"unicode"
)

// pieces cuts a line into stretches that an embedded font shows letter by letter, and stretches that need shaping.
//
// A stretch that is written from right to left runs on over spaces and numbers to its last such letter. It ends at a
// bracket or a semicolon, so that the number beside a name, and the next name in a list, keep their places.
func (s *Sheet) pieces(line []rune, face Face) iter.Seq2[[]rune, bool] {
	simple := func(i int) bool {
		return s.advance(line[i], face) != needsShaping && (i+1 == len(line) || line[i+1] < 0x300 || !clings(line[i+1]))
	}
	return func(yield func(piece []rune, shaped bool) bool) {
		for start, end := 0, 1; start < len(line); start, end = end, end+1 {
			shaped := !simple(start)
			if shaped && isRightToLeft(line[start]) {
				end = start + rightToLeftLength(line[start:])
			} else {
				for end < len(line) && simple(end) != shaped && (!shaped || !isRightToLeft(line[end])) {
					end++
				}
			}
			if !yield(line[start:end], shaped) {
				return
			}
		}
	}
}

func rightToLeftLength(text []rune) (length int) {
	for i, r := range text {
		switch {
		case isRightToLeft(r), i == length && (clings(r) || unicode.Is(unicode.Arabic, r)):
			length = i + 1
		case unicode.IsLetter(r), strings.ContainsRune("\n;()[]", r):
			return length
		}
	}
	return length
}

// widths gives each letter's width in ems. Of letters that are drawn as one, the first has it all.
func (s *Sheet) widths(text []rune, face Face) []float64 {
	widths := make([]float64, len(text))
	at := 0
	for piece, shaped := range s.pieces(text, face) {
		if shaped {
			for _, g := range s.shaper().shape(piece) {
				widths[at+g.letter] += g.advance
			}
		} else {
			for i, r := range piece {
				widths[at+i] = s.advance(r, face)
			}
		}
		at += len(piece)
	}
	return widths
}

// wrap breaks at spaces where it can, and within a word that is longer than a line. The width is in ems.
func (s *Sheet) wrap(text []rune, face Face, width float64, most int) (lines [][]rune) {
	widths := s.widths(text, face)
	for start := 0; ; {
		for start < len(text) && (text[start] == ' ' || text[start] == '\n') {
			start++
		}
		if start == len(text) {
			return lines
		}
		end := start + fit(text[start:], widths[start:], width)
		if len(lines) == most-1 && strings.TrimSpace(string(text[end:])) != "" {
			end = start + fit(text[start:], widths[start:], width-s.advance(' ', face)-s.advance('…', face))
			return append(lines, slices.Concat(text[start:end], []rune(" …")))
		}
		lines, start = append(lines, text[start:end]), end
	}
}

// fit gives the number of letters that go on the first line, at least one.
func fit(text []rune, widths []float64, width float64) int {
	space := 0
	for i, r := range text {
		if r == '\n' {
			return i
		}
		// French puts a space before these, where no line may start.
		if r == ' ' && i+1 < len(text) && !strings.ContainsRune(":;!?", text[i+1]) {
			space = i
		}
		if width -= widths[i]; width < 0 {
			if space > 0 {
				return space
			}
			return max(i, 1)
		}
	}
	return len(text)
}

// drawLine draws one line on a baseline.
func (s *Sheet) drawLine(x, y float64, style Style, line []rune) {
	if s.set.Face != style.Face || s.set.Points != style.Points {
		s.pdf.SetFont(string(style.Face), "", style.Points)
	}
	if s.set == (Style{}) || s.set.Colour != style.Colour {
		// Unless the two are equal, the library writes the colour again with every line.
		s.pdf.SetFillColor(style.Colour[0], style.Colour[1], style.Colour[2])
		s.pdf.SetTextColor(style.Colour[0], style.Colour[1], style.Colour[2])
	}
	s.set = style
	for piece, shaped := range s.pieces(line, style.Face) {
		if shaped {
			x += s.drawShaped(x, y, style, piece)
			continue
		}
		s.pdf.Text(x, y, string(piece))
		for _, r := range piece {
			x += s.advance(r, style.Face) * style.size()
		}
	}
}
