package ber

import (
	"golang.org/x/crypto/cryptobyte"
	"golang.org/x/crypto/cryptobyte/asn1"
)

// Encode gives the DER of a value whose body is these parts. The tag is one of this package's.
func Encode(tag byte, parts ...[]byte) []byte {
	var b cryptobyte.Builder
	b.AddASN1(asn1.Tag(tag), func(body *cryptobyte.Builder) {
		for _, part := range parts {
			body.AddBytes(part)
		}
	})
	return b.BytesOrPanic() // only a tag of several octets fails
}
