package mllp

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"
	"unicode/utf8"
)

const order = "MSH|^~\\&|EPD|AZ|TS|APO|20260302090000||OMP^O09^OMP_O09|m1|P|2.5\rPID|1||42||Voorbeeld^Zoë\r"

// script is a stream in pieces, with a long pause after each.
type script struct {
	pieces  []io.Reader
	hurried bool
}

func (s *script) hurry(pause time.Duration) { s.hurried = pause > 0 }

func (s *script) Read(b []byte) (int, error) {
	for ; len(s.pieces) > 0; s.pieces = s.pieces[1:] {
		if n, _ := s.pieces[0].Read(b); n > 0 {
			return n, nil
		} else if s.hurried {
			return 0, errPause
		}
	}
	return 0, io.EOF
}

type memory struct{ bytes.Buffer }

func (m *memory) Head() []byte { return m.Bytes() }
func (m *memory) Size() int    { return m.Len() }

// What frames gives in place of a message.
const (
	broken = "(broken)"
	stray  = "(stray)"
)

// frames reads a stream to its end.
func frames(pieces ...io.Reader) (all []string) {
	for f := newFramer(&script{pieces: pieces}); ; {
		if _, err := f.await(); errors.Is(err, errNoFrame) {
			all = append(all, stray)
			continue
		} else if err != nil {
			return all
		}
		var room memory
		if blocks, err := f.read(&room); err == nil {
			all = append(all, string(blocks.trim(room.Bytes())))
		} else if !isBlank(room.Bytes()) {
			all = append(all, broken)
		}
	}
}

func whole(stream string) io.Reader    { return strings.NewReader(stream) }
func byteWise(stream string) io.Reader { return iotest.OneByteReader(whole(stream)) }

func plainFrame(message string) string { return "\x0b" + message + "\x1c\r" }
func le(text string) string            { return string(littleEndian.encode([]byte(text))) }
func be(text string) string            { return string(bigEndian.encode([]byte(text))) }

// awkward has characters whose UTF-16 holds 0B, 1C, or 1C next to 0D.
const awkward = order + "NTE|1||“ċ\u200b\u0b1c ജ Ĝ\u0d05 \x0b \x1c ജ\rNTE|2||„x“\r"

func TestTheHabitsOfSenders(t *testing.T) {
	good, bare := plainFrame(order), strings.TrimSuffix(order, "\r")
	pasted, pdf := order+"NTE|1||one\x0btwo \x1cthree\x1d\r", "%PDF-1.4\n\x0b<a\x1c\n\x0b\x00\x1c\x00x"
	for name, c := range map[string]struct {
		stream string
		want   []string
	}{
		"line ends and keep-alive bytes": {"\r\n\x00" + good + "\n\x06\x00" + good, []string{order, order}},
		"a byte order mark":              {byteOrderMark + good + byteOrderMark + good, []string{order, order}},
		"banners":                        {"[sent 10:15]\r\n" + good + "<done>" + good + "bye", []string{order, order}},
		"wrapped twice":                  {plainFrame(good) + good, []string{order, order}},
		"1C alone":                       {"\x0b" + order + "\x1c\x0b" + bare + "\x1c\x0b" + bare + "\x1c", []string{order, bare, bare}},
		"1C and a line feed":             {"\x0b" + bare + "\x1c\nsent" + good, []string{bare, order}},
		"1C and a zero":                  {"\x0b" + order + "\x1c\x00" + good, []string{order, order}},
		"broken off": {
			good[:70] + good + good[:3] + good[:20] + good[:2] + good + good[:9],
			[]string{broken, order, broken, broken, broken, order, broken},
		},
		"no end":                   {"\x0b" + order + plainFrame("text"), []string{broken, "text"}},
		"broken off before XML":    {good[:70] + plainFrame("<a/>"), []string{broken, "<a/>"}},
		"broken off before UTF-16": {good[:70] + plainFrame(le(byteOrderMark+order)), []string{broken, le(byteOrderMark + order)}},
		"a PDF broken off":         {"\x0b%PDF-1.4 a" + plainFrame("%PDF-1.7 b"), []string{broken, "%PDF-1.7 b"}},
		"XML in UTF-16 broken off": {
			"\x0b" + le("<a><b>")[:9] + plainFrame(le(byteOrderMark+"<a/>\r")),
			[]string{broken, le(byteOrderMark + "<a/>\r")},
		},
		"UTF-16 broken off": {
			"\x0b" + le(order)[:71] + good + "\x0b" + be(order)[:70] + plainFrame(be(order)),
			[]string{broken, order, broken, be(order)},
		},
		"no start, after a long banner": {
			strings.Repeat("x", 8000) + "\r BHS#^~\\&" + good + strings.Repeat("x", 8000) + "BHS#^~\\&" + good,
			[]string{stray, order, order},
		},
		"no start": {
			order + "\x1c\r" + good + order + good + order[70:] + "\x1c\r" + le(order),
			[]string{stray, order, stray, order, stray, stray},
		},
		"blocks in pasted text":   {plainFrame(pasted), []string{pasted}},
		"blocks in a binary file": {plainFrame(pdf), []string{pdf}},
		"little-endian": {
			plainFrame(le(awkward)) + plainFrame(le(byteOrderMark+bare)),
			[]string{le(awkward), le(byteOrderMark + bare)},
		},
		"big-endian": {
			plainFrame(be(awkward)) + plainFrame(be(byteOrderMark+bare)),
			[]string{be(awkward), be(byteOrderMark + bare)},
		},
		"UTF-16 and 1C alone": {
			"\x0b" + le(order) + "\x1c\x0b" + be(bare) + "\x1c" + good,
			[]string{le(order), be(bare), order},
		},
		"little-endian blocks": {
			le(byteOrderMark + plainFrame(awkward) + "\r\n" + plainFrame(bare)),
			[]string{le(awkward), le(bare)},
		},
		"big-endian blocks": {
			be(byteOrderMark + plainFrame(awkward) + "\r\n" + plainFrame(bare)),
			[]string{be(awkward), be(bare)},
		},
	} {
		for _, cut := range []func(string) io.Reader{whole, byteWise} {
			if got := frames(cut(c.stream)); !slices.Equal(got, c.want) {
				t.Errorf("%s: %q", name, got)
			}
		}
	}
}

