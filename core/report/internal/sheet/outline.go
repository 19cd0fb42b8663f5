package sheet

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf16"

	"github.com/go-text/typesetting/font"
	"github.com/go-text/typesetting/font/opentype"
)

// The PDF library sets text letter by letter, so shaped glyphs are drawn as outlines. Each outline is stored once, as
// a form XObject (ISO 32000-1 §8.10).

// drawShaped draws a piece on a baseline, and gives its width.
func (s *Sheet) drawShaped(x, y float64, style Style, piece []rune) float64 {
	points := s.pdf.GetConversionRatio()
	_, height := s.pdf.GetPageSize()
	var out strings.Builder
	fmt.Fprintf(&out, "q %.2[1]f 0 0 %.2[1]f %.2f %.2f cm\n", style.Points, x*points, (height-y)*points)
	width := 0.0
	for _, g := range s.shaper().shape(piece) {
		fmt.Fprintf(&out, "q 1 0 0 1 %.3f %.3f cm %s Do Q\n", width+g.x, g.y, s.form(g.glyphKey))
		width += g.advance
	}
	s.pdf.RawWriteStr(out.String() + "Q")
	s.underlay(x, y, width/s.advance('x', style.Face), piece)
	return width * style.size()
}

// underlay lets the letters behind outlines be searched for and copied: they are the replacement text (§14.9.4) of an
// invisible x, which is stretched to the outlines' width.
func (s *Sheet) underlay(x, y, stretch float64, piece []rune) {
	if isRightToLeft(piece[0]) { // readers take text in the order of the page, and turn such letters round themselves
		piece = slices.Clone(piece)
		slices.Reverse(piece)
	}
	var text strings.Builder
	for _, unit := range utf16.Encode(piece) {
		fmt.Fprintf(&text, "%04X", unit)
	}
	s.pdf.RawWriteStr(fmt.Sprintf("q 3 Tr %.1f Tz /Span <</ActualText <FEFF%s>>> BDC", 100*stretch, &text))
	s.pdf.Text(x, y, "x")
	s.pdf.RawWriteStr("EMC Q")
}

// form gives the name under which the document holds a glyph, one em high.
func (s *Sheet) form(g glyphKey) string {
	name, known := s.glyphs[g]
	if !known {
		name = fmt.Sprintf("/G%d", len(s.glyphs))
		s.glyphs[g] = name
		outline, _ := g.face.GlyphData(g.id).(font.GlyphOutline)
		size, path := int(g.face.Upem()), pathOf(outline)
		s.pdf.ImportObjects(map[string][]byte{name: fmt.Appendf(nil,
			"<</Type /XObject /Subtype /Form /Resources <<>> /BBox [-%[1]d -%[1]d %[1]d %[1]d] /Matrix [%.8[2]f 0 0 %.8[2]f 0 0] /Length %d>>\nstream\n%s\nendstream\nendobj",
			8*size, 1/float64(size), len(path), path)})
		s.pdf.ImportTemplates(map[string]string{name: name})
	}
	return name
}

// pathOf writes the operators that fill an outline.
func pathOf(outline font.GlyphOutline) string {
	if len(outline.Segments) == 0 {
		return ""
	}
	var path strings.Builder
	var at font.SegmentPoint
	write := func(operator string, points ...font.SegmentPoint) {
		for _, at = range points {
			fmt.Fprintf(&path, "%.0f %.0f ", at.X, at.Y)
		}
		path.WriteString(operator + "\n")
	}
	for _, segment := range outline.Segments {
		switch p := segment.Args; segment.Op {
		case opentype.SegmentOpMoveTo:
			write("m", p[0])
		case opentype.SegmentOpLineTo:
			write("l", p[0])
		case opentype.SegmentOpQuadTo: // PDF has only cubic curves
			write("c", towards(at, p[0]), towards(p[1], p[0]), p[1])
		case opentype.SegmentOpCubeTo:
			write("c", p[:]...)
		}
	}
	return path.String() + "f"
}

// towards gives the point at two thirds of the way from one point to another.
func towards(from, to font.SegmentPoint) font.SegmentPoint {
	return font.SegmentPoint{X: (from.X + 2*to.X) / 3, Y: (from.Y + 2*to.Y) / 3}
}
