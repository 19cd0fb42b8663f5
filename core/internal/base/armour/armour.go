// Package armour takes binary data out of the text that editors, mail and database tools put around it.
package armour

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"strings"
	"unicode"

	utf16 "golang.org/x/text/encoding/unicode"
)

// Text gives data as trimmed UTF-8. Only its ASCII is sure to be right: that is all that armour is made of.
func Text(data []byte) string {
	if len(data) >= 2 {
		order := utf16.LittleEndian
		if data[0] == 0 {
			order = utf16.BigEndian
		}
		if data[0] == 0 || data[1] == 0 || data[0] >= 0xfe && data[1] >= 0xfe {
			if decoded, err := utf16.UTF16(order, utf16.UseBOM).NewDecoder().Bytes(data); err == nil {
				data = decoded
			}
		}
	}
	return strings.TrimFunc(string(bytes.ToValidUTF8(data, []byte(" "))), blank)
}

// blank includes the byte-order mark, the padding of fixed-width columns and the end-of-file mark of DOS.
func blank(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' || r == 0 || r == 0x1a }

func squeeze(text string) string {
	return strings.Map(func(r rune) rune {
		if blank(r) {
			return -1
		}
		return r
	}, text)
}

// Base64 decodes text, whatever its line breaks, indentation and padding.
func Base64(text string) ([]byte, bool) {
	data, err := base64.StdEncoding.DecodeString(text)
	if err != nil {
		data, err = base64.RawStdEncoding.DecodeString(strings.TrimRight(squeeze(text), "="))
	}
	return data, err == nil && len(data) > 0
}

// Hex decodes hexadecimal text, with or without the 0x that SQL tools print.
func Hex(text string) ([]byte, bool) {
	data, err := hex.DecodeString(strings.TrimPrefix(squeeze(text), "0x"))
	return data, err == nil && len(data) > 0
}

// Block is one PEM block. Data is nil when the block is cut short or is not base64.
type Block struct {
	Label string
	Data  []byte
}

// PEM gives every block in text. Unlike encoding/pem it takes any line ends and indentation, and does not pass over
// a damaged block in silence.
func PEM(text string) []Block {
	var blocks []Block
	for _, part := range strings.Split(text, "-----BEGIN ")[1:] {
		label, rest, _ := strings.Cut(part, "-----")
		block := Block{Label: label}
		if body, _, closed := strings.Cut(rest, "-----END "); closed {
			if data, ok := Base64(body); ok {
				block.Data = data
			}
		}
		blocks = append(blocks, block)
	}
	return blocks
}
