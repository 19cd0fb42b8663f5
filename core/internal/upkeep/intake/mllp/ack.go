package mllp

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"strconv"
	"strings"
	"time"

	"tsdesk/core/internal/upkeep/intake"
)

// header is a message's MSH segment. It is read only to answer: the message itself is stored as it came.
type header struct {
	fields []string // by their number in the standard; nil for a message that has no MSH
	alone  bool     // no other segment follows
}

func readHeader(message []byte) header {
	message = bytes.TrimLeft(bytes.TrimPrefix(message, []byte("\ufeff")), "\r\n\t \x0b")
	line, rest := message, []byte(nil)
	if end := bytes.IndexAny(message, "\r\n"); end >= 0 {
		line, rest = message[:end], message[end:]
	}
	if len(line) < 8 || !bytes.HasPrefix(line, []byte("MSH")) || !isDelimiter(line[3]) {
		return header{}
	}
	separator := string(line[3:4])
	fields := append([]string{"MSH", separator}, strings.Split(string(line[4:min(len(line), headSize)]), separator)...)
	if len(fields[2]) < 2 || len(fields[2]) > 5 || strings.ContainsFunc(fields[2], func(r rune) bool { return r > '~' || !isDelimiter(byte(r)) }) {
		return header{}
	}
	return header{fields, len(bytes.TrimSpace(rest)) == 0}
}

func isDelimiter(b byte) bool { return strings.IndexByte("!\"#$%&'()*+,-./:;<=>?@[\\]^_`{|}~", b) >= 0 }

// field gives MSH-n, without the bytes that would end the frame in which it is sent back.
func (h header) field(n int) string {
	if n >= len(h.fields) {
		return ""
	}
	return strings.ReplaceAll(strings.ReplaceAll(h.fields[n], "\x1c", ""), "\x0b", "")
}

func (h header) component(n, i int) string {
	parts := strings.Split(h.field(n), cmp.Or(h.field(2), "^")[:1])
	if i > len(parts) {
		return ""
	}
	return strings.TrimSpace(parts[i-1])
}

// The sequence numbers with which a sender manages the link instead of counting a message.
const (
	askExpected = 0
	startAgain  = -1
)

// sequence gives MSH-13, if that is a sequence number.
func (h header) sequence() (int64, bool) {
	n, err := strconv.ParseInt(h.component(13, 1), 10, 64)
	return n, err == nil && n >= startAgain && n <= intake.MaxNumber
}

// code gives the acknowledgement code for an outcome, or "" when the sender wants no answer to that.
//
// MSH-15 and MSH-16 ask for enhanced mode. A message gets one answer at most, since engines read one for each message
// and would take a second for the next message's: the commit acknowledgement if it is wanted, or else the application's.
func (h header) code(refusal *intake.Refusal) string {
	commit, application := "CA", "AA"
	if refusal != nil && refusal.Retry {
		commit, application = "CE", "AR"
	} else if refusal != nil {
		commit, application = "CR", "AE"
	}
	wants := func(when string) bool {
		return when == "AL" || when == "ER" && refusal != nil || when == "SU" && refusal == nil
	}
	accept, apply := strings.ToUpper(h.component(15, 1)), strings.ToUpper(h.component(16, 1))
	switch {
	case wants(accept):
		return commit
	case wants(apply), accept != "NE" && accept != "ER" && accept != "SU":
		return application
	}
	return ""
}

// reply is what an acknowledgement says.
type reply struct {
	refusal  *intake.Refusal // nil for success
	text     string
	expected string // MSA-4
}

// acknowledge writes the answer to a message, in the message's own delimiters, or gives nil when none is wanted.
func (h header) acknowledge(r reply, now time.Time) []byte {
	code := h.code(r.refusal)
	if code == "" {
		return nil
	}
	separator, encoding := cmp.Or(h.field(1), "|"), cmp.Or(h.field(2), `^~\&`)
	version, component := cmp.Or(h.field(12), "2.5"), encoding[:1]
	plain := func(text string) string {
		return strings.Map(func(r rune) rune {
			if strings.ContainsRune(separator+encoding, r) {
				return ' '
			}
			return r
		}, text)
	}
	kind := "ACK"
	if trigger := h.component(9, 2); trigger != "" {
		if kind += component + trigger; version >= "2.3.1" {
			kind += component + "ACK"
		}
	}
	var ack strings.Builder
	segment := func(fields ...string) {
		ack.WriteString(strings.TrimRight(strings.Join(fields, separator), separator) + "\r")
	}
	segment("MSH", encoding, cmp.Or(h.field(5), "tsdesk"), h.field(6), h.field(3), h.field(4), now.Format("20060102150405-0700"), "",
		kind, rand.Text()[:20], cmp.Or(h.field(11), "P"), version, "", "", "", "", "", h.field(18))
	if r.refusal == nil {
		segment("MSA", code, h.field(10), plain(r.text), r.expected)
		return []byte(ack.String())
	}
	advice := "do not send again unchanged"
	if r.refusal.Retry {
		advice = "send again later"
	}
	segment("MSA", code, h.field(10), plain(r.refusal.Code+": "+advice), r.expected)
	if version >= "2.5" {
		segment("ERR", "", "", strings.Join([]string{"207", "Application internal error", "HL70357"}, component), "E", plain(r.refusal.Code), "", "", plain(r.refusal.Message))
	}
	return []byte(ack.String())
}
