package ber

import (
	"bytes"
	"encoding/asn1"
	"encoding/hex"
	"errors"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"tsdesk/internal/testkit"
)

func unhex(text string) []byte {
	return testkit.Must(hex.DecodeString(strings.ReplaceAll(text, " ", "")))
}

func TestEncodeAgreesWithEncodingASN1(t *testing.T) {
	for _, size := range []int{0, 1, 127, 128, 255, 256, 65535, 65536, 1 << 24} {
		body := make([]byte, size)
		got := Encode(OctetString, body[:size/2], nil, body[size/2:])
		if want := testkit.Must(asn1.Marshal(body)); !bytes.Equal(got, want) {
			t.Errorf("%d bytes: begins % .8x, want % .8x", size, got, want)
		}
		if read := NewReader(got).Next(); len(read.Raw) != len(got) || len(read.Body) != size {
			t.Errorf("%d bytes are read back as %d", size, len(read.Body))
		}
	}
}

func TestToDER(t *testing.T) {
	for name, c := range map[string]struct{ ber, der string }{
		"DER":                       {"30 05 02 01 07 05 00", "30 05 02 01 07 05 00"},
		"indefinite lengths":        {"30 80 a0 80 02 01 07 00 00 00 00", "30 05 a0 03 02 01 07"},
		"empty and indefinite":      {"30 80 00 00", "30 00"},
		"zeros that end nothing":    {"30 80 04 02 00 00 00 00", "30 04 04 02 00 00"},
		"a length with padding":     {"04 84 00 00 00 01 aa", "04 01 aa"},
		"a string in pieces":        {"24 80 04 01 aa 04 00 04 01 bb 00 00", "04 02 aa bb"},
		"a set out of order":        {"31 06 02 01 02 02 01 01", "31 06 02 01 01 02 01 02"},
		"a sequence keeps order":    {"30 06 02 01 02 02 01 01", "30 06 02 01 02 02 01 01"},
		"a string is not looked in": {"04 04 30 80 00 00", "04 04 30 80 00 00"},
	} {
		if got, err := ToDER(unhex(c.ber)); err != nil || !bytes.Equal(got, unhex(c.der)) {
			t.Errorf("%s: % x, %v", name, got, err)
		}
	}
}

var malformed = map[string]string{
	"nothing":                      "",
	"a tag alone":                  "30",
	"an end marker alone":          "00 00",
	"a tag of several bytes":       "1f 21 00",
	"a short body":                 "04 02 aa",
	"a short length":               "04 82 01",
	"a length of four gigabytes":   "04 84 ff ff ff ff aa",
	"a length of five bytes":       "04 85 00 00 00 00 01 aa",
	"the reserved length":          "04 ff aa",
	"indefinite and primitive":     "04 80 00 00",
	"no end marker":                "30 80 05 00",
	"half an end marker":           "30 80 05 00 00",
	"a part longer than the whole": "30 02 04 01 aa",
	"a piece that is no string":    "24 03 02 01 07",
	"a second value":               "05 00 05 00",
}

func TestMalformedInputIsRefused(t *testing.T) {
	for name, input := range malformed {
		if der, err := ToDER(unhex(input)); !errors.Is(err, ErrMalformed) || der != nil {
			t.Errorf("%s: % x, %v", name, der, err)
		}
	}
}

func TestNestingIsLimited(t *testing.T) {
	for depth, allowed := range map[int]bool{maxDepth: true, maxDepth + 1: false, 2000: false} {
		var definite []byte
		for range depth {
			definite = Encode(Sequence, definite)
		}
		for _, input := range [][]byte{definite, unhex(strings.Repeat("3080", depth) + strings.Repeat("0000", depth))} {
			if _, err := ToDER(input); (err == nil) != allowed {
				t.Errorf("%d levels of % x: %v", depth, input[:2], err)
			}
		}
	}
}

func TestAnAbsentOptionalValueIsNoFailure(t *testing.T) {
	r := NewReader(unhex("04 00"))
	absent := r.Optional(Context)
	if absent.Present() || r.Inside(absent).More() || !r.Read(OctetString).Present() || r.More() || r.Err() != nil {
		t.Errorf("%+v, %v", absent, r.Err())
	}
}

func TestAFailureStopsEveryRelatedReader(t *testing.T) {
	outer := NewReader(unhex("30 02 05 00 30 02 05 00 05 00"))
	first, second := outer.Enter(Sequence), outer.Enter(Sequence)
	first.Read(Integer)
	for name, r := range map[string]*Reader{"itself": first, "its sibling": second, "its parent": outer} {
		if r.More() || r.Next().Present() || !errors.Is(r.Err(), ErrMalformed) {
			t.Errorf("%s reads on", name)
		}
	}
}

