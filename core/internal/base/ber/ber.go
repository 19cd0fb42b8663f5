// Package ber walks ASN.1 without copying or re-encoding it. Unlike encoding/asn1 and cryptobyte it reads the
// indefinite lengths that eHealth's older tokens have.
package ber

import "errors"

// The identifier octets in use.
const (
	Integer         = 0x02
	OctetString     = 0x04
	OID             = 0x06
	GeneralizedTime = 0x18
	Sequence        = 0x30
	Set             = 0x31
	Context         = 0xa0 // constructed [0]; add the tag number

	constructed = 0x20
	maxDepth    = 32
)

// ErrMalformed is the only error: offsets into ASN.1 help nobody who meets them.
var ErrMalformed = errors.New("malformed or truncated ASN.1")

// Element is one value. The zero Element stands for one that is absent.
type Element struct {
	Tag  byte
	Raw  []byte // with header and end marker
	Body []byte
}

// Present reports whether the element was there.
func (e Element) Present() bool { return e.Raw != nil }

// Reader reads values that follow each other. After a failure it gives only zero Elements, and so do the readers
// that it was entered from or into, so a parser can ask for Err once, at its end.
type Reader struct {
	rest   []byte
	failed *bool
}

// NewReader reads from data.
func NewReader(data []byte) *Reader { return &Reader{rest: data, failed: new(bool)} }

// Err reports whether anything was malformed so far.
func (r *Reader) Err() error {
	if *r.failed {
		return ErrMalformed
	}
	return nil
}

// More reports whether another value follows.
func (r *Reader) More() bool { return len(r.rest) > 0 && !*r.failed }

// End fails the reader if anything is left.
func (r *Reader) End() {
	if r.More() {
		*r.failed = true
	}
}

// Next reads a value of any type.
func (r *Reader) Next() Element {
	e, ok := split(r.rest, 0)
	if !ok || *r.failed {
		*r.failed = true
		return Element{}
	}
	r.rest = r.rest[len(e.Raw):]
	return e
}

// Optional reads the next value if it has this tag.
func (r *Reader) Optional(tag byte) Element {
	if !r.More() || r.rest[0] != tag {
		return Element{}
	}
	return r.Next()
}

// Read reads a value that must have this tag.
func (r *Reader) Read(tag byte) Element {
	e := r.Optional(tag)
	if !e.Present() {
		*r.failed = true
	}
	return e
}

// Inside gives a reader of e's parts.
func (r *Reader) Inside(e Element) *Reader { return &Reader{rest: e.Body, failed: r.failed} }

// Enter is Read and then Inside.
func (r *Reader) Enter(tag byte) *Reader { return r.Inside(r.Read(tag)) }

// Octets reads an OCTET STRING, which BER allows to come in pieces.
func (r *Reader) Octets() []byte {
	pieces := r.Optional(OctetString | constructed)
	if !pieces.Present() {
		return r.Read(OctetString).Body
	}
	var whole []byte
	for inside := r.Inside(pieces); inside.More(); {
		whole = append(whole, inside.Read(OctetString).Body...)
	}
	return whole
}

func split(data []byte, depth int) (Element, bool) {
	if len(data) < 2 || data[0] == 0 || data[0]&0x1f == 0x1f {
		return Element{}, false
	}
	if data[1] == 0x80 {
		return splitIndefinite(data, depth)
	}
	header, length := 2, uint64(data[1])
	if length > 0x80 {
		header += int(length & 0x7f)
		if header > 6 || header > len(data) {
			return Element{}, false
		}
		length = 0
		for _, b := range data[2:header] {
			length = length<<8 | uint64(b)
		}
	}
	if length > uint64(len(data)-header) {
		return Element{}, false
	}
	end := header + int(length)
	return Element{Tag: data[0], Raw: data[:end:end], Body: data[header:end:end]}, true
}

func splitIndefinite(data []byte, depth int) (Element, bool) {
	if data[0]&constructed == 0 || depth == maxDepth {
		return Element{}, false
	}
	for at := 2; at+2 <= len(data); {
		if data[at] == 0 && data[at+1] == 0 {
			return Element{Tag: data[0], Raw: data[: at+2 : at+2], Body: data[2:at:at]}, true
		}
		part, ok := split(data[at:], depth+1)
		if !ok {
			break
		}
		at += len(part.Raw)
	}
	return Element{}, false
}
