package search

import (
	"cmp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	maxWords = 12 // of a name or a query
	maxTerm  = 60 // letters
)

// TermsOf gives a subject's terms, in order: its numbers, each word of its name, and each ending of the name run
// together, so that "Vandenberg" finds "An Van den Berg".
func TermsOf(role Role, name string, numbers []string) []string {
	var terms []string
	add := func(word string) {
		if word != "" {
			terms = append(terms, term(role, word))
		}
	}
	for _, number := range numbers {
		add(strings.Join(words(number), ""))
	}
	parts := words(name)
	for i, word := range parts {
		add(word)
		if i < len(parts)-1 {
			add(strings.Join(parts[i:], ""))
		}
	}
	slices.Sort(terms)
	return slices.Compact(terms)
}

// Wanted is what a user typed, as alternatives. A subject matches an alternative when, for each of its prefixes, it
// has a term that starts with it.
type Wanted [][]string

// Want reads what a user typed to find someone in one of some roles.
func Want(text string, roles ...Role) Wanted {
	parts := words(text)
	if len(parts) == 0 {
		return nil
	}
	joined := strings.Join(parts, "")
	// The longest word tends to be the rarest, and the database starts from the first.
	slices.SortStableFunc(parts, func(a, b string) int { return cmp.Compare(len(b), len(a)) })
	var wanted Wanted
	for _, role := range roles {
		wanted = append(wanted, []string{term(role, joined)})
		if len(parts) > 1 && strings.ContainsFunc(joined, unicode.IsLetter) {
			prefixes := make([]string, len(parts))
			for i, word := range parts {
				prefixes[i] = term(role, word)
			}
			wanted = append(wanted, prefixes)
		}
	}
	return wanted
}

func term(role Role, word string) string {
	if utf8.RuneCountInString(word) > maxTerm {
		word = string([]rune(word)[:maxTerm])
	}
	return string(role) + word
}
