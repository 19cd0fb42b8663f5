package rfc3161

import (
	"crypto"
	"crypto/rsa"
	"crypto/x509"
	"encoding/asn1"
	"fmt"
	"math/big"

	"tsdesk/core/internal/base/ber"
)

// examplePolicy is 2.999.1, under the arc that is set aside for examples: it promises nothing.
const examplePolicy = "\x88\x37\x01"

// Issuer signs tokens. It exists because digitorus/timestamp drops the milliseconds that eHealth's tokens have, and
// picks the serial number itself.
type Issuer struct {
	Key         *rsa.PrivateKey
	Certificate *x509.Certificate
}

// Issue gives a bare token in DER, with or without the issuer's certificate in it.
func (i Issuer) Issue(info Info, embed bool) ([]byte, error) {
	content := sequence(number(big.NewInt(1)), oid(examplePolicy),
		sequence(sequence(HashFields(info.Hash)), octets(info.Imprint)), number(info.Serial),
		ber.Encode(ber.GeneralizedTime, []byte(info.Time.UTC().Format("20060102150405.999Z"))))
	attributes := [][]byte{ // in the order of their encodings, as DER wants
		attribute(oidContentType, oid(oidTSTInfo)),
		attribute(oidMessageDigest, octets(Sum(crypto.SHA256, content))),
		attribute(oidSigningCertV2, sequence(sequence(sequence(octets(Sum(crypto.SHA256, i.Certificate.Raw)))))),
	}
	signature, err := rsa.SignPKCS1v15(nil, i.Key, crypto.SHA256, Sum(crypto.SHA256, ber.Encode(ber.Set, attributes...)))
	if err != nil {
		return nil, fmt.Errorf("signing a token: %w", err)
	}
	digest := sequence(HashFields(crypto.SHA256))
	signer := sequence(number(big.NewInt(1)), sequence(i.Certificate.RawIssuer, number(i.Certificate.SerialNumber)), digest,
		ber.Encode(ber.Context, attributes...), sequence(oid(oidRSAWithSHA256), asn1.NullBytes), octets(signature))
	var certificates []byte
	if embed {
		certificates = ber.Encode(ber.Context, i.Certificate.Raw)
	}
	return sequence(oid(oidSignedData), ber.Encode(ber.Context, sequence(number(big.NewInt(3)), ber.Encode(ber.Set, digest),
		sequence(oid(oidTSTInfo), ber.Encode(ber.Context, octets(content))), certificates, ber.Encode(ber.Set, signer)))), nil
}

func sequence(parts ...[]byte) []byte { return ber.Encode(ber.Sequence, parts...) }

func octets(data []byte) []byte { return ber.Encode(ber.OctetString, data) }

func oid(body string) []byte { return ber.Encode(ber.OID, []byte(body)) }

func attribute(kind string, value []byte) []byte {
	return sequence(oid(kind), ber.Encode(ber.Set, value))
}

// number encodes an integer that is not negative.
func number(n *big.Int) []byte {
	return ber.Encode(ber.Integer, n.FillBytes(make([]byte, n.BitLen()/8+1)))
}
