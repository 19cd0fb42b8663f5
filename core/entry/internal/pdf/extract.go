package pdf

import (
	"bytes"
	"cmp"
	"errors"
	"math"
	"regexp"
	"strings"
	"unicode"

	"github.com/ledongthuc/pdf"
)

// extract gives a document's text, and the child's exit code. It may panic, or take any amount of memory.
func extract(content []byte) (text string, code int) {
	content = content[max(0, bytes.Index(content, []byte("%PDF-"))):]
	if end := bytes.LastIndex(content, []byte("%%EOF")); end > 0 { // columns of fixed width pad what they hold
		content = content[:end+len("%%EOF")]
	}
	if len(content) > 8 { // the library refuses version 2.0, whose text is stored in the same way
		copy(content, "%PDF-1.7\n")
	}
	document, err := pdf.NewReader(&rationed{bytes.NewReader(content), maxReads}, int64(len(content)))
	if errors.Is(err, pdf.ErrInvalidPassword) || err != nil && bytes.Contains(content, []byte("/Encrypt")) {
		return "", exitPassword
	} else if err != nil || document.NumPage() == 0 {
		return "", exitDamaged
	}
	var w writer
	read, filled := 0, false
	for ; read < min(document.NumPage(), maxPages) && w.Len() < maxText; read++ {
		page := document.Page(read + 1)
		w.content(page.V.Key("Contents"), page.Resources(), 0)
		w.WriteString("\n")
		for _, line := range filledIn(page) {
			w.WriteString(line + "\n")
			filled = true
		}
	}
	if !filled {
		w.WriteString(xfaData(document.Trailer().Key("Root").Key("AcroForm").Key("XFA")))
	}
	var lines []string
	for line := range strings.Lines(w.String()[:min(w.Len(), maxText)]) {
		if words := printedWords(line); len(words) > 0 {
			lines = append(lines, strings.Join(words, " "))
		}
	}
	if read < document.NumPage() || w.Len() >= maxText {
		code = exitCut
	}
	return ligatures.Replace(strings.Join(lines, "\n")), code
}

var ligatures = strings.NewReplacer("ﬀ", "ff", "ﬁ", "fi", "ﬂ", "fl", "ﬃ", "ffi", "ﬄ", "ffl")

// rationed ends the reading of a document whose parts refer to each other in a circle.
type rationed struct {
	content *bytes.Reader
	left    int
}

const maxReads = 200_000

func (r *rationed) ReadAt(p []byte, offset int64) (int, error) {
	if r.left--; r.left < 0 {
		panic("the document has no end")
	}
	return r.content.ReadAt(p, offset)
}

// writer gathers text. The library's own plain text runs words and lines together, and leaves out the forms that a
// page draws, so this follows the pen itself: a move to another height is a new line, and a jump ahead is a space.
type writer struct {
	strings.Builder
	font         *font
	size         float64
	spacing      float64 // after each character
	scale        float64 // of the text matrix
	lineX, lineY float64 // where the line starts
	x            float64 // the pen
	endX, endY   float64 // where the last text ended
}

const maxForms = 4 // inside each other

func (w *writer) content(stream, resources pdf.Value, depth int) {
	if stream.IsNull() {
		return
	}
	fonts := map[string]*font{}
	pdf.Interpret(withoutInlineImages(stream), func(stack *pdf.Stack, operator string) {
		var args [6]pdf.Value
		for i := stack.Len() - 1; i >= 0; i-- {
			if value := stack.Pop(); i < len(args) {
				args[i] = value
			}
		}
		switch operator {
		case "Tf":
			name := args[0].Name()
			if fonts[name] == nil {
				fonts[name] = fontOf(resources.Key("Font").Key(name))
			}
			w.font, w.size = fonts[name], math.Abs(args[1].Float64())
		case "Do":
			if form := resources.Key("XObject").Key(args[0].Name()); form.Key("Subtype").Name() == "Form" && depth < maxForms {
				own := form.Key("Resources")
				if own.IsNull() {
					own = resources
				}
				w.WriteString("\n")
				w.content(form, own, depth+1)
			}
		default:
			w.operate(operator, args)
		}
	})
}

