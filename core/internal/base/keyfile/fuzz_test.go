package keyfile

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/sha1"
	"crypto/x509"
	"encoding/asn1"
	"encoding/binary"
	"encoding/pem"
	"runtime/metrics"
	"slices"
	"testing"

	"software.sslmate.com/src/go-pkcs12"
)

// javaStore has a key that does not open and its certificate, under eHealth's public password.
func javaStore(certificate []byte) []byte {
	method, _ := asn1.Marshal(oidPBEWithMD5AndTriple)
	return javaStoreOf(sequence(sequence(method, sequence(octets([]byte("saltsalt")), small(1))), octets(make([]byte, 16))), certificate)
}

func javaStoreOf(key, certificate []byte) []byte {
	sized := func(data []byte) []byte {
		return append(binary.BigEndian.AppendUint32(nil, uint32(len(data))), data...)
	}
	return withDigest(slices.Concat(jceksMagic, []byte("\x00\x00\x00\x02\x00\x00\x00\x01\x00\x00\x00\x01\x00\x01a"), make([]byte, 8),
		sized(key), []byte("\x00\x00\x00\x01\x00\x05X.509"), sized(certificate)))
}

func withDigest(store []byte) []byte {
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

// FuzzJavaStore gives each changed store its right digest, without which no key in it would be opened.
func FuzzJavaStore(f *testing.F) {
	const memoryCap = 64 << 20
	key := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	der, err := x509.CreateCertificate(rand.Reader, &x509.Certificate{}, &x509.Certificate{}, key.Public(), key)
	if err != nil {
		f.Fatal(err)
	}
	method, _ := asn1.Marshal(oidKeyProtector)
	for _, store := range [][]byte{javaStore(der), javaStoreOf(sequence(sequence(method), octets(make([]byte, 60))), der)} {
		f.Add(store[len(jksMagic) : len(store)-sha1.Size])
	}
	f.Fuzz(func(t *testing.T, entries []byte) {
		allocated := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
		metrics.Read(allocated)
		before := allocated[0].Value.Uint64()
		c, err := Decode(withDigest(slices.Concat(jksMagic, entries)), publicPassword)
		if metrics.Read(allocated); allocated[0].Value.Uint64()-before > memoryCap {
			t.Errorf("%d bytes took %d MiB", len(entries), (allocated[0].Value.Uint64()-before)>>20)
		}
		isMute := func(k Key) bool { return k.Signer == nil && k.Unusable == nil }
		if slices.Contains(c.Certificates, nil) || slices.ContainsFunc(c.Keys, isMute) || err != nil && len(c.Certificates)+len(c.Keys) > 0 {
			t.Errorf("%+v, %v", c, err)
		}
	})
}
