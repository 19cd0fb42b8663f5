package engine

import (
	"bytes"
	"encoding/binary"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode/utf16"
)

// Value is nil, an int64, a []byte or a string. A date is an int64 of microseconds since 1970.
type Value struct {
	Type
	V any
}

// conversion is the occasion on which a value changes type.
type conversion int

const (
	assigning conversion = iota // implicit, and cuts what is too long
	storing                     // implicit, and refuses what is too long
	casting                     // explicit
)

func (v Value) number() int64 {
	n, _ := v.to(bigintType, assigning).V.(int64)
	return n
}

func (v Value) text() string {
	text, _ := v.to(Type{Name: "nvarchar", Size: -1}, casting).V.(string)
	return text
}

// checkConversion follows the conversion chart of the manual for CAST. Like the server it goes by type, not by value.
func checkConversion(from, to Type, how conversion) {
	a, b := from.class(), to.class()
	switch {
	case a == nullClass, a == b:
	case from.isLegacy() || to.isLegacy():
		if !from.isText() || !to.isText() && b != xmlClass {
			raise(206, "Operand type clash: %s is incompatible with %s", from.Name, to.Name)
		}
	case how != casting && (a == xmlClass || b == binaryClass && a != numberClass):
		raise(257, "Implicit conversion from data type %s to %s is not allowed. Use the CONVERT function to run this query.", from.Name, to.Name)
	case !from.isText() && !to.isText():
		raise(206, "Operand type clash: %s is incompatible with %s", from.Name, to.Name)
	}
}

func (v Value) to(t Type, how conversion) Value {
	checkConversion(v.Type, t, how)
	if v.V == nil {
		return Value{Type: t}
	}
	switch t.class() {
	case numberClass:
		return Value{t, v.asNumber(t)}.checkRange()
	case dateClass:
		return Value{t, v.asDate(t)}
	case xmlClass:
		return Value{t, asXML(v.asText(t))}
	case binaryClass:
		return Value{t, sized(v.Stored(), t, how, []byte{0})}
	case narrowClass:
		return Value{t, FromCodePage(sized(toCodePage(v.asText(t)), t, how, []byte{' '}))}
	}
	return Value{t, FromUTF16(sized(ToUTF16(v.asText(t)), t, how, []byte{' ', 0}))}
}

// Stored gives the bytes that SQL Server holds for text or binary data.
func (v Value) Stored() []byte {
	switch value := v.V.(type) {
	case []byte:
		return value
	case string:
		if v.class() == narrowClass {
			return toCodePage(value)
		}
		return ToUTF16(value)
	}
	return nil
}

func sized(stored []byte, t Type, how conversion, padding []byte) []byte {
	switch {
	case t.Size < 0:
	case len(stored) > t.Bytes() && how == storing:
		raise(8152, "String or binary data would be truncated.")
	case len(stored) > t.Bytes():
		stored = stored[:t.Bytes()]
	case !strings.Contains(t.Name, "var"):
		return append(bytes.Clone(stored), bytes.Repeat(padding, (t.Bytes()-len(stored))/len(padding))...)
	}
	if stored == nil {
		return []byte{}
	}
	return stored
}

func (v Value) asText(to Type) string {
	switch value := v.V.(type) {
	case []byte:
		if to.class() == wideClass {
			return FromUTF16(value)
		}
		return FromCodePage(value)
	case int64:
		if v.class() == dateClass {
			unsupported(v.Type)
		}
		return strconv.FormatInt(value, 10)
	}
	return v.V.(string)
}

func (v Value) asNumber(to Type) int64 {
	text, is := v.V.(string)
	if !is {
		return v.V.(int64)
	}
	n, err := strconv.ParseInt(strings.TrimSpace(text), 10, 64)
	if err != nil {
		raise(245, "Conversion failed when converting the %s value '%s' to data type %s.", v.Name, text, to.Name)
	}
	return n
}

func (v Value) checkRange() Value {
	if n, is := v.V.(int64); is && v.Name == "int" && (n > math.MaxInt32 || n < math.MinInt32) {
		raise(8115, "Arithmetic overflow error converting expression to data type int.")
	}
	return v
}

func (v Value) asDate(to Type) int64 {
	micros, is := v.V.(int64)
	at := time.UnixMicro(micros)
	if !is {
		// Any other spelling would depend on the login's language.
		var err error
		if at, err = time.Parse("2006-01-02T15:04:05.000", v.V.(string)); err != nil {
			raise(241, "Conversion failed when converting date and/or time from character string.")
		}
	}
	switch {
	case strings.HasSuffix(to.Name, "datetime") && at.Year() < 1900:
		raise(242, "The conversion to a %s data type resulted in an out-of-range value.", to.Name)
	case to.Name == "smalldatetime":
		at = at.Round(time.Minute)
	case to.Name == "datetime":
		second := at.Truncate(time.Second)
		at = second.Add((at.Sub(second)*300 + time.Second/2) / time.Second * time.Second / 300).Round(time.Millisecond)
	default:
		at = at.Round(time.Duration(math.Pow10(9 - to.Size)))
	}
	return at.UnixMicro()
}

var insignificant = regexp.MustCompile(`^<\?xml[^>]*>\s*|(>)\s+(<|$)`)

// asXML drops what the xml type drops first of all: the declaration, and white space between elements.
func asXML(text string) string { return insignificant.ReplaceAllString(text, "$1$2") }

// high holds the characters of the bytes 0x80 to 0x9f in code page 1252.
var high = []rune("€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ")

// FromCodePage reads the bytes of a varchar.
func FromCodePage(narrow []byte) string {
	var text strings.Builder
	for _, b := range narrow {
		if b&0xe0 == 0x80 {
			text.WriteRune(high[b-0x80])
		} else {
			text.WriteRune(rune(b))
		}
	}
	return text.String()
}

func toCodePage(text string) []byte {
	narrow := make([]byte, 0, len(text))
	for _, r := range text {
		b := byte(r)
		if r > 0xff || b&0xe0 == 0x80 {
			b = '?'
			for i, h := range high {
				if h == r {
					b = byte(0x80 + i)
				}
			}
		}
		narrow = append(narrow, b)
	}
	return narrow
}

// FromUTF16 reads the bytes of an nvarchar.
func FromUTF16(wide []byte) string {
	units := make([]uint16, len(wide)/2)
	for i := range units {
		units[i] = binary.LittleEndian.Uint16(wide[2*i:])
	}
	return string(utf16.Decode(units))
}

// ToUTF16 gives the bytes of an nvarchar.
func ToUTF16(text string) []byte {
	wide := make([]byte, 0, 2*len(text))
	for _, unit := range utf16.Encode([]rune(text)) {
		wide = binary.LittleEndian.AppendUint16(wide, unit)
	}
	return wide
}
