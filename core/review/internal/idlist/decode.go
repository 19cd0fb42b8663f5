package idlist

import (
	"bufio"
	"bytes"
	"cmp"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"

	"tsdesk/core/internal/base/safexml"
)

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// decode gives a file's text, with plain line ends. It takes some lines at a time, to make no second copy of the whole.
func decode(file []byte) (string, error) {
	const step = 1 << 20
	source, size := narrowed(file)
	if size > MaxSize*3/2 {
		return "", errNoList()
	}
	var text strings.Builder
	text.Grow(size)
	for ahead := bufio.NewReaderSize(source, min(size+1, step)); ; {
		some, end := ahead.Peek(ahead.Size())
		if end == nil {
			some = some[:cmp.Or(bytes.LastIndexByte(some, '\n')+1, bytes.LastIndexByte(some[:len(some)-1], '\r')+1, len(some))]
		}
		text.WriteString(lineEnds.Replace(safexml.DecodeAs(some, "").Text))
		if _, err := ahead.Discard(len(some)); end != nil || err != nil {
			return text.String(), err
		}
	}
}

// narrowed gives a file in an encoding whose lines can be decoded apart, and the most that its text can take in UTF-8.
func narrowed(file []byte) (source io.Reader, size int) {
	switch safexml.DecodeAs(file[:min(len(file), 4)], "").Encoding {
	case "UTF-16":
		order := unicode.LittleEndian
		if file[0] == 0 {
			order = unicode.BigEndian
		}
		return unicode.UTF16(order, unicode.UseBOM).NewDecoder().Reader(bytes.NewReader(file)), len(file) * 3 / 2
	case "UTF-32":
		text := safexml.DecodeAs(file, "").Text
		return strings.NewReader(text), len(text)
	}
	if size = len(file); !utf8.Valid(file) {
		for _, b := range file {
			size += 2 * int(b>>7)
		}
	}
	return bytes.NewReader(file), size
}
