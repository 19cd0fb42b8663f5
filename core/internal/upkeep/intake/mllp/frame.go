package mllp

import (
	"bufio"
	"bytes"
	"errors"
	"io"
)

// A frame is a message between these bytes, followed by a carriage return.
const (
	startBlock = 0x0b
	endBlock   = 0x1c
)

// headSize is how much is kept of a message that is refused while it is read: enough for its MSH segment.
const headSize = 4096

var errNoFrame = errors.New("bytes outside a frame")

// framer reads frames from a stream, however that is cut into pieces.
type framer struct{ in *bufio.Reader }

func newFramer(r io.Reader) framer { return framer{bufio.NewReaderSize(r, 8192)} }

// await reads up to the start of the next frame. Senders put line ends and keep-alive bytes between frames. Anything
// else may be a message whose start is missing, so it gives errNoFrame rather than be dropped in silence.
func (f framer) await() error {
	for {
		switch b, err := f.in.ReadByte(); {
		case err != nil:
			return err
		case b == startBlock:
			return nil
		case b > ' ':
			return errNoFrame
		}
	}
}

// frame is a message, or the head of one that there was no room for.
type frame struct {
	content []byte
	refusal error
}

// read reads the rest of a frame. Before it keeps more bytes it asks grant, with the size so far and the addition.
// After a refusal it reads on to the frame's end, so that the connection stays in step.
//
// Only an end block with a carriage return after it ends a frame: on their own, both blocks are content. That is so
// in UTF-16, and the bytes have to be kept as they came.
func (f framer) read(grant func(size, more int) error) (out frame, err error) {
	keep := func(piece []byte) {
		if out.refusal == nil {
			if out.refusal = grant(len(out.content), len(piece)); out.refusal != nil {
				out.content = bytes.Clone(out.content[:min(len(out.content), headSize)])
			}
		}
		if out.refusal != nil {
			piece = piece[:min(len(piece), headSize-len(out.content))]
		}
		out.content = append(out.content, piece...)
	}
	for {
		piece, err := f.in.ReadSlice(endBlock)
		if errors.Is(err, bufio.ErrBufferFull) {
			keep(piece)
			continue
		} else if err != nil {
			keep(piece)
			return out, err
		}
		keep(piece[:len(piece)-1])
		next, err := f.in.Peek(1)
		if err != nil {
			return out, err
		}
		if next[0] == '\r' {
			_, err = f.in.Discard(1)
			return out, err
		}
		keep([]byte{endBlock})
	}
}

func framed(message []byte) []byte {
	return append(append([]byte{startBlock}, message...), endBlock, '\r')
}