func TestAPauseAnywhereChangesNoMessage(t *testing.T) {
	for stream, want := range map[string]string{
		"hello\n" + plainFrame(order): order, plainFrame(be(order)): be(order), plainFrame(le(order)): le(order),
		le(plainFrame(order)): le(order), be(plainFrame(order)): be(order),
	} {
		for i := range len(stream) {
			if got := frames(whole(stream[:i]), whole(stream[i:]+plainFrame(order))); !slices.Equal(got, []string{want, order}) {
				t.Errorf("%q, a pause, %q: %q", stream[:i], stream[i:], got)
			}
		}
	}
}

// FuzzFramer shows that how a stream is cut makes no difference, that no byte is made up, and that nothing which came
// before keeps a good frame from being read.
func FuzzFramer(f *testing.F) {
	for _, seed := range []string{
		plainFrame(order), "\r\n\x00\x0ba\x1c\r\n\x0b\x1c\r", "\x0ba\x1cb\x0bc\x1c\x1c\r", plainFrame(strings.Repeat("x", 9000)),
		order, "\x0ba\x1c",
		le(plainFrame(awkward)), be(plainFrame(awkward)), plainFrame(le(awkward)), "\x0b%PDF\x0b\x1c", "\x0b<a>\x0b{\"",
	} {
		f.Add(seed)
	}
	f.Fuzz(checkFramer)
}

func TestAnyMixOfBlocksAndMarks(t *testing.T) {
	dice := rand.New(rand.NewPCG(1, 0))
	parts := []string{"\x0b", "\x0b", "\x1c", "\x1c", "\r", "\n", "\x00", "\xff\xfe", "\xfe\xff",
		"M", "x", "<a", "MSH|^~\\&|", le("MSH|^~"), be("a\r")}
	for range 5000 {
		var stream string
		for range dice.IntN(14) {
			stream += parts[dice.IntN(len(parts))]
		}
		checkFramer(t, stream)
	}
}

func checkFramer(t *testing.T, stream string) {
	stream += plainFrame(order)
	got := frames(whole(stream))
	if cut := frames(byteWise(stream)); !slices.Equal(got, cut) || len(got) == 0 || got[len(got)-1] != order {
		t.Fatalf("%q gives %q, and byte by byte %q", stream, got, cut)
	}
	for _, message := range got {
		if message != broken && message != stray {
			var found bool
			if _, stream, found = strings.Cut(stream, message); !found {
				t.Fatalf("%q was not sent", message)
			}
		}
	}
}

// FuzzUTF16 shows that any text within a message stays as it is, with blocks of either width.
func FuzzUTF16(f *testing.F) {
	f.Add("“ċ\u200b\u0b1c ജ Ĝ\u0d05")
	f.Fuzz(func(t *testing.T, text string) {
		// Control characters could be blocks, and U+1C0D in big-endian order is a frame's end.
		if !utf8.ValidString(text) || strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r>>8 == endBlock }) {
			t.Skip()
		}
		message := order + "NTE|1||" + text + "|\r"
		for _, encode := range []func(string) string{le, be} {
			for _, stream := range []string{plainFrame(encode(message)), encode(plainFrame(message))} {
				if got := frames(byteWise(stream + stream)); !slices.Equal(got, []string{encode(message), encode(message)}) {
					t.Fatalf("%q: %q", stream, got)
				}
			}
		}
	})
}
