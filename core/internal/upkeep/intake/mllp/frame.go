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

var recordMark = regexp.MustCompile(`(?m)(^|[\r\x{feff}])\s*(MSH|FHS|BHS)[^\w\s]{3}|MSH\|\^|<\?xml|xmlns|"resourceType"`)

// await reads up to and including the start of the next frame. It skips what senders put between frames: line ends,
// keep-alive bytes, a byte order mark, a banner. What seems to be a message whose start block is missing is not
// dropped in silence: its head comes with errNoFrame.
func (f *framer) await() (stray []byte, err error) {
	defer f.stream.hurry(0)
	for isMessage := false; ; {
		if isMessage {
			f.stream.hurry(midLinePause) // its sender may be waiting for an answer
		}
		n, err := f.plain()
		switch {
		case n > 0:
			if piece := f.pass(n); len(stray) < intake.HeadSize && (len(stray) > 0 || !isBlank(piece)) {
				stray = append(stray, piece[:min(n, intake.HeadSize-len(stray))]...)
				isMessage = recordMark.Match(bytes.ReplaceAll(stray, []byte{0}, nil)) || len(stray) == intake.HeadSize
			}
			continue
		case err == nil && f.buffered()[0] == endBlock:
			if f.pass(1); len(stray) == 0 {
				continue
			}
			return stray, errNoFrame
		case isMessage:
			return stray, errNoFrame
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