func TestAppendingToAnElementLeavesTheInputAlone(t *testing.T) {
	const text = "30 80 04 01 aa 00 00 04 01 bb 05 00"
	input := unhex(text)
	for r := NewReader(input); r.More(); {
		e := r.Next()
		_, _ = append(e.Raw, 0xff), append(e.Body, 0xff)
	}
	if !bytes.Equal(input, unhex(text)) {
		t.Errorf("the input became % x", input)
	}
}

// randomValue gives one value twice: in some form that BER allows, and in DER as encoding/asn1 writes it.
func randomValue(random *rand.Rand, depth int) (ber, der []byte) {
	wrap := func(tag byte, body []byte) []byte {
		if tag&constructed != 0 && random.IntN(2) == 0 {
			return slices.Concat([]byte{tag, 0x80}, body, []byte{0, 0})
		}
		return append([]byte{tag, 0x83, byte(len(body) >> 16), byte(len(body) >> 8), byte(len(body))}, body...)
	}
	if depth == 0 || random.IntN(3) == 0 {
		text := bytes.Repeat([]byte{byte(random.IntN(3))}, random.IntN(200))
		cut := random.IntN(len(text) + 1)
		return wrap(OctetString|constructed, append(wrap(OctetString, text[:cut]), wrap(OctetString, text[cut:])...)), testkit.Must(asn1.Marshal(text))
	}
	var body []byte
	var parts []asn1.RawValue
	for range random.IntN(4) {
		ber, der := randomValue(random, depth-1)
		body, parts = append(body, ber...), append(parts, asn1.RawValue{FullBytes: der})
	}
	if random.IntN(2) == 0 {
		return wrap(Set, body), testkit.Must(asn1.MarshalWithParams(parts, "set"))
	}
	return wrap(Sequence, body), testkit.Must(asn1.Marshal(parts))
}

func TestToDERAgreesWithEncodingASN1(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		ber, want := randomValue(random, 4)
		if got, err := ToDER(ber); err != nil || !bytes.Equal(got, want) {
			t.Fatalf("%x gives %x, %v; want %x", ber, got, err, want)
		}
		if cut := random.IntN(len(ber)); NewReader(ber[:cut]).Next().Present() {
			t.Fatalf("%x is read when cut at %d", ber, cut)
		}
	}
}

// positions lists the offset and depth of each value in data, which starts at offset.
func positions(data []byte, offset, depth int) (all []string) {
	for r := NewReader(data); r.More(); {
		e := r.Next()
		all = append(all, fmt.Sprintf("%d:d=%d", offset, depth))
		if header := len(e.Raw) - len(e.Body); e.Tag&constructed != 0 {
			if e.Raw[1] == 0x80 {
				header = 2
			}
			all = append(all, positions(e.Body, offset+header, depth+1)...)
		}
		offset += len(e.Raw)
	}
	return all
}

func TestOpenSSLFindsTheSameValuesInRealTokens(t *testing.T) {
	line := regexp.MustCompile(`(?m)^ *(\d+:d=\d+) +hl=.*?(?:prim|cons): +(\w+)`)
	for _, name := range []string{"ehealth-acc-2014", "ehealth-prd-2021"} {
		path := testkit.Reference(t, "samples/tokens/"+name+".tst")
		var want []string
		for _, m := range line.FindAllStringSubmatch(testkit.Run(t, "openssl", "asn1parse", "-inform", "DER", "-in", path), -1) {
			if m[2] != "EOC" {
				want = append(want, m[1])
			}
		}
		if got := positions(testkit.Read(t, path), 0, 0); len(want) == 0 || !slices.Equal(got, want) {
			t.Errorf("%s: %v, want %v", name, got, want)
		}
	}
}

// FuzzToDER wants the same first value as encoding/asn1 reads, and a DER that encoding/asn1 accepts and that is final.
func FuzzToDER(f *testing.F) {
	for _, input := range malformed {
		f.Add(unhex(input))
	}
	f.Add(unhex("30 80 31 06 02 01 02 02 01 01 24 80 04 01 aa 00 00 a0 81 02 05 00 00 00"))
	f.Fuzz(func(t *testing.T, input []byte) {
		var theirs asn1.RawValue
		if _, err := asn1.Unmarshal(input, &theirs); err == nil && input[0] != 0 && theirs.Tag < 0x1f {
			if e := NewReader(input).Next(); !bytes.Equal(e.Raw, theirs.FullBytes) || !bytes.Equal(e.Body, theirs.Bytes) {
				t.Fatalf("read %x, but encoding/asn1 %x", e.Raw, theirs.FullBytes)
			}
		}
		der, err := ToDER(input)
		if err != nil {
			return
		}
		if rest, err := asn1.Unmarshal(der, &theirs); err != nil || len(rest) > 0 {
			t.Fatalf("encoding/asn1 refuses %x: %v", der, err)
		}
		if again, err := ToDER(der); err != nil || !bytes.Equal(again, der) {
			t.Fatalf("%x changes again, to %x: %v", der, again, err)
		}
	})
}
