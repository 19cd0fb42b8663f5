package kit

import (
	"math"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/widget"
)

// Styled is a stretch of text in one style.
type Styled struct {
	Text  string
	Style fyne.TextStyle
}

// Prose is a paragraph in mixed styles that wraps to its width. It is for the program's own text: unlike a Label, it
// neither bounds nor cleans what it is given.
type Prose struct {
	widget.BaseWidget
	spans  []Styled
	size   float32
	colour Colour

	lines     [][]Styled
	wrappedAt float32
}

// NewProse joins spans into a paragraph.
func NewProse(spans ...Styled) *Prose {
	p := &Prose{spans: spans, size: zoomed(14), colour: Colours().Ink}
	p.ExtendBaseWidget(p)
	return p
}

// String gives the text without its styles.
func (p *Prose) String() string {
	var b strings.Builder
	for _, s := range p.spans {
		b.WriteString(s.Text)
	}
	return b.String()
}

func (p *Prose) measure(spans ...Styled) (width float32) {
	for _, s := range spans {
		width += fyne.MeasureText(s.Text, p.size, s.Style).Width
	}
	return width
}

func (p *Prose) lineHeight() float32 { return float32(math.Ceil(float64(p.size * 1.5))) }

// baseline is how far below the middle of a line the letters stand. It differs between fonts.
func (p *Prose) baseline(style fyne.TextStyle) float32 {
	size, fromTop := fyne.CurrentApp().Driver().RenderedTextSize("x", p.size, style, nil)
	return float32(math.Round(float64(fromTop - size.Height/2)))
}

func (p *Prose) naturalWidth() float32 { return p.measure(p.spans...) + 2 }

func (p *Prose) heightFor(width float32) float32 { return float32(len(p.wrap(width))) * p.lineHeight() }

// styledWords cuts the spans where a line may break. A word can have several styles, as a bold name with a plain comma
// has. Each word but the last ends in its space.
func (p *Prose) styledWords() (all [][]Styled) {
	span, offset := 0, 0
	for _, text := range words(p.String()) {
		var word []Styled
		for left := len(text) + 1; left > 0 && span < len(p.spans); {
			s := p.spans[span]
			n := min(left, len(s.Text)-offset)
			word = append(word, Styled{s.Text[offset : offset+n], s.Style})
			if left, offset = left-n, offset+n; offset == len(s.Text) {
				span, offset = span+1, 0
			}
		}
		all = append(all, word)
	}
	return all
}

func (p *Prose) wrap(width float32) [][]Styled {
	if width <= 0 {
		return [][]Styled{p.spans}
	}
	if p.lines != nil && p.wrappedAt == width {
		return p.lines
	}
	p.lines, p.wrappedAt = nil, width
	var line []Styled
	var used float32
	for _, word := range p.styledWords() {
		needed := p.measure(word...)
		if len(line) > 0 && used+needed > width {
			p.lines, line, used = append(p.lines, line), nil, 0
		}
		for _, s := range word {
			if last := len(line) - 1; last >= 0 && line[last].Style == s.Style {
				line[last].Text += s.Text
			} else {
				line = append(line, s)
			}
		}
		used += needed
	}
	p.lines = append(p.lines, line)
	return p.lines
}

// CreateRenderer implements fyne.Widget.
func (p *Prose) CreateRenderer() fyne.WidgetRenderer {
	return renderElastic(p, func(size fyne.Size) (texts []Object) {
		for i, line := range p.wrap(size.Width) {
			var x float32
			for _, s := range line {
				t, width := &canvas.Text{Text: s.Text, TextSize: p.size, TextStyle: s.Style, Color: p.colour}, p.measure(s)
				texts = append(texts, put(t, x+0.5, float32(i)*p.lineHeight()+p.baseline(fyne.TextStyle{})-p.baseline(s.Style), width, p.lineHeight()))
				x += width
			}
		}
		return texts
	})
}
