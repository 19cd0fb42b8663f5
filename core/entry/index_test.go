package entry

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/beevik/etree"

	"tsdesk/core/entry/internal/kmehr"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/core/internal/evidence/specimen"
	"tsdesk/internal/testkit"
)

var example = specimen.Example(1, time.Date(2026, 3, 2, 9, 30, 0, 0, time.UTC))

// compact is mostly what the quick path reads, so that a random change is likely to matter.
const compact = `<?xml version="1.0"?><!-- a --><k:kmehrmessage xmlns:k="urn:k" a='1'><k:folder><patient><id S="ID-PATIENT"> 1 </id>` +
	`<id S='LOCAL'>2<!-- b --> <x/>3</id><firstname>A &amp; é</firstname><familyname>B</familyname><birthdate><date>4</date></birthdate></patient>` +
	`<transaction><author><hcparty><id S="INSS">5</id><cd S="CD-HCPARTY">pers</cd><name>C</name></hcparty></author><text L="nl">D</text>` +
	`<heading><item><cd S="CD-ITEM">medication</cd><content><medicinalproduct><intendedname>E</intendedname></medicinalproduct></content></item></heading>` +
	`<text-with-layout>F <b>G</b> H</text-with-layout></transaction>` +
	`</k:folder></k:kmehrmessage>`

// agree fails unless the quick paths give what a full parse does. It reports whether they answered.
func agree(t *testing.T, content []byte) bool {
	t.Helper()
	r, s := Read(content, Options{}), Summarise(content)
	if slices.ContainsFunc(r.Notes, func(n Note) bool { return n.Code == "reader-failed" }) {
		t.Fatalf("%v, for %q", r.Notes, content)
	}
	if got, want := (Fields{s.Format, s.Patients, s.Authors}), (Fields{r.Format, r.Patients, r.Authors}); !reflect.DeepEqual(got, want) {
		t.Fatalf("Summarise gives %+v, Read %+v %v, for %q", got, want, r.Notes, content)
	}
	if whole := summariseInFull(content, func() {}); !reflect.DeepEqual(s, whole) || !reflect.DeepEqual(Index(content), whole.Sealed) {
		t.Fatalf("Summarise gives %+v and Index %+v, but a full parse %+v, for %q", s, Index(content), whole, content)
	}
	return skim(content, kmehr.PeopleOutline) != nil
}

func TestIndexAgreesWithReadOnDamagedMessages(t *testing.T) {
	pieces := strings.Split("<|>|/|</|/>|&|&amp;|&lt;|&#65;|&x;|\"|'|=|:|k:|z:| |\r|\r\n|\t|\x00|\x1a|\x7f|\xff|\u00a0|\uFFFE|-|--|<!--|-->|<!---->|]]>|<![CDATA[x]]>|<?p?>|?>|"+
		`<x/>|<folder/>|<id S="ID-PATIENT">9</id>| S="x"| xmlns:k=""| xmlns:z="z"| version="1.1"| encoding="latin1"|<!DOCTYPE x>`, "|")
	random := rand.New(rand.NewPCG(1, 2))
	quick := 0
	const rounds = 15_000
	for range rounds {
		content := []byte(compact)
		for range 1 + random.IntN(2) {
			at := random.IntN(len(content))
			content = slices.Replace(content, at, at+random.IntN(2), []byte(pieces[random.IntN(len(pieces))])...)
		}
		if agree(t, content) {
			quick++
		}
	}
	if quick < rounds/50 || quick > rounds/2 {
		t.Errorf("the quick path answered %d of %d times, so one of the two paths was hardly tried", quick, rounds)
	}
}

func TestUsualPrescriptionTakesTheQuickPath(t *testing.T) {
	content := string(specimen.KMEHR(example))
	for _, variant := range []string{content, compact, "\uFEFF" + strings.ReplaceAll(content, "\n", "\r\n"), strings.ReplaceAll(content, "ë", "\xeb")} {
		if !agree(t, []byte(variant)) {
			t.Errorf("parsed in full: %.200q", variant)
		}
	}
}

func FuzzIndex(f *testing.F) {
	f.Add([]byte(compact))
	f.Fuzz(func(t *testing.T, content []byte) { agree(t, content) })
}

// FuzzRead wants no panic in any format, and no valid signature while nobody is trusted.
func FuzzRead(f *testing.F) {
	f.Add(specimen.KMEHR(example))
	f.Add(specimen.FHIR(example))
	for _, path := range testkit.Must(filepath.Glob("testdata/*/*")) {
		f.Add(testkit.Must(os.ReadFile(path)))
	}
	signer, err := specimen.NewSigner(example.Prescriber)
	if err != nil {
		f.Fatal(err)
	}
	for _, write := range []func(specimen.Prescription) ([]byte, error){signer.HL7v2, signer.AORTA, signer.Audit} {
		content, err := write(example)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(content)
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		agree(t, content)
		if r := Read(content, Options{}); r.Signature.Status == Valid {
			t.Error(r.Signature.Summary())
		}
	})
}

// BenchmarkSkim is the reason for safexml.Skim: it sets both outlines beside the full parse of one prescription.
func BenchmarkSkim(b *testing.B) {
	text := string(specimen.KMEHR(example))
	for _, way := range []struct {
		name string
		root func() *etree.Element
	}{
		{"full", func() *etree.Element { return testkit.Must(safexml.ParseText(text)).Root() }},
		{"people", func() *etree.Element { return safexml.Skim(text, kmehr.PeopleOutline) }},
		{"summary", func() *etree.Element { return safexml.Skim(text, kmehr.SummaryOutline) }},
	} {
		b.Run(way.name, func(b *testing.B) {
			b.SetBytes(int64(len(text)))
			b.ReportAllocs()
			for b.Loop() {
				if way.root() == nil {
					b.Fatal("not read")
				}
			}
		})
	}
}

func BenchmarkIndexKMEHR(b *testing.B) {
	content := specimen.KMEHR(example)
	b.SetBytes(int64(len(content)))
	b.ReportAllocs()
	for b.Loop() {
		Index(content)
	}
}

func BenchmarkSummariseKMEHR(b *testing.B) {
	content := specimen.KMEHR(example)
	b.SetBytes(int64(len(content)))
	b.ReportAllocs()
	for b.Loop() {
		Summarise(content)
	}
}

func BenchmarkReadKMEHR(b *testing.B) {
	content := specimen.KMEHR(example)
	b.SetBytes(int64(len(content)))
	for b.Loop() {
		Read(content, Options{})
	}
}
