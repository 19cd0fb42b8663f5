package keyfile

import (
	"bytes"
	"crypto/cipher"
	"crypto/des"
	"crypto/md5"
	"crypto/sha1"
	"crypto/subtle"
	"crypto/x509/pkix"
	"encoding/asn1"
	"slices"

	"tsdesk/core/internal/base/ber"
)

// The two ways in which Java protects a private key. Both are weak, and are only ever read here.
var (
	oidKeyProtector        = asn1.ObjectIdentifier{1, 3, 6, 1, 4, 1, 42, 2, 17, 1, 1}
	oidPBEWithMD5AndTriple = asn1.ObjectIdentifier{1, 3, 6, 1, 4, 1, 42, 2, 19, 1}
)

// mostRounds bounds the work for one file. Java uses 200,000 for a key, and allows 5 million.
const mostRounds = 10_000_000

// javaKeys opens the keys of one store.
type javaKeys struct {
	password string
	rounds   int
}

// open gives the PKCS#8 in an EncryptedPrivateKeyInfo.
func (k *javaKeys) open(protected []byte) (der []byte, ok bool) {
	var info struct {
		Algorithm pkix.AlgorithmIdentifier
		Data      []byte
	}
	switch _, err := asn1.Unmarshal(protected, &info); {
	case err != nil:
	case info.Algorithm.Algorithm.Equal(oidKeyProtector):
		return k.openJKS(info.Data)
	case info.Algorithm.Algorithm.Equal(oidPBEWithMD5AndTriple):
		return k.openJCEKS(info.Algorithm.Parameters.FullBytes, info.Data)
	}
	return nil, false
}

// openJKS takes a salt, the key under a stream of SHA-1 digests, and a digest of the key.
func (k *javaKeys) openJKS(data []byte) (der []byte, ok bool) {
	if len(data) < 2*sha1.Size {
		return nil, false
	}
	password, stream := javaChars(k.password), [sha1.Size]byte(data)
	der = slices.Clone(data[sha1.Size : len(data)-sha1.Size])
	for block := range slices.Chunk(der, sha1.Size) {
		stream = sha1.Sum(slices.Concat(password, stream[:]))
		subtle.XORBytes(block, block, stream[:])
	}
	check := sha1.Sum(slices.Concat(password, der))
	return der, bytes.HasSuffix(data, check[:])
}

// openJCEKS derives half of key and IV from each half of the salt.
func (k *javaKeys) openJCEKS(parameters, data []byte) (der []byte, ok bool) {
	var p struct {
		Salt   []byte
		Rounds int
	}
	_, err := asn1.Unmarshal(parameters, &p)
	if err != nil || len(p.Salt) != 8 || p.Rounds < 1 || p.Rounds > mostRounds-k.rounds || len(data) == 0 || len(data)%des.BlockSize != 0 {
		return nil, false
	}
	k.rounds += p.Rounds
	var derived []byte
	for half := range slices.Chunk(p.Salt, 4) {
		state := slices.Clone(half)
		for range p.Rounds {
			sum := md5.Sum(append(state, k.password...))
			state = append(state[:0], sum[:]...)
		}
		derived = append(derived, state...)
	}
	block, err := des.NewTripleDESCipher(derived[:24])
	if err != nil {
		return nil, false
	}
	plain := make([]byte, len(data))
	cipher.NewCBCDecrypter(block, derived[24:]).CryptBlocks(plain, data)
	der = ber.NewReader(plain).Read(ber.Sequence).Raw
	padding := len(plain) - len(der)
	return der, padding > 0 && padding <= des.BlockSize && int(plain[len(plain)-1]) == padding
}
