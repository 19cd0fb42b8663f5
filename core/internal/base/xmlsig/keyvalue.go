package xmlsig

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rsa"
	"math"
	"math/big"

	"github.com/beevik/etree"

	"tsdesk/core/internal/base/safexml"
	"tsdesk/internal/ground/say"
)

// ErrBareKey means that a signature holds, but under a key that comes without a certificate, so anyone may have made it.
var ErrBareKey = say.Errorf("the signature carries only a key, and no certificate that says whose it is")

var curves = map[string]elliptic.Curve{
	"urn:oid:1.2.840.10045.3.1.7": elliptic.P256(),
	"urn:oid:1.3.132.0.34":        elliptic.P384(),
	"urn:oid:1.3.132.0.35":        elliptic.P521(),
}

// bareKey gives the key in a KeyInfo's KeyValue, or nil.
func bareKey(keyInfo *etree.Element) crypto.PublicKey {
	value := safexml.Child(keyInfo, "KeyValue")
	if key := safexml.Child(value, "RSAKeyValue"); key != nil {
		number := func(name string) *big.Int { return new(big.Int).SetBytes(Binary(safexml.Child(key, name))) }
		if exponent := number("Exponent"); exponent.Cmp(big.NewInt(math.MaxInt32)) <= 0 {
			return &rsa.PublicKey{N: number("Modulus"), E: int(exponent.Int64())}
		}
	}
	key := safexml.Child(value, "ECKeyValue")
	if curve := curves[safexml.Attr(safexml.Child(key, "NamedCurve"), "URI")]; curve != nil {
		if public, err := ecdsa.ParseUncompressedPublicKey(curve, Binary(safexml.Child(key, "PublicKey"))); err == nil {
			return public
		}
	}
	return nil
}
