package safexml

import (
	"bytes"
	"io"
	"iter"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/net/html/charset"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Decoded is text in UTF-8, without a byte-order mark.
type Decoded struct {
	Text     string
	Encoding string // what the bytes were read as
	Guessed  bool   // the bytes contradict the declared encoding, or nothing names a legacy one
}

const byteOrderMark = "\xef\xbb\xbf"

var declaration = regexp.MustCompile(`^\s*<\?xml[^>]*?\sencoding\s*=\s*["']([^"']*)["']`)

// Decode turns bytes into text. It goes by the byte-order mark, then by the zero bytes of UTF-16, then by the XML
// declaration. What is left is UTF-8 if it can be, and else Windows-1252.
func Decode(content []byte) Decoded {
	if utf8.Valid(content) && bytes.HasPrefix(content, []byte(`<?xml version="1.0" encoding="UTF-8"`)) {
		return Decoded{Text: string(content), Encoding: "UTF-8"} // by far the commonest case
	}
	var label string
	if m := declaration.FindSubmatch(content[:min(len(content), 256)]); m != nil {
		label = string(m[1])
	}
	return DecodeAs(content, label)
}

// DecodeAs is Decode for text that names its encoding in some other way. The label may be empty.
func DecodeAs(content []byte, label string) Decoded {
	if wide, name := wideEncoding(content); wide != nil {
		return Decoded{Text: strings.TrimPrefix(convert(wide, content), byteOrderMark), Encoding: name}
	}
	content, marked := bytes.CutPrefix(content, []byte(byteOrderMark))
	declared, name := charset.Lookup(label)
	// A declaration that could be read byte by byte is not UTF-16, whatever it says; .NET writes such files.
	legacy := declared != nil && !marked && !strings.HasPrefix(name, "utf-") && name != "replacement"
	switch {
	case utf8.Valid(content):
		// Legacy text with accents is valid UTF-8 only by rare chance; an editor that re-saved it is far likelier.
		return Decoded{Text: string(content), Encoding: "UTF-8", Guessed: legacy && utf8.RuneCount(content) != len(content)}
	case legacy:
		return Decoded{Text: convert(declared, content), Encoding: name}
	}
	if text, ok := mostlyUTF8(content); ok {
		return Decoded{Text: text, Encoding: "UTF-8", Guessed: true}
	}
	return Decoded{Text: convert(charmap.Windows1252, content), Encoding: "Windows-1252", Guessed: true}
}

// mostlyUTF8 reads UTF-8 into which a few Windows-1252 bytes were pasted, so that they do not spoil every other accent.
func mostlyUTF8(content []byte) (string, bool) {
	balance, length := 0, 0
	for r, size := range mixedRunes(content) {
		length += utf8.RuneLen(r)
		if size > 1 {
			balance++
		} else if r >= utf8.RuneSelf {
			balance--
		}
	}
	if balance < 0 {
		return "", false
	}
	var text strings.Builder
	text.Grow(length)
	for r := range mixedRunes(content) {
		text.WriteRune(r)
	}
	return text.String(), true
}

// mixedRunes gives each character with its size. A byte that is no UTF-8 is read as Windows-1252.
func mixedRunes(content []byte) iter.Seq2[rune, int] {
	return func(yield func(rune, int) bool) {
		for rest := content; len(rest) > 0; {
			r, size := utf8.DecodeRune(rest)
			if size == 1 && r == utf8.RuneError {
				r = charmap.Windows1252.DecodeByte(rest[0])
			}
			if !yield(r, size) {
				return
			}
			rest = rest[size:]
		}
	}
}

// wideEncoding recognises UTF-16 and UTF-32. Without a mark it relies on text starting with ASCII, as markup does.
func wideEncoding(b []byte) (encoding.Encoding, string) {
	switch {
	case len(b) < 4:
		return nil, ""
	case bytes.HasPrefix(b, []byte{0xff, 0xfe, 0, 0}):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), "UTF-32"
	case bytes.HasPrefix(b, []byte{0, 0, 0xfe, 0xff}):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), "UTF-32"
	case b[0] == 0xff && b[1] == 0xfe, b[0] != 0 && b[1] == 0 && b[2] != 0 && b[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "UTF-16"
	case b[0] == 0xfe && b[1] == 0xff, b[0] == 0 && b[1] != 0 && b[2] == 0 && b[3] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "UTF-16"
	}
	return nil, ""
}

// convert cannot fail: these decoders put U+FFFD where the bytes mean nothing.
func convert(from encoding.Encoding, content []byte) string {
	if len(content) <= smallDocument {
		text, _ := from.NewDecoder().Bytes(content)
		return string(text)
	}
	// The text can be three times as long as the bytes, so it is measured first and then made once.
	length, _ := io.Copy(io.Discard, from.NewDecoder().Reader(bytes.NewReader(content)))
	var text strings.Builder
	text.Grow(int(length))
	_, _ = io.Copy(&text, from.NewDecoder().Reader(bytes.NewReader(content)))
	return text.String()
}
