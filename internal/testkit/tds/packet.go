package tds

import (
	"encoding/binary"
	"io"
	"slices"

	"tsdesk/internal/testkit/tds/internal/engine"
)

// The kinds of message ([MS-TDS] 2.2.3.1.1).
const (
	sqlBatch    = 0x01
	rpcRequest  = 0x03
	reply       = 0x04
	attention   = 0x06
	transaction = 0x0e
	prelogin    = 0x12
)

const (
	headerSize      = 8
	packetSize      = 4096
	endOfMessage    = 0x01
	resetConnection = 0x08
)

var le = binary.LittleEndian

type message struct {
	kind  byte
	reset bool
	body  []byte
}

func readMessage(r io.Reader) (m message, err error) {
	for {
		var header [headerSize]byte
		if _, err := io.ReadFull(r, header[:]); err != nil {
			return m, err
		}
		body := make([]byte, max(int(binary.BigEndian.Uint16(header[2:]))-headerSize, 0))
		if _, err := io.ReadFull(r, body); err != nil {
			return m, err
		}
		m = message{header[0], m.reset || header[1]&resetConnection != 0, append(m.body, body...)}
		if header[1]&endOfMessage != 0 {
			return m, nil
		}
	}
}

func packets(kind byte, body []byte) (all []byte) {
	left := len(body)
	for part := range slices.Chunk(body, packetSize-headerSize) {
		var status byte
		if left -= len(part); left == 0 {
			status = endOfMessage
		}
		all = binary.BigEndian.AppendUint16(append(all, kind, status), uint16(headerSize+len(part)))
		all = append(append(all, 0, 51, 1, 0), part...)
	}
	return all
}

// reader takes a message apart. Only our own driver writes them, so one that is too short may panic.
type reader []byte

func (r *reader) bytes(n int) []byte {
	taken := (*r)[:n:n]
	*r = (*r)[n:]
	return taken
}

func (r *reader) uint8() int { return int(r.bytes(1)[0]) }

func (r *reader) uint16() int { return int(le.Uint16(r.bytes(2))) }

func (r *reader) uint32() int { return int(le.Uint32(r.bytes(4))) }

func (r *reader) text(characters int) string { return engine.FromUTF16(r.bytes(2 * characters)) }

// little reads a little-endian number of any size.
func little(b []byte) (n int64) {
	for _, digit := range slices.Backward(b) {
		n = n<<8 | int64(digit)
	}
	return n
}
