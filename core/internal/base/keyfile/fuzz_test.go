package keyfile

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"slices"
	"testing"

	"software.sslmate.com/src/go-pkcs12"
)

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
	for _, seed := range [][]byte{der, store, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}), []byte("\xfe\xed\xfe\xed\x00\x00\x00\x02\x00\x00\x00\x01")} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		c, err := Decode(data, "")
		if slices.Contains(c.Certificates, nil) || err != nil && len(c.Certificates)+len(c.Keys) > 0 {
			t.Errorf("%+v, %v", c, err)
		}
	})
}
