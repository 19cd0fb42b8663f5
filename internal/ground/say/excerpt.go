package say

import (
	"strings"
	"unicode"
)

// Excerpt makes what a stranger wrote fit for a message: one line of at most limit printable characters.
func Excerpt(text string, limit int) string {
	words := strings.FieldsFunc(text, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) })
	line := []rune(strings.Join(words, " "))
	if len(line) > limit {
		return string(line[:limit]) + "…"
	}
	return string(line)
}
