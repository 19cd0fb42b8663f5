package sqldb

import (
	"bytes"
	"database/sql/driver"
	"encoding/binary"
	"iter"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// Form is how a column keeps bytes. All but Binary occur only in tables that tsdesk did not make, on SQL Server.
type Form int

// The forms of a column.
const (
	Binary Form = iota // varbinary, image
	Narrow             // varchar, text: bytes in a code page
	Wide               // nvarchar, ntext: characters
	XML                // xml: a tree, which the server spells anew
)

// Read is the expression that gives a column's content: the stored bytes, or else its characters in UTF-8.
func (f Form) Read(column string) string {
	if f == Narrow {
		return `CAST(CAST(` + column + ` AS varchar(max)) AS varbinary(max))`
	}
	return column
}

// Write is the expression that puts a Value in a column.
func (f Form) Write(value string) string {
	if f == Narrow {
		return `CAST(` + value + ` AS varchar(max))`
	}
	return value
}

// Value is the parameter for content, which is among the Readings of what is stored.
func (f Form) Value(content []byte) driver.Value {
	switch {
	case f <= Narrow && content == nil:
		return []byte{} // rather than NULL
	case f <= Narrow:
		return content
	case utf8.Valid(content):
		return string(content)
	}
	return string(fromCodePage(content))
}

// Readings gives the bytes that a program may have meant by what Read gave, starting with that itself. A text column
// does not say in which encoding its text was hashed; only the hash can tell.
func (f Form) Readings(stored []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		if !yield(stored) || f == Binary {
			return
		}
		if f == Narrow {
			yield(fromCodePage(stored))
			return
		}
		if narrow, ok := toCodePage(stored); !ok || yield(narrow) {
			wide, _ := binary.Append(nil, binary.LittleEndian, utf16.Encode(bytes.Runes(stored))) // fails for no []uint16
			yield(wide)
		}
	}
}

// Holds reports whether content is one of the Readings of what is stored.
func (f Form) Holds(stored, content []byte) bool {
	for reading := range f.Readings(stored) {
		if bytes.Equal(reading, content) {
			return true
		}
	}
	return false
}

// fromCodePage reads Windows-1252. Like Windows it gives the five unused bytes their own number, so nothing is lost.
func fromCodePage(narrow []byte) []byte {
	text := make([]byte, 0, len(narrow))
	for _, b := range narrow {
		r := charmap.Windows1252.DecodeByte(b)
		if r == utf8.RuneError {
			r = rune(b)
		}
		text = utf8.AppendRune(text, r)
	}
	return text
}

// toCodePage undoes fromCodePage, and a reading as ISO-8859-1 too.
func toCodePage(text []byte) (narrow []byte, ok bool) {
	for _, r := range string(text) {
		b := byte(r)
		if r > 0xff {
			if b, ok = charmap.Windows1252.EncodeRune(r); !ok {
				return nil, false
			}
		}
		narrow = append(narrow, b)
	}
	return narrow, true
}
