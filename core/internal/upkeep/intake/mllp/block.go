package mllp

import (
	"bytes"
	"regexp"
	"strings"
	"time"
)

// The bytes 0B and 1C also occur within messages: as half of a character in UTF-16, in a binary file, and in text
// that was pasted from a word processor. This file tells such a byte from a block, by what stands around it.

// lookahead is how many bytes are looked at for that.
const lookahead = 64

// How long a sender has to pause after a doubtful end block before that counts as the end. The less likely the end
// is, the longer: a message that is cut in two is worse than a slow answer.
const (
	briefPause   = 50 * time.Millisecond
	midLinePause = time.Second
	midUnitPause = 3 * time.Second
)

// part is what has come of a frame.
type part struct {
	head      []byte
	size      int
	last      [3]byte
	width     width // UTF-16 after the block 0B 00 looks like bigEndian, shifted by a byte
	afterZero bool
}

func partOf(r room, last [3]byte, afterZero bool) part {
	head := r.Head()
	p := part{head[:min(len(head), lookahead)], r.Size(), last, widthOf(head), afterZero}
	if bytes.HasPrefix(head, []byte{0, 0xff, 0xfe}) {
		p.width = bigEndian
	}
	return p
}

func (p part) isBlank() bool { return p.size == len(p.head) && isBlank(p.head) }

func isLineEnd(unit uint16) bool { return unit == '\r' || unit == '\n' }

var (
	sureStart   = regexp.MustCompile(`^((MSH|FHS|BHS)[^\w\s]{2}|<\?xml|%PDF-\d)`)
	likelyStart = regexp.MustCompile(`^(<[A-Za-z]|\[?\s*\{\s*"|%PDF|M(SH?)?\|?(\x0b|$))`)
)

// startsFrame reports whether the 0B that is next starts a frame. Within a record it does when a message follows.
func (f *framer) startsFrame(p part) bool {
	anyByte := p.width != narrow || isBinary(p.head)
	isRecord := isHeader(trimPadding(p.head)) || isMarkup(p.head)
	if p.isBlank() || !anyByte && (!isRecord || isLineEnd(uint16(p.last[2]))) {
		return true
	}
	next := f.upToEndBlock()
	marked := bytes.HasPrefix(next, []byte("\x0b\xff\xfe")) || bytes.HasPrefix(next, []byte("\x0b\xfe\xff")) // as UTF-16
	for len(next) > 0 && isBlank(next[:1]) {
		next = next[1:]
	}
	if len(next) == 0 || strings.IndexByte("MFB<[{%", next[0]) < 0 {
		return false
	}
	next = bytes.ReplaceAll(next, []byte{0}, nil)
	return sureStart.Match(next) || (!anyByte || marked && p.width != narrow) && likelyStart.Match(next)
}

// upToEndBlock peeks ahead, but no further than where the sender may stop and wait for an answer.
func (f *framer) upToEndBlock() []byte {
	for n := 1; ; n++ {
		b := f.peek(max(n, min(f.in.Buffered(), lookahead)), 0)
		if ahead, _, found := bytes.Cut(b, []byte{endBlock}); found || len(b) < n || len(b) == lookahead {
			return ahead
		}
		n = len(b)
	}
}

// endsFrame gives the length of the frame's end that starts with the 1C that is next, or 0 when that is content.
func (f *framer) endsFrame(p part) (length int, blocks width) {
	switch {
	case p.width == narrow:
		return f.narrowEnd(p), narrow
	case p.size%2 == 0:
		return f.endAfterUnit(p), narrow
	case p.width == bigEndian && p.last[2] == 0:
		return f.wideEnd(p)
	}
	return 0, narrow
}

func (f *framer) narrowEnd(p part) int {
	pause := midLinePause
	if isBinary(p.head) {
		pause = midUnitPause
	} else if isLineEnd(uint16(p.last[2])) {
		pause = briefPause
	}
	switch b := f.peek(2, pause); {
	case len(b) < 2:
		return 1
	case b[1] == '\r':
		return 2
	case !isBinary(p.head) && (b[1] == '\n' || f.nothingFollows(1, pause)):
		return 1
	}
	return 0
}

// endAfterUnit is for UTF-16 between blocks of one byte.
func (f *framer) endAfterUnit(p part) int {
	previous, pause := p.width.unit(p.last[1:]), midUnitPause
	if isLineEnd(previous) {
		pause = midLinePause
	}
	b := f.peek(2, pause)
	if len(b) < 2 {
		return 1
	}
	if b[1] != '\r' {
		if isLineEnd(previous) && f.nothingFollows(1, pause) || b[1] == startBlock && f.nothingFollows(1, pause) {
			return 1
		}
		return 0
	}
	// In little-endian order, 1C 0D is also a letter of Malayalam.
	if previous>>8 != '\r' {
		pause = briefPause
	}
	if p.width == bigEndian || isLineEnd(previous) || f.nothingFollows(2, pause) {
		return 2
	}
	return 0
}

// wideEnd is for 00 1C 00 0D, and for 1C 00 0D 00 after an ASCII character.
func (f *framer) wideEnd(p part) (length int, blocks width) {
	switch {
	case string(f.peek(3, 0)) != "\x1c\x00\r":
		return 0, narrow
	case p.afterZero:
		return 3, bigEndian
	case string(f.peek(4, 0)) == "\x1c\x00\r\x00" && (isLineEnd(bigEndian.unit(p.last[:2])) || f.nothingFollows(4, briefPause)):
		return 4, littleEndian
	}
	return 0, narrow
}

// nothingFollows reports whether, after some bytes, only padding comes before a pause, the end or a new message.
func (f *framer) nothingFollows(skip int, pause time.Duration) bool {
	for i := skip; i < lookahead; i++ {
		b := f.peek(i+1, pause)
		if len(b) <= i {
			return true
		}
		if b[i] == startBlock {
			b = f.peek(i+2, pause)
			return len(b) <= i+1 || strings.IndexByte("MFB<{\x00\x0b\xef\xfe\xff", b[i+1]) >= 0
		}
		if strings.IndexByte("\r\n\x00"+byteOrderMark, b[i]) < 0 {
			return false
		}
	}
	return false
}
