package search

import (
	"slices"
	"strings"
	"unicode"
)

// Plain gives a name or number as it is compared: without case, accents, spaces and punctuation.
func Plain(text string) string { return strings.Join(words(text), "") }

// NameWords gives the words of a name, without their case, accents and punctuation. Stored holds depend on what it gives.
func NameWords(text string) (words []string) {
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return unicode.IsSpace(r) || r == ',' || r == '-' }) {
		words = append(words, Plain(word))
	}
	return words
}

// IsExactly reports whether text is someone's whole name, in any order, or one of their whole numbers.
func IsExactly(text, name string, numbers ...string) bool {
	typed := Plain(text)
	if typed == "" {
		return false
	}
	if slices.ContainsFunc(numbers, func(number string) bool { return Plain(number) == typed }) {
		return true
	}
	parts := words(name)
	for i := range parts {
		if strings.Join(parts[i:], "")+strings.Join(parts[:i], "") == typed {
			return true
		}
	}
	return slices.Equal(slices.Sorted(slices.Values(parts)), slices.Sorted(slices.Values(words(text))))
}
