package propfile

import (
	"bytes"
	"encoding/binary"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"tsdesk/internal/say"
)

// encoding is how a file was saved, so that it can be written back the same way.
type encoding struct {
	mark   []byte
	order  binary.ByteOrder // set for UTF-16
	legacy bool             // ISO-8859-1, or its Windows superset
}

func detect(data []byte) encoding {
	switch {
	case bytes.HasPrefix(data, []byte{0xEF, 0xBB, 0xBF}):
		return encoding{mark: data[:3], legacy: !utf8.Valid(data)}
	case bytes.HasPrefix(data, []byte{0xFF, 0xFE}):
		return encoding{mark: data[:2], order: binary.LittleEndian}
	case bytes.HasPrefix(data, []byte{0xFE, 0xFF}):
		return encoding{mark: data[:2], order: binary.BigEndian}
	case len(data) > 1 && data[0] != 0 && data[1] == 0:
		return encoding{order: binary.LittleEndian}
	case len(data) > 1 && data[0] == 0 && data[1] != 0:
		return encoding{order: binary.BigEndian}
	}
	return encoding{legacy: !utf8.Valid(data)}
}

func (e encoding) decode(data []byte) (string, error) {
	data = data[len(e.mark):]
	text := string(data)
	switch {
	case e.order != nil:
		units := make([]uint16, len(data)/2)
		for i := range units {
			units[i] = e.order.Uint16(data[2*i:])
		}
		text = string(utf16.Decode(units))
	case e.legacy:
		runes := make([]rune, len(data))
		for i, b := range data {
			if runes[i] = charmap.Windows1252.DecodeByte(b); runes[i] == utf8.RuneError {
				runes[i] = rune(b)
			}
		}
		text = string(runes)
	}
	if strings.ContainsRune(text, 0) || e.order != nil && len(data)%2 != 0 {
		return "", say.Errorf("it is not a text file; save it as UTF-8")
	}
	return text, nil
}

func (e encoding) encode(text string) []byte {
	data := bytes.Clone(e.mark)
	switch {
	case e.order != nil:
		for _, unit := range utf16.Encode([]rune(text)) {
			data = append(data, 0, 0)
			e.order.PutUint16(data[len(data)-2:], unit)
		}
	case e.legacy:
		for _, r := range text {
			b, ok := charmap.Windows1252.EncodeRune(r)
			if !ok {
				b = byte(r)
			}
			data = append(data, b)
		}
	default:
		data = append(data, text...)
	}
	return data
}
