// Package token reads RFC 3161 timestamp tokens and says whether they can be believed.
//
// A token proves that some data existed at its time when Covers is true for that data and Check finds it Valid.
// Parse alone proves nothing.
package token

import (
	"bytes"
	"crypto"
	"crypto/x509"
	"math/big"
	"time"

	"tsdesk/core/internal/base/rfc3161"
	"tsdesk/internal/ground/say"
)

// MaxSize is the most bytes that Parse takes. Real tokens have a few thousand.
const MaxSize = 1 << 20

// Token is what an authority stated.
type Token struct {
	Raw     []byte // the bare token, byte for byte
	Time    time.Time
	Serial  *big.Int
	Hash    crypto.Hash
	Imprint []byte // the Hash of the stamped data

	parts *rfc3161.Token
}

// Parse reads a token in DER or BER. It may be bare or in a TimeStampResp, and that in any layers of base64,
// hexadecimal, PEM and DSS or SOAP XML, in UTF-8 or UTF-16. The result may point into response.
func Parse(response []byte) (*Token, error) {
	raw, err := unwrap(response)
	if err != nil {
		return nil, unreadable(err)
	}
	parts, err := rfc3161.Read(raw)
	if err != nil {
		return nil, unreadable(err)
	}
	return &Token{Raw: raw, Time: parts.Time, Serial: parts.Serial, Hash: parts.Hash, Imprint: parts.Imprint, parts: parts}, nil
}

func unreadable(cause error) error {
	return say.Errorf("this is not a readable timestamp token (%w)", cause)
}

// Covers reports whether the token's imprint is the hash of data.
func (t *Token) Covers(data []byte) bool {
	return t.Hash.Available() && bytes.Equal(t.Imprint, rfc3161.Sum(t.Hash, data))
}

// Certificates gives the certificates that the token carries. Nothing vouches for them.
func (t *Token) Certificates() []*x509.Certificate {
	if t.parts == nil {
		return nil
	}
	return rfc3161.ParseCertificates(bytes.Clone(t.parts.Certificates))
}
