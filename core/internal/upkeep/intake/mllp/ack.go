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

// code gives the acknowledgement code for an outcome, and whether the sender asks for an answer to that.
//
// MSH-15 and MSH-16 ask for enhanced mode. A message gets one answer at most, since engines read one for each message
// and would take a second for the next message's: the commit acknowledgement if it is wanted, or else the application's.
func (h header) code(refusal *intake.Refusal) (code string, wanted bool) {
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
	if wants(accept) {
		return commit, true
	}
	return application, wants(apply) || accept != "NE" && accept != "ER" && accept != "SU"
}

// reply is what an acknowledgement says.
type reply struct {
	refusal  *intake.Refusal // nil for success
	text     string
	expected string // MSA-4 for a message that manages the link
	always   bool   // it is sent also when the message asks for none
}

// maxAnswer is the size from which an answer names no further messages of a batch. All share one outcome.
const maxAnswer = 64 << 10

// answer gives the frame that answers a frame, or nil when none is wanted.
//
// A batch gets a batch (HL7 v2.5, 2.10.3.3): its FHS and BHS name the sender's, and each message is acknowledged.
func answer(content []byte, blocks width, r reply, now time.Time) []byte {
	var out response
	wanted := r.always
	for h := range headers(content) {
		if !h.isMessage() {
			out.open(h, now)
		} else {
			_, asked := h.code(r.refusal)
			wanted = wanted || asked
			out.add(h.acknowledge(r, now))
		}
		if len(out.text) >= maxAnswer {
			break
		}
	}
	first := leading(content[:min(len(content), intake.HeadSize)])
	if !out.acknowledged { // an empty batch, or no HL7
		out.add(first.asMessage().acknowledge(r, now))
	} else if !wanted {
		return nil
	}
	out.closeFile()
	return framed(inWidthOf(content, first, blocks, out.text), blocks)
}

// inWidthOf writes an answer in UTF-16 for a sender that shows it reads that: by its blocks, or in MSH-18. To any
// other, HL7's default applies, which is ASCII.
func inWidthOf(content []byte, h header, blocks width, text []byte) []byte {
	w, named := widthOf(content), strings.ToUpper(h.component(18, 1))
	if blocks == narrow && named != "UNICODE" && !strings.Contains(named, "16") && !strings.Contains(named, "UCS") {
		return text
	}
	if w != narrow && bytes.HasPrefix(content, w.encode([]byte(byteOrderMark))) {
		text = append([]byte(byteOrderMark), text...)
	}
	return w.encode(text)
}

// response is an answer that is being written.
type response struct {
	text              []byte
	file, batch       header // those that are open
	batches, messages int    // in them
	acknowledged      bool
}

func (r *response) add(acknowledgement string) {
	r.text, r.acknowledged = append(r.text, acknowledgement...), true
	r.messages++
}

func (r *response) open(h header, now time.Time) {
	if h.field(0) == "FHS" {
		r.closeFile()
		r.file, r.batches = h, 0
	} else {
		r.closeBatch()
		r.batch, r.messages = h, 0
		r.batches++
	}
	r.text = append(r.text, h.segment(append(h.opening(now), "", "", controlID(), h.field(11))...)...)
}

func (r *response) closeBatch() {
	if r.batch.fields != nil {
		r.text, r.batch = append(r.text, r.batch.segment("BTS", strconv.Itoa(r.messages))...), header{}
	}
}

func (r *response) closeFile() {
	if r.closeBatch(); r.file.fields != nil {
		r.text, r.file = append(r.text, r.file.segment("FTS", strconv.Itoa(max(r.batches, 1)))...), header{}
	}
}

func controlID() string { return rand.Text()[:20] }

// asMessage gives the header of a batch, or none, as that of a message with the batch's control id.
func (h header) asMessage() header {
	return header{[]string{
		"MSH", h.field(1), h.field(2), h.field(3), h.field(4), h.field(5), h.field(6), "", "", "", h.field(11),
	}}
}

// segment writes one with the header's own separator.
func (h header) segment(fields ...string) string {
	separator := cmp.Or(h.field(1), "|")
	return strings.TrimRight(strings.Join(fields, separator), separator) + "\r"
}

// opening gives the header of the answer up to field 8, which MSH, BHS and FHS have in common.
func (h header) opening(now time.Time) []string {
	return []string{
		h.field(0), cmp.Or(h.field(2), usualMarks), cmp.Or(h.field(5), "tsdesk"), h.field(6), h.field(3), h.field(4),
		now.Format("20060102150405-0700"), "",
	}
}

// acknowledge writes the acknowledgement of one message, in the message's own delimiters.
func (h header) acknowledge(r reply, now time.Time) string {
	code, _ := h.code(r.refusal)
	separator, encoding := cmp.Or(h.field(1), "|"), cmp.Or(h.field(2), usualMarks)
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
	ack := h.segment(append(h.opening(now), kind, controlID(), cmp.Or(h.field(11), "P"), version, "", "", "", "", "", h.field(18))...)
	if r.refusal == nil {
		if n, ok := h.sequence(); ok && n > askExpected {
			r.expected = strconv.FormatInt(n, 10)
		}
		return ack + h.segment("MSA", code, h.field(10), plain(r.text), r.expected)
	}
	advice := "do not send again unchanged"
	if r.refusal.Retry {
		advice = "send again later"
	}
	ack += h.segment("MSA", code, h.field(10), plain(r.refusal.Code+": "+advice))
	if version >= "2.5" {
		condition := strings.Join([]string{"207", "Application internal error", "HL70357"}, component)
		ack += h.segment("ERR", "", "", condition, "E", plain(r.refusal.Code), "", "", plain(r.refusal.Message))
	}
	return ack
}
