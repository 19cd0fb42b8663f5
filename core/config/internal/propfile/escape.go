package propfile

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf16"

	"tsdesk/internal/ground/say"
)

// unescape resolves backslashes as Java does. With keep, one that Java would drop or turn into a control character
// stays a backslash.
func unescape(raw string, keep bool) (string, error) {
	var units []uint16 // a character outside the basic plane is written as two \u escapes
	if keep && hasBareBackslash(raw) && strings.HasPrefix(raw, `\\`) && !strings.HasPrefix(raw, `\\\`) {
		units = append(units, '\\') // \\server\share
	}
	for runes := []rune(raw); len(runes) > 0; runes = runes[1:] {
		r := runes[0]
		if r == '\\' && (!keep || isDeliberate(runes[1:])) {
			if runes = runes[1:]; len(runes) == 0 {
				break
			}
			r = runes[0]
			if unit, ok := codeUnit(runes); ok {
				units, runes = append(units, unit), runes[4:]
				continue
			} else if r == 'u' {
				return "", say.Errorf(`\u must be followed by four hexadecimal digits; write a backslash as \\`)
			} else if i := strings.IndexRune("tnrf", r); i >= 0 {
				r = rune("\t\n\r\f"[i])
			}
		}
		units = utf16.AppendRune(units, r)
	}
	return string(utf16.Decode(units)), nil
}

// isDeliberate reports whether what follows a backslash makes it an escape that a program or a careful person wrote.
func isDeliberate(after []rune) bool {
	_, unicode := codeUnit(after)
	return unicode || len(after) > 0 && strings.ContainsRune(`\:= #!`, after[0])
}

// hasBareBackslash reports whether raw was typed as on Windows. A final backslash says nothing either way.
func hasBareBackslash(raw string) bool {
	for runes := []rune(raw); len(runes) > 1; runes = runes[1:] {
		if runes[0] == '\\' {
			if runes = runes[1:]; !isDeliberate(runes) {
				return true
			}
		}
	}
	return false
}

func codeUnit(runes []rune) (uint16, bool) {
	if len(runes) < 5 || runes[0] != 'u' {
		return 0, false
	}
	unit, err := strconv.ParseUint(string(runes[1:5]), 16, 16)
	return uint16(unit), err == nil
}

// escape gives ASCII, which means the same in every encoding and to Java.
func escape(text, special string) string {
	var out strings.Builder
	units := utf16.Encode([]rune(text))
	for i, unit := range units {
		switch r := rune(unit); {
		case r < ' ' || r > '~':
			fmt.Fprintf(&out, `\u%04x`, unit)
		case r == '\\', strings.ContainsRune(special, r), r == ' ' && i == len(units)-1, i == 0 && strings.ContainsRune(" =:", r):
			out.WriteString(`\` + string(r))
		default:
			out.WriteRune(r)
		}
	}
	return out.String()
}
