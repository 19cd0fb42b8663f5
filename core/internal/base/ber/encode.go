package ber

import (
	"bytes"
	"math/bits"
	"slices"
)

// Encode gives the DER of a value whose body is these parts.
func Encode(tag byte, parts ...[]byte) []byte {
	length := 0
	for _, part := range parts {
		length += len(part)
	}
	der := append(make([]byte, 0, length+6), tag, byte(length))
	if length >= 0x80 {
		size := (bits.Len(uint(length)) + 7) / 8
		der[1] = 0x80 | byte(size)
		for i := size - 1; i >= 0; i-- {
			der = append(der, byte(length>>(8*i)))
		}
	}
	for _, part := range parts {
		der = append(der, part...)
	}
	return der
}

// ToDER gives a copy of a value with definite lengths, whole strings and ordered sets. DER comes out as it went in.
func ToDER(data []byte) ([]byte, error) {
	r := NewReader(data)
	der := r.der(0)
	if r.End(); r.Err() != nil {
		return nil, r.Err()
	}
	return der, nil
}

func (r *Reader) der(depth int) []byte {
	if r.More() && r.rest[0] == OctetString|constructed {
		return Encode(OctetString, r.Octets())
	}
	e := r.Next()
	if depth == maxDepth {
		*r.failed = true
	}
	if e.Tag&constructed == 0 {
		return Encode(e.Tag, e.Body)
	}
	var parts [][]byte
	for inside := r.Inside(e); inside.More(); {
		parts = append(parts, inside.der(depth+1))
	}
	if e.Tag == Set {
		slices.SortFunc(parts, bytes.Compare)
	}
	return Encode(e.Tag, parts...)
}
