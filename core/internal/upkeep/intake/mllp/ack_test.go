package mllp

import (
	"bytes"
	"regexp"
	"strings"
	"testing"
	"time"

	"tsdesk/core/internal/upkeep/intake"
)

const (
	batchHeaders = "FHS|^~\\&|EPD|AZ|TS|APO|||||F1\rBHS|^~\\&|EPD|AZ|TS|APO|||||B1\r"
	xmlOrder     = `<?xml version="1.0"?><RDE_O11 xmlns="urn:hl7-org:v2xml"><MSH><MSH.1>|</MSH.1><MSH.3> <HD.1>EPD</HD.1> </MSH.3>
		<MSH.9><MSG.1>RDE</MSG.1><MSG.2>O11</MSG.2></MSH.9><MSH.10>x1</MSH.10><MSH.12><VID.1>2.5</VID.1></MSH.12></MSH><PID/></RDE_O11>`
)

// FuzzAnswer shows that whatever comes in, the answer is one frame of whole segments.
func FuzzAnswer(f *testing.F) {
	for _, seed := range []string{
		order, "", "MSH|", "MSH#*!?$#a#b#c#d###X*Y#id#P#2.3#0##AL#NE", "MSH|^~\\&|||||||||||||||\x1c|\x1c",
		batchHeaders + order + order, le(order), xmlOrder,
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, message []byte) {
		contentsOf(message)
		for _, r := range []reply{{always: true}, {refusal: intake.ErrTooLarge, always: true}} {
			ack := answer(message, narrow, r, time.Time{})
			inner := ack[1 : len(ack)-2]
			text := widthOf(inner).decode(inner)
			if bytes.ContainsAny(text, "\x0b\x1c\n") || !isHeader(trimPadding(text)) ||
				!bytes.Contains(text, []byte("\rMSA")) || text[len(text)-1] != '\r' {
				t.Fatalf("%q", ack)
			}
		}
	})
}

func TestAnAnswerNamesWhatWasSent(t *testing.T) {
	second := strings.Replace(order, "m1|P|2.5", "m2|P|2.5|8", 1)
	head := func(segment string) string { return segment + "|^~\\&|TS|APO|EPD|AZ|T||" }
	first := head("MSH") + "ACK^O09^ACK|ID|P|2.5\rMSA|AA|m1\r"
	both := first + head("MSH") + "ACK^O09^ACK|ID|P|2.5\rMSA|AA|m2||8\r"
	own := strings.NewReplacer("00010101000000+0000", "T")
	for message, want := range map[string]string{
		byteOrderMark + "\r\n" + order:                 first,
		"sent at 10:15\r\n" + order:                    first,
		strings.Replace(order, `\&`, `\&amp;`, 1):      first,
		le(byteOrderMark + order):                      first,
		be(order):                                      first,
		order + second:                                 both,
		batchHeaders + order + second + "BTS|2\rFTS|1": head("FHS") + "||ID|F1\r" + head("BHS") + "||ID|B1\r" + both + "BTS|2\rFTS|1\r",
		batchHeaders[30:] + "BTS|0\r":                  head("BHS") + "||ID|B1\r" + head("MSH") + "ACK|ID|P|2.5\rMSA|AA|B1\rBTS|1\r",
		xmlOrder:                                       "MSH|^~\\&|tsdesk||EPD||T||ACK^O11^ACK|ID|P|2.5\rMSA|AA|x1\r",
	} {
		got := own.Replace(string(answer([]byte(message), narrow, reply{}, time.Time{})))
		if got = regexp.MustCompile(`[A-Z2-7]{20}`).ReplaceAllString(got, "ID"); got != plainFrame(want) {
			t.Errorf("%q:\n%q, want\n%q", message, got, want)
		}
	}
	if ack := answer([]byte(batchHeaders+strings.Repeat(order, 5000)), narrow, reply{}, time.Time{}); len(ack) > maxAnswer+1000 {
		t.Errorf("%d bytes answer a long batch", len(ack))
	}
}

func TestASenderThatReadsUTF16IsAnsweredInIt(t *testing.T) {
	named := strings.Replace(order, "2.5", "2.5||||||UNICODE UTF-16", 1)
	for _, c := range []struct {
		message    string
		blocks     width
		start, end string
	}{
		{le(byteOrderMark + named), narrow, "\x0b" + le(byteOrderMark+"MSH|"), le("MSA|AA|m1\r") + "\x1c\r"},
		{be(named), narrow, "\x0b" + be("MSH|"), be("MSA|AA|m1\r") + "\x1c\r"},
		{le(order), littleEndian, le("\x0bMSH|"), le("MSA|AA|m1\r\x1c\r")},
		{be(order), bigEndian, be("\x0bMSH|"), be("MSA|AA|m1\r\x1c\r")},
	} {
		got := string(answer([]byte(c.message), c.blocks, reply{}, time.Time{}))
		if !strings.HasPrefix(got, c.start) || !strings.HasSuffix(got, c.end) {
			t.Errorf("%q: %q", c.message, got)
		}
	}
}

func TestWhichAcknowledgementASenderGets(t *testing.T) {
	// By MSH-15 and MSH-16: after success, a refusal for good, and one for now. Small letters are only sent always.
	for asked, want := range map[string]string{
		"|": "AA AE AR", "AL|AL": "CA CR CE", "AL|NE": "CA CR CE", "NE|AL": "AA AE AR", "|AL": "AA AE AR",
		"NE|NE": "aa ae ar", "ER|NE": "aa CR CE", "SU|NE": "CA ae ar", "SU|ER": "CA AE AR", "al|": "CA CR CE",
	} {
		message := []byte("MSH|^~\\&|||||||OMP|1|P|2.5|||" + asked)
		var got []string
		for _, refusal := range []*intake.Refusal{nil, intake.ErrTooLarge, intake.ErrBusy} {
			_, rest, _ := strings.Cut(string(answer(message, narrow, reply{refusal: refusal, always: true}, time.Time{})), "MSA|")
			if answer(message, narrow, reply{refusal: refusal}, time.Time{}) == nil {
				rest = strings.ToLower(rest)
			}
			got = append(got, rest[:2])
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s: %q, want %q", asked, got, want)
		}
	}
}

func TestABatchIsAnsweredWhenAnyOfItsMessagesAsks(t *testing.T) {
	const silent = "MSH|^~\\&|||||||OMP|1|P|2.5|||NE|NE\r"
	for batch, want := range map[string]bool{order + silent: true, silent + order: true, silent + silent: false} {
		if got := answer([]byte(batch), narrow, reply{}, time.Time{}); (got != nil) != want {
			t.Errorf("%q is answered with %q", batch, got)
		}
	}
}
