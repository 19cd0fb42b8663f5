package mllp

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"regexp"
	"slices"
	"time"

	"tsdesk/core/internal/upkeep/intake"
)

// A frame is a message between these bytes, followed by a carriage return.
const (
	startBlock = 0x0b
	endBlock   = 0x1c
)

var (
	errNoFrame   = errors.New("a message outside a frame")
	errBrokenOff = errors.New("a frame began before the last had ended")
	errPause     = errors.New("the sender has paused")
)

// stream is what a sender writes.
type stream interface {
	io.Reader
	// hurry has the reads give errPause when no byte comes for some time. With 0 they wait as usual again.
	hurry(time.Duration)
}

// room is where a message's bytes go. After an error it keeps only the head, and the framer reads on to the frame's
// end, so that the connection stays in step.
type room interface {
	io.Writer
	Head() []byte
	Size() int
}

// framer reads frames from a stream, however that is cut into pieces.
type framer struct {
	stream stream
	in     *bufio.Reader
	passed int     // bytes since the last whole frame
	recent [3]byte // the last of them
}

func newFramer(s stream) *framer { return &framer{stream: s, in: bufio.NewReaderSize(s, 8192)} }

// pass moves on over bytes that have been peeked at.
func (f *framer) pass(n int) []byte {
	b, _ := f.in.Peek(n)
	_, _ = f.in.Discard(n) // they are in the buffer
	for _, c := range b[max(len(b)-len(f.recent), 0):] {
		f.recent = [3]byte{f.recent[1], f.recent[2], c}
	}
	f.passed += len(b)
	return b
}

// plain gives the number of bytes that have come before the next block, once there is any byte.
func (f *framer) plain() (int, error) {
	if _, err := f.in.Peek(1); err != nil {
		return 0, err
	}
	return before(f.buffered(), startBlock, endBlock), nil
}

func (f *framer) buffered() []byte {
	b, _ := f.in.Peek(f.in.Buffered())
	return b
}

// hasMore reports whether the start of another frame has come already.
func (f *framer) hasMore() bool { return bytes.IndexByte(f.buffered(), startBlock) >= 0 }

// peek gives the next n bytes, or fewer when the stream ends, or pauses for some time other than 0.
func (f *framer) peek(n int, pause time.Duration) []byte {
	f.stream.hurry(pause)
	defer f.stream.hurry(0)
	b, _ := f.in.Peek(n) // an error that lasts comes again with the next read
	return b
}

var recordMark = regexp.MustCompile(`[\r\n\x{feff}]\s{0,16}(MSH|FHS|BHS)[[:punct:]]{2}[^\w\s]|MSH\|\^|<\?xml|xmlns|"resourceType"`)

// longestMark is more than the bytes that recordMark can match.
const longestMark = 32

// outside is what has come between frames, from its first byte that is no padding.
type outside struct {
	head      []byte // without zeros, so that UTF-16 reads as ASCII
	size      int
	isMessage bool
}

// add looks only at the new bytes and a few before them, since they may come one at a time.
func (o *outside) add(piece []byte) {
	for o.size == 0 && len(piece) > 0 && isBlank(piece[:1]) {
		piece = piece[1:]
	}
	if piece = piece[:min(len(piece), intake.HeadSize-o.size)]; len(piece) == 0 {
		return
	}
	from := len(o.head) - longestMark
	o.head, o.size = append(o.head, bytes.ReplaceAll(piece, []byte{0}, nil)...), o.size+len(piece)
	latest := o.head[max(from, 0):]
	if from < 0 {
		latest = slices.Concat([]byte{'\n'}, latest) // it starts a line
	}
	o.isMessage = o.isMessage || o.size == intake.HeadSize || recordMark.Match(latest)
}

// await reads up to and including the start of the next frame. It skips what senders put between frames: line ends,
// keep-alive bytes, a byte order mark, a banner. What seems to be a message whose start block is missing is not
// dropped in silence: its head comes with errNoFrame.
func (f *framer) await() (head []byte, err error) {
	defer f.stream.hurry(0)
	for stray := (outside{}); ; {
		if stray.isMessage {
			f.stream.hurry(midLinePause) // its sender may be waiting for an answer
		}
		n, err := f.plain()
		switch {
		case n > 0:
			stray.add(f.pass(n))
			continue
		case err == nil && f.buffered()[0] == endBlock:
			if f.pass(1); stray.size == 0 {
				continue
			}
			return stray.head, errNoFrame
		case stray.isMessage:
			return stray.head, errNoFrame
		case err == nil:
			f.pass(1)
		}
		return nil, err
	}
}

// read reads the rest of a frame, and gives the width of its blocks: some senders write those in UTF-16 too. After
// errBrokenOff the next frame is still to be awaited.
func (f *framer) read(into room) (blocks width, err error) {
	afterZero := f.recent[1] == 0 && f.passed%2 == 0 // as in 00 0B
	for {
		n, err := f.plain()
		if err != nil {
			return narrow, err
		}
		if n == 0 {
			sofar := partOf(into, f.recent, afterZero)
			if f.buffered()[0] == startBlock {
				if f.startsFrame(sofar) {
					return narrow, errBrokenOff
				}
			} else if length, blocks := f.endsFrame(sofar); length > 0 {
				f.pass(length)
				f.passed = 0
				return blocks, nil
			}
		}
		_, _ = into.Write(f.pass(max(n, 1))) // the room remembers its error
	}
}

// trim takes off a message the half of a block that was read with it, when its blocks have this width.
func (w width) trim(message []byte) []byte {
	switch w {
	case littleEndian:
		return message[1:]
	case bigEndian:
		return message[:len(message)-1]
	}
	return message
}

// framed puts blocks of some width around a message.
func framed(message []byte, blocks width) []byte {
	return slices.Concat(blocks.encode([]byte{startBlock}), message, blocks.encode([]byte{endBlock, '\r'}))
}
