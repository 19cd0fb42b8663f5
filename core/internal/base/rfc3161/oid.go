// Package rfc3161 is the binary form of a timestamp token: CMS signed data around a TSTInfo. It reads and writes
// the form; whether a token is to be believed is for package token to say.
package rfc3161

import (
	"crypto"
	_ "crypto/sha1" // each registers its hash
	_ "crypto/sha256"
	_ "crypto/sha512"

	"tsdesk/core/internal/base/ber"
)

// Object identifiers, as the bodies of their encodings, which can be compared without decoding.
const (
	pkcs = "\x2a\x86\x48\x86\xf7\x0d\x01"     // 1.2.840.113549.1
	nist = "\x60\x86\x48\x01\x65\x03\x04\x02" // 2.16.840.1.101.3.4.2
	x962 = "\x2a\x86\x48\xce\x3d"             // 1.2.840.10045

	oidSignedData    = pkcs + "\x07\x02"
	oidContentType   = pkcs + "\x09\x03"
	oidMessageDigest = pkcs + "\x09\x04"
	oidTSTInfo       = pkcs + "\x09\x10\x01\x04"
	oidSigningCert   = pkcs + "\x09\x10\x02\x0c"
	oidSigningCertV2 = pkcs + "\x09\x10\x02\x2f"
	oidRSAWithSHA256 = pkcs + "\x01\x0b"
)

var hashes = map[string]crypto.Hash{
	"\x2b\x0e\x03\x02\x1a": crypto.SHA1,
	nist + "\x04":          crypto.SHA224,
	nist + "\x01":          crypto.SHA256,
	nist + "\x02":          crypto.SHA384,
	nist + "\x03":          crypto.SHA512,
}

type family int

const (
	rsaPKCS1 family = iota + 1
	rsaPSS
	ecdsaASN1
)

// scheme is a signature algorithm. Without a hash of its own it takes the signer's digest algorithm.
type scheme struct {
	family family
	hash   crypto.Hash
}

var schemes = map[string]scheme{
	pkcs + "\x01\x01":     {rsaPKCS1, 0},
	pkcs + "\x01\x05":     {rsaPKCS1, crypto.SHA1},
	pkcs + "\x01\x0e":     {rsaPKCS1, crypto.SHA224},
	oidRSAWithSHA256:      {rsaPKCS1, crypto.SHA256},
	pkcs + "\x01\x0c":     {rsaPKCS1, crypto.SHA384},
	pkcs + "\x01\x0d":     {rsaPKCS1, crypto.SHA512},
	pkcs + "\x01\x0a":     {rsaPSS, 0},
	x962 + "\x02\x01":     {ecdsaASN1, 0},
	x962 + "\x04\x03\x01": {ecdsaASN1, crypto.SHA224},
	x962 + "\x04\x03\x02": {ecdsaASN1, crypto.SHA256},
	x962 + "\x04\x03\x03": {ecdsaASN1, crypto.SHA384},
	x962 + "\x04\x03\x04": {ecdsaASN1, crypto.SHA512},
}

// HashIn reads the fields of an AlgorithmIdentifier. An unknown hash gives zero.
func HashIn(algorithm *ber.Reader) crypto.Hash { return hashes[string(algorithm.Read(ber.OID).Body)] }

// HashFields gives the fields of a hash's AlgorithmIdentifier, encoded.
func HashFields(h crypto.Hash) []byte {
	for oid, known := range hashes {
		if known == h {
			return ber.Encode(ber.OID, []byte(oid))
		}
	}
	return nil
}

// Sum hashes the parts, one after the other.
func Sum(h crypto.Hash, parts ...[]byte) []byte {
	state := h.New()
	for _, part := range parts {
		state.Write(part)
	}
	return state.Sum(nil)
}
