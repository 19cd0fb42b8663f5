// Package sheet lays plain text out on A4 pages, from the top down. Lengths are in millimetres.
package sheet

import (
	"bytes"
	"io"
	"strings"
	"sync"
	"time"

	"codeberg.org/go-pdf/fpdf"
)

// The part of a page that is written on.
const (
	Left   = 18.0
	Width  = 174.0
	Top    = 16.0
	Bottom = 278.0
)

// Colour is red, green and blue.
type Colour [3]int

// Style is how text is set.
type Style struct {
	Face   Face
	Points float64
	Colour Colour
}

// Line is the height of one line.
func (s Style) Line() float64 { return s.Points * 0.47 }

// size is the length of an em.
func (s Style) size() float64 { return s.Points * 25.4 / 72 }

// In gives the style in another colour.
func (s Style) In(c Colour) Style {
	s.Colour = c
	return s
}

// Sheet is a PDF under construction. Its methods keep the first error for Write.
type Sheet struct {
	Y         float64 // where the next block goes
	LacksFont bool    // some letter was written as its number, because this computer has no font for it

	pdf       *fpdf.Fpdf
	measuring bool
	set       Style // the font and the fill colour that are set on this page; zero when not known
	advances  map[letter]float64
	shaper    func() *shaper // made when first needed, since it looks through the computer's fonts
	glyphs    map[glyphKey]string
}

// New starts a document with one page.
func New(title, language string, made time.Time) *Sheet {
	pdf := fpdf.New("P", "mm", "A4", "")
	pdf.SetTitle(title, true)
	pdf.SetCreator("tsdesk", true)
	pdf.SetLang(language)
	pdf.SetCreationDate(made.UTC())
	pdf.SetModificationDate(made.UTC())
	pdf.SetCatalogSort(true)
	pdf.SetAutoPageBreak(false, 0)
	for face, file := range files {
		pdf.AddUTF8FontFromBytes(string(face), "", bytes.Clone(file)) // the library writes in it
	}
	s := &Sheet{pdf: pdf, advances: map[letter]float64{}, shaper: sync.OnceValue(newShaper), glyphs: map[glyphKey]string{}}
	s.NewPage()
	return s
}

// NewPage goes on at the top of a new page.
func (s *Sheet) NewPage() {
	s.pdf.AddPage()
	s.Y, s.set = Top, Style{}
}

// Measure gives how far draw moves Y, without drawing anything.
func (s *Sheet) Measure(draw func()) float64 {
	y, was := s.Y, s.measuring
	s.measuring = true
	draw()
	height := s.Y - y
	s.Y, s.measuring = y, was
	return height
}

// Fits reports whether there is room on this page for what draw draws.
func (s *Sheet) Fits(draw func()) bool { return s.Y+s.Measure(draw) <= Bottom }

// Text sets text in a column, on at most some lines, and moves Y below it. Text that is cut ends in an ellipsis.
func (s *Sheet) Text(x, width float64, style Style, mostLines int, text string) {
	if text == "" {
		return
	}
	if most := 1000 * mostLines; len(text) > most { // more bytes than any line has room for
		text = strings.ToValidUTF8(text[:most], "") + " …"
	}
	for _, line := range s.wrap(s.printable(text, style.Face), style.Face, width/style.size(), mostLines) {
		if !s.measuring {
			s.drawLine(x, s.Y+style.Line()*0.76, style, line)
		}
		s.Y += style.Line()
	}
}

// Beside draws columns that start at the same height, and moves Y below the longest.
func (s *Sheet) Beside(columns ...func()) {
	top, bottom := s.Y, s.Y
	for _, draw := range columns {
		s.Y = top
		draw()
		bottom = max(bottom, s.Y)
	}
	s.Y = bottom
}

// Box draws content on a filled panel with a border, which is as wide as the page.
func (s *Sheet) Box(fill, border Colour, content func()) {
	const padding = 2.4
	if !s.measuring {
		s.pdf.SetFillColor(fill[0], fill[1], fill[2])
		s.pdf.SetDrawColor(border[0], border[1], border[2])
		s.pdf.SetLineWidth(0.35)
		s.pdf.RoundedRect(Left, s.Y, Width, s.Measure(content)+2*padding, 1.2, "1234", "FD")
		s.set = Style{}
	}
	s.Y += padding
	content()
	s.Y += padding
}

// Rule draws a thin line across the page.
func (s *Sheet) Rule(c Colour) {
	if !s.measuring {
		s.pdf.SetDrawColor(c[0], c[1], c[2])
		s.pdf.SetLineWidth(0.2)
		s.pdf.Line(Left, s.Y, Left+Width, s.Y)
	}
}

// Write finishes each page with footer, below Bottom, and writes the document.
func (s *Sheet) Write(w io.Writer, footer func(page, pages int)) error {
	pages := s.pdf.PageCount()
	for page := 1; page <= pages; page++ {
		s.pdf.SetPage(page)
		s.Y, s.set = Bottom+3, Style{}
		footer(page, pages)
	}
	return s.pdf.Output(w)
}
