package main

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"time"
	"unicode"
)

// plain keeps text from an entry, a file name or a server from steering the terminal.
func plain(text string) string {
	return strings.Map(func(r rune) rune {
		if r != '\n' && (unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r)) {
			return ' '
		}
		return r
	}, text)
}

// oneLine is plain for a cell of a table.
func oneLine(text string) string { return strings.Join(strings.Fields(plain(text)), " ") }

func writeJSON[T any](w io.Writer, value T) error {
	out := json.NewEncoder(w)
	out.SetIndent("", "  ")
	out.SetEscapeHTML(false)
	return out.Encode(value)
}

// zoneWithoutSettings is the time zone of the commands that read no settings.
const zoneWithoutSettings = "Europe/Brussels"

// moment is how commands show a time.
func moment(t time.Time, zone *time.Location) string {
	if t.IsZero() {
		return "unknown"
	}
	return t.In(zone).Format("2006-01-02 15:04:05 MST")
}

// count gives "1 bag" or "2 bags".
func count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprint(n, " ", many)
}
