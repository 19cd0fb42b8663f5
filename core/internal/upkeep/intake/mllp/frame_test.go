package mllp

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"tsdesk/core/internal/upkeep/intake"
)

const order = "MSH|^~\\&|EPD|AZ|TS|APO|20260302090000||OMP^O09^OMP_O09|m1|P|2.5\rPID|1||42||Voorbeeld^Zo\xeb\r"

// frames reads a stream to its end, granting each frame so many bytes.
func frames(r io.Reader, limit int) (all []frame, err error) {
	for f := newFramer(r); ; {
		if err := f.await(); err != nil {
			return all, err
		}
		one, err := f.read(func(size, more int) error {
			if size+more > limit {
				return intake.ErrTooLarge
			}
			return nil
		})
		if err != nil {
			return all, err
		}
		all = append(all, one)
	}
}

// FuzzFramer holds the framer against a reading of the whole stream at once, however the stream is cut up.
func FuzzFramer(f *testing.F) {
	for _, seed := range []string{
		"\x0b" + order + "\x1c\r", "\r\n\x00\x0ba\x1c\r\n\x0b\x1c\r", "\x0ba\x1cb\x0bc\x1c\x1c\r", "\x0b" + strings.Repeat("x", 9000) + "\x1c\r\x0bb\x1c\r", order, "\x0ba\x1c",
	} {
		f.Add([]byte(seed), uint16(5000))
	}
	f.Fuzz(func(t *testing.T, stream []byte, limit uint16) {
		var want [][]byte
		unframed := false
		for rest := stream; len(rest) > 0 && !unframed; {
			first := rest[0]
			if rest, unframed = rest[1:], first > ' '; first == startBlock {
				var message []byte
				var whole bool
				if message, rest, whole = bytes.Cut(rest, []byte("\x1c\r")); whole {
					want = append(want, message)
				}
			}
		}
		for _, r := range []io.Reader{bytes.NewReader(stream), iotest.OneByteReader(bytes.NewReader(stream)), iotest.HalfReader(bytes.NewReader(stream))} {
			got, err := frames(r, int(limit))
			if len(got) != len(want) || errors.Is(err, errNoFrame) != unframed {
				t.Fatalf("%d frames and %v, want %d", len(got), err, len(want))
			}
			for i, one := range got {
				if len(want[i]) > int(limit) {
					want := want[i][:min(len(want[i]), headSize)]
					if one.refusal == nil || !bytes.Equal(one.content, want) {
						t.Fatalf("frame %d is over the limit: %q, %v", i, one.content, one.refusal)
					}
				} else if one.refusal != nil || !bytes.Equal(one.content, want[i]) {
					t.Fatalf("frame %d: %q, %v", i, one.content, one.refusal)
				}
			}
		}
	})
}

// FuzzAcknowledge shows that whatever comes in, the answer is one frame of whole segments.
func FuzzAcknowledge(f *testing.F) {
	for _, seed := range []string{order, "", "MSH|", "MSH#*!?$#a#b#c#d###X*Y#id#P#2.3#0##AL#NE", "MSH|^~\\&|||||||||||||||\x1c|\x1c"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, message []byte) {
		h := readHeader(message)
		for _, r := range []reply{{}, {refusal: intake.ErrTooLarge}, {refusal: intake.ErrBusy}} {
			ack := h.acknowledge(r, time.Time{})
			if ack == nil {
				continue
			}
			got, _ := frames(bytes.NewReader(framed(ack)), 1<<20)
			segments := strings.Split(string(ack), "\r")
			if len(got) != 1 || !bytes.Equal(got[0].content, ack) || readHeader(ack).fields == nil ||
				!strings.HasPrefix(segments[1], "MSA") || len(segments) > 4 || segments[len(segments)-1] != "" {
				t.Fatalf("%q", ack)
			}
		}
	})
}

func TestWhichAcknowledgementASenderGets(t *testing.T) {
	// By MSH-15 and MSH-16: after success, a refusal for good, and one for now.
	for asked, want := range map[string]string{
		"|": "AA AE AR", "AL|AL": "CA CR CE", "AL|NE": "CA CR CE", "NE|AL": "AA AE AR", "|AL": "AA AE AR",
		"NE|NE": "  ", "ER|NE": " CR CE", "SU|NE": "CA  ", "SU|ER": "CA AE AR", "al|": "CA CR CE",
	} {
		h := readHeader([]byte("MSH|^~\\&|||||||OMP|1|P|2.5|||" + asked))
		if got := h.code(nil) + " " + h.code(intake.ErrTooLarge) + " " + h.code(intake.ErrBusy); got != want {
			t.Errorf("%s: %q, want %q", asked, got, want)
		}
	}
}
