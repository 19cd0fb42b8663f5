package safexml

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/beevik/etree"
)

// describe writes down all that a caller may ask of e within an outline.
func describe(e *etree.Element, outline Outline) string {
	text := fmt.Sprintf("<%s %q", e.FullTag(), Text(e))
	for _, a := range e.Attr {
		text += fmt.Sprintf(" %s=%q", a.FullKey(), a.Value)
	}
	for child := range e.ChildElementsSeq() {
		if inside, kept := outline.inside(child.Tag); kept {
			text += describe(child, inside)
		}
	}
	return text + ">"
}

// skimAgrees fails unless Skim either declines the text or reads it as ParseText does. It reports whether Skim read it.
func skimAgrees(t *testing.T, content string) (skimmed bool) {
	t.Helper()
	text, everything := Decode([]byte(content)).Text, Outline{}
	everything[Any] = everything
	for _, outline := range []Outline{everything, {"a": {"b": {"d": nil}}}} {
		quick := Skim(text, outline)
		if quick == nil {
			continue
		}
		doc, err := ParseText(text)
		if err != nil {
			t.Fatalf("%q is skimmed, but: %v", text, err)
		}
		inside, _ := outline.inside(doc.Root().Tag)
		if got, want := describe(quick, everything), describe(doc.Root(), inside); got != want {
			t.Fatalf("%q is skimmed as\n%s, but parsed as\n%s", text, got, want)
		}
		skimmed = true
	}
	return skimmed
}

const plain = "<?xml version='1.0' encoding='UTF-8'?><!-- é --><a xmlns:p='u' c=\"1\r\n&amp;'\"> x<!-- -->&lt;\r\n" +
	"<p:b c='' p:c='\t'>\n <d e=\"é\"/> y <z>w</z> <!----> v</p:b ><z><b/></z> <b xmlns='n'/></a>\n"

func TestSkimAgreesWithTheFullParser(t *testing.T) {
	pieces := strings.Split("<|>|/|</|&|&amp;|&#65;|\"|'|=|:|p:|q:|xml:|xmlns:| |\r|\r\n|\t|\x00|\x7f|\xff|\u00a0|\u0085|\uFFFE|-|<!--|-->|]]>|"+
		`<![CDATA[x]]>|<?p?>|?>|<b/>| c="x"| xmlns:p=""| xmlns:q="q"| version="1.1"|<!DOCTYPE a>`, "|")
	random := rand.New(rand.NewPCG(1, 2))
	skimmed := 0
	const rounds = 10_000
	for range rounds {
		text := plain
		for range 1 + random.IntN(2) {
			at := random.IntN(len(text))
			text = text[:at] + pieces[random.IntN(len(pieces))] + text[at+random.IntN(2):]
		}
		if skimAgrees(t, text) {
			skimmed++
		}
	}
	if skimmed < rounds/20 {
		t.Errorf("only %d of %d were skimmed, so little was compared", skimmed, rounds)
	}
}

func FuzzSkim(f *testing.F) {
	f.Add(plain)
	f.Add(strings.Repeat("<a>", MaxDepth) + strings.Repeat("</a>", MaxDepth))
	f.Fuzz(func(t *testing.T, content string) { skimAgrees(t, content) })
}
