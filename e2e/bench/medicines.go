//go:build linux

package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
)

// formulary is the number of medicines that the hospital uses.
const formulary = 2000

// medicine is a made-up product. Four products share a brand.
type medicine struct{ brand, name, cnk string }

func medicineNumbered(n int) medicine {
	brand := name(n/4*7919+11, 3) + []string{"mol", "zepam", "cilline", "statine", "pril"}[n/4%5]
	form := []string{"500 mg tablet", "20 mg capsule", "10 mg/ml ampul", "1 g zakje"}[n%4]
	return medicine{brand, brand + " " + form, fmt.Sprintf("99%05d", n)}
}

// medicineOf gives what the nth prescription is for. As on a ward, a few medicines make up most: the first is in
// one prescription in eleven, and the rarest in one in 15,000.
func medicineOf(n int) medicine {
	return medicineNumbered(int(math.Pow(formulary, rand.New(rand.NewPCG(2, uint64(n))).Float64())) - 1)
}

var advice = strings.Fields("innemen nuchter voor na tijdens de maaltijd met water bij pijn koorts misselijkheid zo nodig niet pletten kauwen traag toedienen bloeddruk controleren stoppen afbouwen ontslag")

// remarkWord gives one of the 30,000 rare words that remarks end with.
func remarkWord(n int) string { return strings.ToLower(name(n%30_000, 3)) + "itis" }

// remarkOf gives the free text of the nth prescription. One in four has some: five common words and a rare one.
func remarkOf(n int) string {
	if n%4 != 0 {
		return ""
	}
	random := rand.New(rand.NewPCG(3, uint64(n)))
	var words []string
	for range 5 {
		words = append(words, advice[random.IntN(len(advice))])
	}
	return fmt.Sprintf("\n          <instructionforpatient L=\"nl\">%s %s</instructionforpatient>", strings.Join(words, " "), remarkWord(n/4))
}
