package propfile

import (
	"bytes"
	"encoding/binary"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"tsdesk/internal/ground/say"
)

// encoding is how a file was saved, so that it can be written back the same way. Files that are not UTF-16 are kept
// as their bytes, and judged line by line: two editors may each have written some.
type encoding struct {
	mark  []byte
	order binary.ByteOrder // set for UTF-16
}

func detect(data []byte) encoding {
	switch {
	case bytes.HasPrefix(data, []byte{0xEF, 0xBB, 0xBF}):
		return encoding{mark: data[:3]}
	case bytes.HasPrefix(data, []byte{0xFF, 0xFE}):
		return encoding{mark: data[:2], order: binary.LittleEndian}
	case bytes.HasPrefix(data, []byte{0xFE, 0xFF}):
		return encoding{mark: data[:2], order: binary.BigEndian}
	case len(data) > 1 && data[0] != 0 && data[1] == 0:
		return encoding{order: binary.LittleEndian}
	case len(data) > 1 && data[0] == 0 && data[1] != 0:
		return encoding{order: binary.BigEndian}
	}
	return encoding{}
}

func (e encoding) decode(data []byte) (string, error) {
	data = data[len(e.mark):]
	text := string(data)
	if e.order != nil {
		units := make([]uint16, len(data)/2)
		for i := range units {
			units[i] = e.order.Uint16(data[2*i:])
		}
		text = string(utf16.Decode(units))
	}
	if strings.ContainsRune(text, 0) || e.order != nil && len(data)%2 != 0 {
		return "", say.Errorf("it is not a text file; save it as UTF-8")
	}
	return text, nil
}

func (e encoding) encode(text string) []byte {
	data := bytes.Clone(e.mark)
	if e.order == nil {
		return append(data, text...)
	}
	for _, unit := range utf16.Encode([]rune(text)) {
		data = append(data, 0, 0)
		e.order.PutUint16(data[len(data)-2:], unit)
	}
	return data
}

// readable takes a line that is not UTF-8 for ISO-8859-1, with the characters that Windows adds to that.
func readable(line string) string {
	if utf8.ValidString(line) {
		return line
	}
	text, _ := charmap.Windows1252.NewDecoder().String(line) // every byte gives a character
	return text
}
