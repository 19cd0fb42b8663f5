package mllp

import (
	"bytes"
	"encoding/binary"
	"iter"
	"slices"
	"unicode/utf16"
	"unicode/utf8"
)

// width says how a message writes its characters.
type width int

const (
	narrow       width = iota // ASCII takes one byte, as in Latin-1 and UTF-8
	littleEndian              // UTF-16
	bigEndian
)

// widthOf goes by a byte order mark, or else by a message's first two characters, which are ASCII.
func widthOf(b []byte) width {
	switch {
	case len(b) < 4:
		return narrow
	case b[0] == 0xff && b[1] == 0xfe, b[0] != 0 && b[1] == 0 && b[2] != 0 && b[3] == 0:
		return littleEndian
	case b[0] == 0xfe && b[1] == 0xff, b[0] == 0 && b[1] != 0 && b[2] == 0 && b[3] != 0:
		return bigEndian
	}
	return narrow
}

// unit gives the UTF-16 code unit that b starts with.
func (w width) unit(b []byte) uint16 {
	if w == bigEndian {
		return binary.BigEndian.Uint16(b)
	}
	return binary.LittleEndian.Uint16(b)
}

// decode gives UTF-16 as UTF-8, and narrow text as it is.
func (w width) decode(b []byte) []byte {
	if w == narrow {
		return b
	}
	units := make([]uint16, len(b)/2)
	for i := range units {
		units[i] = w.unit(b[2*i:])
	}
	return []byte(string(utf16.Decode(units)))
}

// encode undoes decode.
func (w width) encode(text []byte) (b []byte) {
	if w == narrow {
		return text
	}
	for _, unit := range utf16.Encode(bytes.Runes(text)) {
		if w == bigEndian {
			b = binary.BigEndian.AppendUint16(b, unit)
		} else {
			b = binary.LittleEndian.AppendUint16(b, unit)
		}
	}
	return b
}

// lineEnd gives where the first line of b ends, and where the next starts.
func (w width) lineEnd(b []byte) (end, next int) {
	if w == narrow {
		end = before(b, '\r', '\n')
		return end, min(end+1, len(b))
	}
	for i := 0; i+2 <= len(b); i += 2 {
		if unit := w.unit(b[i:]); unit == '\r' || unit == '\n' {
			return i, i + 2
		}
	}
	return len(b), len(b)
}

// before gives how many bytes come before the first that is one or the other. It is several times as fast as
// bytes.IndexAny, and does not look far for a byte that never comes.
func before(b []byte, one, other byte) (n int) {
	for part := range slices.Chunk(b, 512) {
		text, _, foundOne := bytes.Cut(part, []byte{one})
		text, _, foundOther := bytes.Cut(text, []byte{other})
		if n += len(text); foundOne || foundOther {
			break
		}
	}
	return n
}

// maxLine is how much of a line is looked at: enough for a header segment.
const maxLine = 4096

// lines gives the start of each line of a message that is not blank, decoded.
func lines(message []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		w := widthOf(message)
		for rest := message; len(rest) > 0; {
			end, next := w.lineEnd(rest)
			line := trimPadding(w.decode(rest[:min(end, maxLine)]))
			if rest = rest[next:]; len(line) > 0 && !yield(line) {
				return
			}
		}
	}
}

const byteOrderMark = "\ufeff"

// trimPadding takes off what senders put before a segment: spaces, control bytes and byte order marks.
func trimPadding(text []byte) []byte {
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		if r > ' ' && r != '\ufeff' {
			break
		}
		text = text[size:]
	}
	return text
}

// isBlank reports whether some bytes hold nothing but padding, in any width.
func isBlank(b []byte) bool {
	for _, c := range b {
		if c > ' ' && c != 0xef && c != 0xbb && c != 0xbf && c < 0xfe {
			return false
		}
	}
	return true
}

// isBinary reports whether the start of a narrow message is that of a file in which any byte may occur.
func isBinary(head []byte) bool {
	head = trimPadding(head)
	if isHeader(head) {
		return false
	}
	return bytes.HasPrefix(head, []byte("%PDF")) || slices.ContainsFunc(head, func(c byte) bool { return c < '\t' })
}
