package keyfile

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/sha1"
	"crypto/x509"
	"encoding/asn1"
	"encoding/binary"
	"encoding/pem"
	"slices"
	"testing"

	"software.sslmate.com/src/go-pkcs12"
)

// javaStore has a key that does not open and its certificate, under eHealth's public password.
func javaStore(certificate []byte) []byte {
	sized := func(data []byte) []byte {
		return append(binary.BigEndian.AppendUint32(nil, uint32(len(data))), data...)
	}
	method, _ := asn1.Marshal(oidPBEWithMD5AndTriple)
	key := sequence(sequence(method, sequence(octets([]byte("saltsalt")), small(1))), octets(make([]byte, 16)))
	store := slices.Concat(jceksMagic, []byte("\x00\x00\x00\x02\x00\x00\x00\x01\x00\x00\x00\x01\x00\x01a"), make([]byte, 8),
		sized(key), []byte("\x00\x00\x00\x01\x00\x05X.509"), sized(certificate))
	digest := sha1.Sum(slices.Concat(javaChars(publicPassword), []byte("Mighty Aphrodite"), store))
	return append(store, digest[:]...)
}

func FuzzDecode(f *testing.F) {
	key := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	der, err := x509.CreateCertificate(rand.Reader, &x509.Certificate{}, &x509.Certificate{}, key.Public(), key)
	if err != nil {
		f.Fatal(err)
	}
	store, err := pkcs12.Passwordless.Encode(key, &x509.Certificate{Raw: der}, nil, "")
	if err != nil {
		f.Fatal(err)
	}
	for _, seed := range [][]byte{der, store, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}), javaStore(der)} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		(&javaKeys{password: "a", rounds: mostRounds - 100}).open(data) // which a changed store never reaches, for its digest
		c, err := Decode(data, "")
		if slices.Contains(c.Certificates, nil) || err != nil && len(c.Certificates)+len(c.Keys) > 0 {
			t.Errorf("%+v, %v", c, err)
		}
	})
}
