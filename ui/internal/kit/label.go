package kit

import (
	"image/color"
	"math"
	"sort"
	"strings"
	"unicode"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/widget"

	"tsdesk/internal/ground/say"
)

// maxLabel bounds the characters in a label, because a record can hold megabytes in any field.
const maxLabel = 4000

// Label is text that wraps to its width. It never interprets markup. An empty one takes no room in a Box.
type Label struct {
	widget.BaseWidget
	text    string
	size    float32
	style   fyne.TextStyle
	colour  color.NRGBA
	align   fyne.TextAlign
	oneLine bool
	most    int // lines; zero for any number

	lines     []string
	wrappedAt float32
}

// Text is running text.
func Text(t say.Text) *Label {
	l := &Label{text: Printable(Words(t), maxLabel), size: zoomed(14), colour: Colours().Ink}
	l.ExtendBaseWidget(l)
	return l
}

// Title is the name of a page.
func Title(t say.Text) *Label { return Text(t).Bold().Points(23) }

// Heading is the name of a card.
func Heading(t say.Text) *Label { return Text(t).Bold().Points(15) }

// Strong is emphasised text.
func Strong(t say.Text) *Label { return Text(t).Bold() }

// Muted is secondary text.
func Muted(t say.Text) *Label { return Text(t).Colour(Colours().Muted) }

// Small is a caption.
func Small(t say.Text) *Label { return Muted(t).Points(12) }

// Mono is a technical value, such as a hash or a command.
func Mono(s string) *Label {
	l := Text(say.Verbatim(s)).Points(12.5)
	l.style.Monospace = true
	return l
}

// Bold sets the weight.
func (l *Label) Bold() *Label { l.style.Bold = true; return l }

// Points sets the type size.
func (l *Label) Points(size float32) *Label { l.size = zoomed(size); return l }

// Colour sets the colour.
func (l *Label) Colour(c color.NRGBA) *Label { l.colour = c; return l }

// Centred centres each line.
func (l *Label) Centred() *Label { l.align = fyne.TextAlignCenter; return l }

// Trailing aligns each line to the right.
func (l *Label) Trailing() *Label { l.align = fyne.TextAlignTrailing; return l }

// OneLine makes the label end in an ellipsis where it would have wrapped.
func (l *Label) OneLine() *Label {
	l.oneLine, l.text = true, strings.ReplaceAll(Printable(l.text, 300), "\n", " ")
	return l
}

// Lines cuts the label off after a number of lines, for a row of a fixed height.
func (l *Label) Lines(most int) *Label { l.most = most; return l }

// String gives the text as it is shown, so without what an ellipsis hides.
func (l *Label) String() string {
	if l.oneLine && l.Size().Width > 0 {
		return l.wrap(l.Size().Width)[0]
	}
	return l.text
}

// Cut reports whether a label of one line has lost its end.
func (l *Label) Cut() bool { return l.String() != l.text }

// Printable makes untrusted text safe to draw: at most limit characters, and none that hides or reorders others.
func Printable(s string, limit int) string {
	var b strings.Builder
	for _, r := range s {
		if limit--; limit < 0 {
			return b.String() + "…"
		}
		switch {
		case r == '\r':
		case r == '\t':
			b.WriteByte(' ')
		case r != '\n' && (unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r)):
			b.WriteRune(unicode.ReplacementChar)
		default:
			b.WriteRune(r)
		}
	}
	return b.String()
}

func (l *Label) measure(s string) float32 { return fyne.MeasureText(s, l.size, l.style).Width }

func (l *Label) lineHeight() float32 { return float32(math.Ceil(float64(l.size * 1.4))) }

func (l *Label) naturalWidth() (width float32) {
	for line := range strings.SplitSeq(l.text, "\n") {
		width = max(width, l.measure(line))
	}
	return float32(math.Ceil(float64(width)))
}

func (l *Label) heightFor(width float32) float32 {
	if l.oneLine {
		return l.lineHeight()
	}
	return float32(len(l.wrap(width))) * l.lineHeight()
}

func (l *Label) wrap(width float32) []string {
	if width <= 0 {
		return []string{l.text}
	}
	if l.lines == nil || l.wrappedAt != width {
		l.lines, l.wrappedAt = nil, width
		for paragraph := range strings.SplitSeq(l.text, "\n") {
			l.lines = append(l.lines, l.breakUp(paragraph, width)...)
		}
		if l.most > 0 && len(l.lines) > l.most {
			l.lines = append(l.lines[:l.most-1], l.fitting(l.lines[l.most-1], width-l.measure("…"))+"…")
		}
	}
	return l.lines
}

func (l *Label) breakUp(paragraph string, width float32) (lines []string) {
	if l.measure(paragraph) <= width {
		return []string{paragraph}
	}
	if l.oneLine {
		return []string{l.fitting(paragraph, width-l.measure("…")) + "…"}
	}
	line, used, space := "", float32(0), l.measure(" ")
	for _, word := range words(paragraph) {
		if line != "" && used+space+l.measure(word) <= width {
			line, used = line+" "+word, used+space+l.measure(word)
			continue
		}
		if line != "" {
			lines = append(lines, line)
		}
		for head := l.fitting(word, width); head != word; head = l.fitting(word, width) {
			lines, word = append(lines, head), word[len(head):]
		}
		line, used = word, l.measure(word)
	}
	return append(lines, line)
}

// words splits at spaces, but not before the punctuation that French sets off with one.
func words(paragraph string) (all []string) {
	for word := range strings.SplitSeq(paragraph, " ") {
		last := len(all) - 1
		if last >= 0 && (all[last] == "«" || word != "" && strings.Trim(word, ":;?!».,") == "") {
			all[last] += " " + word
		} else {
			all = append(all, word)
		}
	}
	return all
}

// fitting gives the longest start of s that fits, and at least one character.
func (l *Label) fitting(s string, width float32) string {
	runes := []rune(s)
	runes = runes[:min(len(runes), int(width)/2+1)]
	if l.measure(string(runes)) <= width {
		return string(runes)
	}
	n := sort.Search(len(runes), func(n int) bool { return l.measure(string(runes[:n+1])) > width })
	return string(runes[:min(max(n, 1), len(runes))])
}

// CreateRenderer implements fyne.Widget.
func (l *Label) CreateRenderer() fyne.WidgetRenderer {
	return renderElastic(l, func(size fyne.Size) (texts []Object) {
		for i, line := range l.wrap(size.Width) {
			t := &canvas.Text{Text: line, TextSize: l.size, TextStyle: l.style, Color: l.colour, Alignment: l.align}
			texts = append(texts, put(t, 0, float32(i)*l.lineHeight(), size.Width, l.lineHeight()))
		}
		return texts
	})
}
