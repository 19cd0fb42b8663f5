package pdf

import (
	"cmp"
	"io"
	"math"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/beevik/etree"
	"github.com/ledongthuc/pdf"

	"tsdesk/core/internal/base/safexml"
)

// The flags of an annotation, and those of a field.
const (
	hidden     = 1 << 1
	password   = 1 << 13
	pushButton = 1 << 16
)

// filledIn gives what was entered in a page's form fields or typed on it, a value a line, from top to bottom. Neither
// is part of what the page itself draws.
func filledIn(page pdf.Page) []string {
	type placed struct {
		left, top float64
		line      string
	}
	var all []placed
	annotations := page.V.Key("Annots")
	for i := range annotations.Len() {
		annotation := annotations.Index(i)
		if line := entered(annotation); line != "" {
			box := annotation.Key("Rect")
			top := max(box.Index(1).Float64(), box.Index(3).Float64())
			all = append(all, placed{box.Index(0).Float64(), math.Round(top / rowHeight), line})
		}
	}
	slices.SortStableFunc(all, func(a, b placed) int { return cmp.Or(cmp.Compare(b.top, a.top), cmp.Compare(a.left, b.left)) })
	lines := make([]string, len(all))
	for i, p := range all {
		lines[i] = p.line
	}
	return lines
}

// rowHeight is how far, in points, the fields of one row may differ in height.
const rowHeight = 6

func entered(annotation pdf.Value) string {
	if annotation.Key("F").Int64()&hidden != 0 {
		return ""
	}
	switch annotation.Key("Subtype").Name() {
	case "FreeText":
		return cmp.Or(textOf(annotation.Key("Contents")), drawn(annotation))
	case "Widget":
		if value := fieldValue(annotation); value != "" {
			label := cmp.Or(textOf(inherited(annotation, "TU")), textOf(inherited(annotation, "T")))
			return strings.TrimPrefix(strings.TrimRight(label, ": ")+": "+value, ": ")
		}
	}
	return ""
}

// inherited gives an entry of a field, which may stand in one of its parents.
func inherited(field pdf.Value, key string) pdf.Value {
	const mostParents = 16
	for i := 0; i < mostParents && field.Key(key).IsNull(); i++ {
		field = field.Key("Parent")
	}
	return field.Key(key)
}

func fieldValue(widget pdf.Value) string {
	flags, stored := inherited(widget, "Ff").Int64(), inherited(widget, "V")
	switch inherited(widget, "FT").Name() {
	case "Btn":
		if flags&pushButton != 0 {
			return ""
		}
		return ticked(widget, stored)
	case "Ch":
		return chosen(stored, inherited(widget, "Opt"))
	case "Sig":
		return drawn(widget)
	}
	if flags&password != 0 {
		return ""
	}
	// A viewer shows the field's picture, and a program reads its value. Where they differ, both are given.
	value, picture := textOf(stored), drawn(widget)
	if value != "" && !strings.Contains(bare(value), bare(picture)) {
		return value + " [" + picture + "]"
	}
	return cmp.Or(value, picture)
}

func bare(text string) string { return strings.Join(strings.Fields(text), "") }

// ticked gives the state of a box that is ticked. Of a group of buttons, only the chosen one has a state.
func ticked(widget, stored pdf.Value) string {
	state := widget.Key("AS").Name()
	if pictures := widget.Key("AP").Key("N"); state == "" && (pictures.IsNull() || !pictures.Key(textOf(stored)).IsNull()) {
		state = textOf(stored)
	}
	if state == "" || state == "Off" {
		return ""
	}
	if n, err := strconv.Atoi(state); err == nil { // the states may only count the options
		state = cmp.Or(textOf(inherited(widget, "Opt").Index(n)), state)
	}
	if unescaped, err := url.PathUnescape(strings.ReplaceAll(state, "#", "%")); err == nil { // some programs escape it twice
		state = unescaped
	}
	return "[x] " + safexml.DecodeAs([]byte(state), "").Text
}

// chosen gives the words of the chosen options. An option is its words, or a pair of a value and its words.
func chosen(stored, options pdf.Value) string {
	values := []string{textOf(stored)}
	if stored.Kind() == pdf.Array {
		values = nil
		for i := range stored.Len() {
			values = append(values, textOf(stored.Index(i)))
		}
	}
	for k, value := range values {
		for i := range options.Len() {
			if pair := options.Index(i); pair.Len() == 2 && textOf(pair.Index(0)) == value {
				values[k] = textOf(pair.Index(1))
			}
		}
	}
	return strings.Join(values, ", ")
}

// textOf reads a text string, a name, or a stream that stands for a long string.
func textOf(v pdf.Value) string {
	text := v.Text()
	if utf8Text, marked := strings.CutPrefix(v.RawString(), "\uFEFF"); marked {
		text = utf8Text
	}
	switch {
	case v.Kind() == pdf.Name:
		text = v.Name()
	case v.Kind() == pdf.Stream:
		data, _ := io.ReadAll(io.LimitReader(v.Reader(), maxText)) // what could be read is better than nothing
		text = safexml.DecodeAs(data, "").Text
	case !utf8.ValidString(text):
		text = safexml.DecodeAs([]byte(text), "").Text
	}
	return strings.TrimSpace(strings.ReplaceAll(text, "\r", "\n"))
}

// drawn gives the text in an annotation's picture, or nothing if that cannot be read.
func drawn(annotation pdf.Value) (text string) {
	defer func() {
		if recover() != nil { // as the library does for what it cannot read
			text = ""
		}
	}()
	picture := annotation.Key("AP").Key("N")
	if picture.Kind() != pdf.Stream {
		return ""
	}
	var w writer
	w.content(picture, picture.Key("Resources"), 0)
	if strings.ContainsRune(w.String(), utf8.RuneError) {
		return ""
	}
	return strings.Join(printedWords(w.String()), " ")
}

// xfaData gives the values of an XFA form, whose pages may hold no more than a request to open it in another program.
func xfaData(xfa pdf.Value) string {
	packet := xfa
	for i := 0; i+1 < xfa.Len(); i += 2 {
		if xfa.Index(i).Text() == "datasets" {
			packet = xfa.Index(i + 1)
		}
	}
	if packet.Kind() != pdf.Stream {
		return ""
	}
	content, _ := io.ReadAll(io.LimitReader(packet.Reader(), safexml.MaxSize)) // a part does not parse
	document, err := safexml.Parse(content)
	if err != nil {
		return ""
	}
	var lines strings.Builder
	isData := func(e *etree.Element) bool { return e.Tag == "data" && e.Parent().Tag == "datasets" }
	for _, data := range safexml.Descendants(document.Root(), isData) {
		for _, e := range safexml.Descendants(data, func(e *etree.Element) bool { return safexml.Text(e) != "" }) {
			lines.WriteString(e.Tag + ": " + safexml.Text(e) + "\n")
		}
	}
	return lines.String()
}
