package search

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// wordsAtOnce is how the releases split a text. Their seals depend on it.
func wordsAtOnce(text string) []string {
	all := strings.FieldsFunc(fold(text), isSeparator)
	for i, word := range all {
		all[i] = cutWord(word)
	}
	return all
}

func TestWordsAreTheSameWhereverAPieceEnds(t *testing.T) {
	letters := []string{"a", "Z", "7", "É", "e\u0301", "\u0323\u0301", "ß", "İ", "ǅ", "한", "ﬁ", "𝐀", "Ⅷ"}
	others := []string{" ", "-", "\xff", "\x80\x80\x80\x80\x80", "\xe2\x82", "½", "\ufdfa", "\U0001d165", "\u00a0"}
	random := rand.New(rand.NewPCG(1, 9))
	for round := range 200 {
		var text strings.Builder
		for oneIn := 2 << random.IntN(12); text.Len() < 3*pieceSize; {
			from := letters
			if random.IntN(oneIn) == 0 {
				from = others
			}
			text.WriteString(from[random.IntN(len(from))])
		}
		if got, want := slices.Collect(Words(text.String())), wordsAtOnce(text.String()); !slices.Equal(got, want) {
			t.Fatalf("round %d: %d words, want %d", round, len(got), len(want))
		}
	}
}

func TestAHugeNameCostsNoMoreThanItsFirstWords(t *testing.T) {
	name := strings.Repeat("É ", 1<<20)
	if allocations := testing.AllocsPerRun(1, func() { TermsOf(Patient, name, nil) }); allocations > 100 {
		t.Errorf("%.0f allocations", allocations)
	}
	long := strings.Repeat("é", 1<<16)
	if got := TermsOf(Patient, long, nil); !slices.Equal(got, []string{"p" + strings.Repeat("e", maxTerm)}) {
		t.Errorf("%.100q", got)
	}
}
