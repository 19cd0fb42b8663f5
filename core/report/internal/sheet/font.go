package sheet

import (
	"fmt"
	"sync"
	"unicode"

	"codeberg.org/go-fonts/dejavu/dejavusanscondensed"
	"codeberg.org/go-fonts/dejavu/dejavusanscondensedbold"
	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/gomono"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"golang.org/x/text/unicode/bidi"
	"golang.org/x/text/unicode/norm"
)

// Face is one of the embedded fonts.
type Face string

// The faces.
const (
	Regular Face = "regular"
	Bold    Face = "bold"
	Mono    Face = "mono" // for hashes
)

// em is the size of a font in the units that glyphs are measured in.
const em = 1000

var files = map[Face][]byte{Regular: dejavusanscondensed.TTF, Bold: dejavusanscondensedbold.TTF, Mono: gomono.TTF}

var fonts = sync.OnceValue(func() map[Face]*sfnt.Font {
	parsed := map[Face]*sfnt.Font{}
	for face, file := range files {
		f, err := sfnt.Parse(file)
		if err != nil {
			panic(err) // the files are compiled in
		}
		parsed[face] = f
	}
	return parsed
})

// printable gives text as it can be shown. A letter that no font has is written as its number in Unicode, so that it
// leaves no gap and can still be looked up.
func (s *Sheet) printable(text string, face Face) []rune {
	letters := make([]rune, 0, len(text))
	for _, r := range norm.NFC.String(text) {
		switch {
		case r == '\n', r >= ' ' && r <= '~':
		case r == '\u00a0', r == '\u202f':
			r = '\u00a0'
		case unicode.IsSpace(r), unicode.IsControl(r):
			r = ' '
		case unicode.Is(unicode.Join_Control, r): // part of the spelling in Persian and in Indian scripts
		case unicode.In(r, unicode.Cf, unicode.Variation_Selector):
			continue
		case s.advance(r, face) == needsShaping && !s.shaper().has(r):
			s.LacksFont = true
			letters = append(letters, []rune(fmt.Sprintf("[%U]", r))...)
			continue
		}
		letters = append(letters, r)
	}
	return letters
}

// needsShaping is the advance of a letter that cannot simply be put after the one before it, in an embedded font.
const needsShaping = -1

type letter struct {
	r    rune
	face Face
}

// advance gives the width of a letter in ems, or needsShaping.
func (s *Sheet) advance(r rune, face Face) float64 {
	width, known := s.advances[letter{r, face}]
	if !known {
		width = lookUpAdvance(r, face)
		s.advances[letter{r, face}] = width
	}
	return width
}

func lookUpAdvance(r rune, face Face) float64 {
	if r == '\n' {
		return 0
	}
	if r > 0xffff || isRightToLeft(r) || clings(r) {
		return needsShaping
	}
	var buffer sfnt.Buffer
	glyph, err := fonts()[face].GlyphIndex(&buffer, r)
	if err != nil || glyph == 0 {
		return needsShaping
	}
	width, err := fonts()[face].GlyphAdvance(&buffer, glyph, fixed.I(em), font.HintingNone)
	if err != nil {
		return needsShaping
	}
	return float64(width.Round()) / em
}

// clings reports whether r belongs to the letter before it, as an accent does.
func clings(r rune) bool { return unicode.In(r, unicode.M, unicode.Join_Control) }

func isRightToLeft(r rune) bool {
	properties, _ := bidi.LookupRune(r)
	return properties.Class() == bidi.R || properties.Class() == bidi.AL
}
