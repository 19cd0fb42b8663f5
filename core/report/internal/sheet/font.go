package sheet

import (
	"strings"
	"sync"
	"unicode"

	"codeberg.org/go-fonts/dejavu/dejavusanscondensed"
	"codeberg.org/go-fonts/dejavu/dejavusanscondensedbold"
	"golang.org/x/image/font/gofont/gomono"
	"golang.org/x/image/font/sfnt"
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

var files = map[Face][]byte{Regular: dejavusanscondensed.TTF, Bold: dejavusanscondensedbold.TTF, Mono: gomono.TTF}

var fonts = sync.OnceValue(func() map[Face]*sfnt.Font {
	parsed := map[Face]*sfnt.Font{}
	for face, file := range files {
		font, err := sfnt.Parse(file)
		if err != nil {
			panic(err) // the files are compiled in
		}
		parsed[face] = font
	}
	return parsed
})

// printable gives text as a face can show it. A letter that it lacks becomes a visible mark, never a gap. So does a
// right-to-left letter, which would come out in the wrong order.
func printable(text string, face Face) string {
	var buffer sfnt.Buffer
	return strings.Map(func(r rune) rune {
		switch {
		case r == '\n', r >= ' ' && r <= '~':
			return r
		case r == '\u00a0', r == '\u202f':
			return '\u00a0'
		case unicode.IsSpace(r), unicode.IsControl(r):
			return ' '
		case unicode.Is(unicode.Cf, r):
			return -1
		}
		glyph, err := fonts()[face].GlyphIndex(&buffer, r)
		if err != nil || glyph == 0 || r > 0xffff || unicode.In(r, unicode.Arabic, unicode.Hebrew, unicode.Nko) {
			return unicode.ReplacementChar
		}
		return r
	}, norm.NFC.String(text))
}