func (w *writer) operate(operator string, args [6]pdf.Value) {
	switch operator {
	case "BT":
		w.scale, w.lineX, w.lineY, w.x = 1, 0, 0, 0
	case "Tc":
		w.spacing = args[0].Float64()
	case "Tm":
		w.scale, w.lineX, w.lineY = math.Hypot(args[0].Float64(), args[1].Float64()), args[4].Float64(), args[5].Float64()
		w.x = w.lineX
	case "Td", "TD":
		w.lineX, w.lineY = w.lineX+args[0].Float64()*w.scale, w.lineY+args[1].Float64()*w.scale
		w.x = w.lineX
	case "T*", "'", `"`:
		w.WriteString("\n")
		w.x = w.lineX
		w.show(args[0].RawString() + args[2].RawString())
	case "Tj":
		w.show(args[0].RawString())
	case "TJ":
		for i := range args[0].Len() {
			part := args[0].Index(i)
			w.x -= part.Float64() / 1000 * w.size * w.scale
			w.show(part.RawString())
		}
	}
}

func (w *writer) show(raw string) {
	if raw == "" || w.font == nil || w.Len() >= maxText {
		return
	}
	em := w.size * w.scale
	if gap := w.x - w.endX; math.Abs(w.lineY-w.endY) > em/2 {
		w.WriteString("\n")
	} else if gap > em/6 || gap < -em {
		w.WriteString(" ")
	}
	w.WriteString(w.font.text(raw))
	width, count := w.font.measure(raw)
	w.x += width/1000*em + float64(count)*w.spacing*w.scale
	w.endX, w.endY = w.x, w.lineY
}

// font turns the bytes of a text into characters, and tells how wide they are, in thousandths of its size.
type font struct {
	pdf.TextEncoding
	wide   bool // two bytes to a character
	widths map[int]float64
	usual  float64
	// joined has the characters that stand for several letters, such as f_l, which the library does not know.
	joined map[byte]string
}

func fontOf(v pdf.Value) *font {
	simple := pdf.Font{V: v}
	f := &font{TextEncoding: simple.Encoder(), wide: v.Key("Subtype").Name() == "Type0", widths: map[int]float64{}, usual: 500}
	for i, width := range simple.Widths() {
		f.widths[simple.FirstChar()+i] = width
	}
	f.joined = joinedLetters(v.Key("Encoding").Key("Differences"))
	descendant := v.Key("DescendantFonts").Index(0)
	if usual := descendant.Key("DW").Float64(); usual > 0 {
		f.usual = usual
	}
	// The list has "first [widths]" and "first last width".
	for list, i := descendant.Key("W"), 0; i+1 < list.Len(); i += 2 {
		first, next := int(list.Index(i).Int64()), list.Index(i+1)
		for k := range next.Len() {
			f.widths[first+k] = next.Index(k).Float64()
		}
		if next.Kind() != pdf.Array {
			i++
			for code := max(first, 0); code <= min(int(next.Int64()), math.MaxUint16); code++ {
				f.widths[code] = list.Index(i + 1).Float64()
			}
		}
	}
	return f
}

// joinedLetters reads a list in which a number gives the code of the name after it, and further names count on.
func joinedLetters(differences pdf.Value) map[byte]string {
	joined, code := map[byte]string{}, byte(0)
	for i := range differences.Len() {
		item := differences.Index(i)
		if item.Kind() == pdf.Integer {
			code = byte(item.Int64())
			continue
		}
		if joinedName.MatchString(item.Name()) {
			joined[code] = strings.ReplaceAll(item.Name(), "_", "")
		}
		code++
	}
	return joined
}

var joinedName = regexp.MustCompile(`^[A-Za-z](_[A-Za-z])+$`)

func (f *font) text(raw string) string {
	if len(f.joined) == 0 {
		return f.Decode(raw)
	}
	var text strings.Builder
	for i := range len(raw) {
		text.WriteString(cmp.Or(f.joined[raw[i]], f.Decode(raw[i:i+1])))
	}
	return text.String()
}

func (f *font) measure(raw string) (width float64, count int) {
	for i := 0; i < len(raw); i, count = i+1, count+1 {
		code := int(raw[i])
		if f.wide && i+1 < len(raw) {
			i++
			code = code<<8 | int(raw[i])
		}
		if known, ok := f.widths[code]; ok {
			width += known
		} else {
			width += f.usual
		}
	}
	return width, count
}

// printedWords splits text at spaces, and at whatever cannot be printed.
func printedWords(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) })
}
