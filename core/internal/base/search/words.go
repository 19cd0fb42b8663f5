package search

import (
	"iter"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

const (
	// longestWord is the number of bytes after which a word is cut. That is far more than a term keeps of it.
	longestWord = 1024
	// pieceSize is the number of bytes that are folded at a time. Folding can make a text eleven times as long.
	pieceSize = 4096
)

// Words splits text into its letters and digits, in lower case and without accents. Seals depend on what it gives.
// It takes the same little memory for a text of any length.
func Words(text string) iter.Seq[string] {
	return func(yield func(string) bool) {
		begun := "" // a word that the piece before ended in
		for rest := text; rest != ""; {
			end := pieceEnd(rest)
			piece := begun + fold(rest[:end])
			rest, begun = rest[end:], ""
			for piece != "" {
				piece = strings.TrimLeftFunc(piece, isSeparator)
				length := strings.IndexFunc(piece, isSeparator)
				if length < 0 {
					begun = cutWord(piece)
					break
				}
				if !yield(cutWord(piece[:length])) {
					return
				}
				piece = piece[length:]
			}
		}
		if begun != "" {
			yield(begun)
		}
	}
}

// pieceEnd gives the length of a text's first piece, which ends between two characters.
func pieceEnd(text string) int {
	end := min(len(text), pieceSize)
	for end < min(len(text), pieceSize+utf8.UTFMax) && !utf8.RuneStart(text[end]) {
		end++
	}
	return end
}

func cutWord(word string) string {
	end := min(len(word), longestWord)
	for end < len(word) && !utf8.RuneStart(word[end]) {
		end++
	}
	return word[:end]
}

func isSeparator(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }

// unaccented spells the letters that Unicode does not take apart into a base and an accent.
var unaccented = strings.NewReplacer("ß", "ss", "æ", "ae", "œ", "oe", "ø", "o", "ł", "l", "đ", "d", "ð", "d", "þ", "th", "ı", "i")

// fold takes case and accents away.
func fold(text string) string {
	text = strings.ToLower(text)
	if !strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII }) {
		return text
	}
	return unaccented.Replace(strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFKD.String(text)))
}

// words gives the first words of a name or a query.
func words(text string) []string {
	parts := make([]string, 0, 4)
	for word := range Words(text) {
		if parts = append(parts, word); len(parts) == maxWords {
			break
		}
	}
	return parts
}
