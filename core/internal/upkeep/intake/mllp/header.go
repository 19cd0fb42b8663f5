package mllp

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"io"
	"iter"
	"strconv"
	"strings"

	"tsdesk/core/internal/upkeep/intake"
)

const usualMarks = `^~\&`

// header is an MSH segment, or the FHS or BHS of a batch. It is read only to answer: the frame is stored as it came.
type header struct {
	fields []string // the segment's name, and its fields by their number in the standard; nil for none
}

func isHeader(line []byte) bool {
	if len(line) < 8 || !isDelimiter(line[3]) {
		return false
	}
	name := string(line[:3])
	return name == "MSH" || name == "BHS" || name == "FHS"
}

func isDelimiter(b byte) bool { return strings.IndexByte("!\"#$%&'()*+,-./:;<=>?@[\\]^_`{|}~", b) >= 0 }

func isMarkup(text []byte) bool {
	text = trimPadding(text)
	return len(text) > 0 && (text[0] == '<' || text[0] == '{')
}

func readHeader(line []byte) (h header, ok bool) {
	if !isHeader(line) {
		return h, false
	}
	separator := string(line[3:4])
	fields := append([]string{string(line[:3]), separator}, strings.SplitN(string(line[4:]), separator, 20)...)
	isNoMark := func(r rune) bool { return r > '~' || !isDelimiter(byte(r)) }
	if marks := fields[2]; len(marks) < 2 || len(marks) > 5 || strings.ContainsFunc(marks, isNoMark) {
		if separator != "|" {
			return h, false
		}
		fields[2] = usualMarks // they were escaped, or recoded, on the way
	}
	return header{fields}, true
}

// headers gives the header segments of a frame, in their order.
func headers(content []byte) iter.Seq[header] {
	return func(yield func(header) bool) {
		if head := decodedHead(content); isMarkup(head) {
			if h, ok := readXMLHeader(head); ok {
				yield(h)
			}
			return
		}
		for line := range lines(content) {
			if h, ok := readHeader(line); ok && !yield(h) {
				return
			}
		}
	}
}

func decodedHead(content []byte) []byte {
	return widthOf(content).decode(content[:min(len(content), intake.HeadSize)])
}

// readXMLHeader reads the first MSH of a message in HL7's XML encoding.
func readXMLHeader(head []byte) (h header, ok bool) {
	decoder := xml.NewDecoder(bytes.NewReader(trimPadding(head)))
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil } // a header is ASCII
	for {
		token, err := decoder.Token()
		if err != nil {
			return h, false
		}
		if start, ok := token.(xml.StartElement); ok && start.Name.Local == "MSH" {
			var segment xmlPart
			err := decoder.DecodeElement(&segment, &start)
			return segment.header(), err == nil
		}
	}
}

// xmlPart is a segment, a field or a component, such as MSH, MSH.9 or MSG.2.
type xmlPart struct {
	XMLName xml.Name
	Text    string    `xml:",chardata"`
	Parts   []xmlPart `xml:",any"`
}

// values gives the parts by the number in their names, up to some number.
func (p xmlPart) values(most int) []string {
	values := make([]string, most+1)
	for _, part := range p.Parts {
		_, number, _ := strings.Cut(part.XMLName.Local, ".")
		if n, _ := strconv.Atoi(number); n > 0 && n <= most {
			text := strings.Join(strings.Fields(strings.ReplaceAll(part.Text, "|", `\F\`)), " ")
			values[n] = cmp.Or(text, strings.TrimRight(strings.Join(part.values(3)[1:], "^"), "^"))
		}
	}
	return values
}

func (p xmlPart) header() header {
	return header{append([]string{"MSH", "|", usualMarks}, p.values(18)[3:]...)}
}

func (h header) isMessage() bool { return h.field(0) == "MSH" }

var withoutBlocks = strings.NewReplacer("\x1c", "", "\x0b", "")

// field gives field n, without the bytes that would end the frame in which it is sent back.
func (h header) field(n int) string {
	if n >= len(h.fields) {
		return ""
	}
	return withoutBlocks.Replace(h.fields[n])
}

func (h header) component(n, i int) string {
	parts := strings.Split(h.field(n), cmp.Or(h.field(2), "^")[:1])
	if i > len(parts) {
		return ""
	}
	return strings.TrimSpace(parts[i-1])
}

// The sequence numbers with which a sender manages the link instead of counting a message.
const (
	askExpected = 0
	startAgain  = -1
)

// sequence gives MSH-13, if that is a sequence number.
func (h header) sequence() (int64, bool) {
	n, err := strconv.ParseInt(h.component(13, 1), 10, 64)
	return n, err == nil && h.isMessage() && n >= startAgain && n <= intake.MaxNumber
}

// leading gives the header that speaks for a frame: that of its first message, or else that of its batch.
func leading(head []byte) (first header) {
	for h := range headers(head) {
		if first = h; h.isMessage() {
			break
		}
	}
	return first
}

// contents is what a frame holds.
type contents struct {
	segments bool // it starts with a header segment
	alone    bool // and has no other
	batch    bool // it has an FHS, a BHS, or more than one MSH
	numbers  intake.Runs
}

func contentsOf(content []byte) (c contents) {
	seen := 0
	for line := range lines(content) {
		if seen++; seen > 1 {
			break
		}
		_, c.segments = readHeader(line)
	}
	c.alone, seen = c.segments && seen == 1, 0
	for h := range headers(content) {
		seen++
		c.batch = c.batch || seen > 1 || !h.isMessage()
		if n, ok := h.sequence(); ok && n > askExpected {
			c.numbers = c.numbers.With(n)
		}
	}
	return c
}
