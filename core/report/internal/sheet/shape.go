package sheet

import (
	"bytes"
	"io"
	"log"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"codeberg.org/go-fonts/dejavu/dejavusans"
	"github.com/go-text/typesetting/di"
	"github.com/go-text/typesetting/font"
	"github.com/go-text/typesetting/fontscan"
	"github.com/go-text/typesetting/shaping"
	"golang.org/x/image/math/fixed"
)

// shaper turns letters into glyphs where that is more than one after the other: it joins Arabic, orders Hebrew, places
// accents and builds the syllables of Indian scripts. DejaVu Sans is compiled in; other scripts come from the fonts of
// this computer.
type shaper struct {
	embedded  *font.Face
	installed func() *fontscan.FontMap
	segmenter shaping.Segmenter
	harfbuzz  shaping.HarfbuzzShaper
}

// glyph is a shape with its place, in ems.
type glyph struct {
	glyphKey
	letter        int // the first of the letters that it is for
	advance, x, y float64
}

type glyphKey struct {
	face *font.Face
	id   font.GID
}

func newShaper() *shaper {
	embedded, err := font.ParseTTF(bytes.NewReader(dejavusans.TTF))
	if err != nil {
		panic(err) // the file is compiled in
	}
	s := &shaper{embedded: embedded, installed: sync.OnceValue(installedFonts)}
	s.harfbuzz.SetFontCacheSize(32)
	return s
}

// installedFonts is empty when the fonts cannot be listed. The letters that needed them are then written as numbers.
func installedFonts() *fontscan.FontMap {
	installed := fontscan.NewFontMap(log.New(io.Discard, "", 0))
	installed.SetQuery(fontscan.Query{Families: []string{fontscan.SansSerif}})
	// The library needs a folder in which to keep its list.
	dir, err := os.UserCacheDir()
	if err == nil {
		dir = filepath.Join(dir, "tsdesk")
		err = os.MkdirAll(dir, 0o700)
	}
	if err != nil {
		if dir, err = os.MkdirTemp("", "tsdesk-fonts"); err != nil {
			return installed
		}
		defer func() { _ = os.RemoveAll(dir) }()
	}
	_ = installed.UseSystemFonts(dir) // see above
	return installed
}

// ResolveFace implements shaping.Fontmap.
func (s *shaper) ResolveFace(r rune) *font.Face {
	if !draws(s.embedded, r) {
		if face := s.installed().ResolveFace(r); face != nil && draws(face, r) {
			return face
		}
	}
	return s.embedded
}

func (s *shaper) has(r rune) bool { return draws(s.ResolveFace(r), r) }

// draws reports whether a font has an outline for r. One with coloured pictures does not.
func draws(face *font.Face, r rune) bool {
	id, has := face.NominalGlyph(r)
	if !has {
		return false
	}
	outline, isOutline := face.GlyphData(id).(font.GlyphOutline)
	return isOutline && (len(outline.Segments) > 0 || clings(r))
}

// shape gives the glyphs of a piece of a line, from left to right.
func (s *shaper) shape(piece []rune) (glyphs []glyph) {
	whole := shaping.Input{Text: piece, RunEnd: len(piece), Direction: di.DirectionLTR, Size: fixed.I(em)}
	if isRightToLeft(piece[0]) {
		whole.Direction = di.DirectionRTL
	}
	runs := s.segmenter.Split(whole, s)
	if whole.Direction == di.DirectionRTL {
		slices.Reverse(runs)
	}
	ems := func(length fixed.Int26_6) float64 { return float64(length) / 64 / em }
	for _, run := range runs {
		for _, g := range s.harfbuzz.Shape(run).Glyphs {
			glyphs = append(glyphs, glyph{glyphKey{run.Face, g.GlyphID}, g.ClusterIndex, ems(g.XAdvance), ems(g.XOffset), ems(g.YOffset)})
		}
	}
	return glyphs
}
