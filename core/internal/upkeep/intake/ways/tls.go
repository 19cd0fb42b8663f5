package ways

import (
	"bytes"
	"cmp"
	"crypto/tls"
	"os"
	"sync"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/internal/base/credential"
	"tsdesk/core/internal/base/keyfile"
	"tsdesk/internal/ground/say"
)

// serverTLS asks each sender for a certificate, and takes any or none: a source is admitted by the fingerprint of
// its own, not by who issued it. The service's certificate is read again each minute, so renewing it needs no restart.
func serverTLS(in config.Intake) (*tls.Config, error) {
	current, err := loadCertificate(in)
	if err != nil {
		return nil, err
	}
	var mu sync.Mutex
	read := time.Now()
	return &tls.Config{MinVersion: tls.VersionTLS12, ClientAuth: tls.RequestClientCert, GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) {
		mu.Lock()
		defer mu.Unlock()
		if time.Since(read) > time.Minute {
			if renewed, err := loadCertificate(in); err == nil { // the files may be half replaced
				current = renewed
			}
			read = time.Now()
		}
		return current, nil
	}}, nil
}

func loadCertificate(in config.Intake) (*tls.Certificate, error) {
	c, err := readCertificate(in)
	if err != nil {
		return nil, say.Errorf("The certificate in %s cannot be used: %w. Check the settings that start with intake.tls.", in.Certificate, err)
	}
	return &c, nil
}

func readCertificate(in config.Intake) (tls.Certificate, error) {
	data, err := os.ReadFile(in.Certificate)
	if err != nil {
		return tls.Certificate{}, err
	}
	if bytes.Contains(data, []byte("-----BEGIN ")) {
		key, err := os.ReadFile(cmp.Or(in.Key, in.Certificate))
		if err != nil {
			return tls.Certificate{}, err
		}
		bom := []byte("\ufeff")
		return tls.X509KeyPair(bytes.TrimPrefix(data, bom), bytes.TrimPrefix(key, bom))
	}
	identity, err := credential.Load(in.Certificate, in.Password, "")
	if err != nil {
		return tls.Certificate{}, err
	}
	contents, err := keyfile.Decode(data, in.Password)
	c := tls.Certificate{Certificate: [][]byte{identity.Certificate.Raw}, PrivateKey: identity.Key, Leaf: identity.Certificate}
	for _, issuer := range contents.Certificates {
		if !issuer.Equal(c.Leaf) {
			c.Certificate = append(c.Certificate, issuer.Raw)
		}
	}
	return c, err
}
