package xmlsig

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/rand"
	"crypto/rsa"
	_ "crypto/sha1" // old records use it; callers say that it is weak
	_ "crypto/sha256"
	_ "crypto/sha512"
	"encoding/asn1"
	"math/big"

	"github.com/beevik/etree"
	dsig "github.com/russellhaering/goxmldsig"

	"tsdesk/core/internal/base/safexml"
	"tsdesk/internal/ground/say"
)

// The algorithms that tsdesk signs with.
const (
	RSASHA256 = dsig.RSASHA256SignatureMethod
	SHA256    = "http://www.w3.org/2001/04/xmlenc#sha256"
)

var digests = map[string]crypto.Hash{
	Namespace + "sha1": crypto.SHA1,
	SHA256:             crypto.SHA256,
	"http://www.w3.org/2001/04/xmldsig-more#sha384": crypto.SHA384,
	"http://www.w3.org/2001/04/xmlenc#sha512":       crypto.SHA512,
}

type algorithm struct {
	hash     crypto.Hash
	elliptic bool
}

var algorithms = map[string]algorithm{
	dsig.RSASHA1SignatureMethod:     {crypto.SHA1, false},
	dsig.RSASHA256SignatureMethod:   {crypto.SHA256, false},
	dsig.RSASHA384SignatureMethod:   {crypto.SHA384, false},
	dsig.RSASHA512SignatureMethod:   {crypto.SHA512, false},
	dsig.ECDSASHA256SignatureMethod: {crypto.SHA256, true},
	dsig.ECDSASHA384SignatureMethod: {crypto.SHA384, true},
	dsig.ECDSASHA512SignatureMethod: {crypto.SHA512, true},
}

func unsupported(uri string) error {
	return say.Errorf("the signature uses %.120q, which tsdesk cannot check", uri)
}

func sum(hash crypto.Hash, data []byte) []byte {
	h := hash.New()
	h.Write(data)
	return h.Sum(nil)
}

// holds reports whether value signs data. An elliptic value is its two numbers side by side, not ASN.1.
func (a algorithm) holds(key crypto.PublicKey, data, value []byte) bool {
	switch key := key.(type) {
	case *rsa.PublicKey:
		return !a.elliptic && key.Size() <= 2048 && rsa.VerifyPKCS1v15(key, a.hash, sum(a.hash, data), value) == nil
	case *ecdsa.PublicKey:
		half := len(value) / 2
		return a.elliptic && ecdsa.Verify(key, sum(a.hash, data), new(big.Int).SetBytes(value[:half]), new(big.Int).SetBytes(value[half:]))
	}
	return false
}

func (a algorithm) sign(key crypto.Signer, data []byte) ([]byte, error) {
	value, err := key.Sign(rand.Reader, sum(a.hash, data), a.hash)
	public, elliptic := key.Public().(*ecdsa.PublicKey)
	if err != nil || !elliptic {
		return value, err
	}
	var numbers struct{ R, S *big.Int }
	if _, err := asn1.Unmarshal(value, &numbers); err != nil {
		return nil, err
	}
	size := (public.Params().BitSize + 7) / 8
	return append(numbers.R.FillBytes(make([]byte, size)), numbers.S.FillBytes(make([]byte, size))...), nil
}

// Binary gives the bytes of an element that holds base64, which may be broken over lines. It gives nil for anything else.
func Binary(e *etree.Element) []byte {
	data, err := safexml.Base64(safexml.Text(e))
	if err != nil || len(data) == 0 {
		return nil
	}
	return data
}

// MethodFor names the algorithm that tsdesk signs with for a key.
func MethodFor(key crypto.PublicKey) string {
	if _, elliptic := key.(*ecdsa.PublicKey); elliptic {
		return dsig.ECDSASHA256SignatureMethod
	}
	return RSASHA256
}

// Value gives the SignatureValue of a canonical SignedInfo, by the key's MethodFor.
func Value(key crypto.Signer, signedInfo []byte) ([]byte, error) {
	return algorithms[MethodFor(key.Public())].sign(key, signedInfo)
}

// ValueHolds reports whether the key made value as Value does.
func ValueHolds(key crypto.PublicKey, signedInfo, value []byte) bool {
	return algorithms[MethodFor(key)].holds(key, signedInfo, value)
}
