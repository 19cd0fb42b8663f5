package keyfile

import (
	"crypto"
	"crypto/x509"
	"encoding/pem"
	"errors"

	"software.sslmate.com/src/go-pkcs12"

	"tsdesk/internal/say"
)

// decodePKCS12 tries each of the library's readers, as each takes only one layout.
func decodePKCS12(data []byte, password string) (Contents, error) {
	blocks, err := pkcs12.ToPEM(data, password) //nolint:staticcheck // the only reader that takes two keys
	if err == nil {
		return fromBlocks(blocks)
	}
	if errors.Is(err, pkcs12.ErrIncorrectPassword) {
		return Contents{}, ErrPassword
	}
	if certs, err := pkcs12.DecodeTrustStore(data, password); err == nil {
		return Contents{Certificates: certs}, nil
	}
	if key, leaf, issuers, err := pkcs12.DecodeChain(data, password); err == nil {
		if signer, ok := key.(crypto.Signer); ok {
			return Contents{Certificates: append(issuers, leaf), Keys: []Key{{Signer: signer}}}, nil
		}
	}
	return Contents{}, say.Errorf("this PKCS#12 file is damaged or has a layout that cannot be read (%w); convert it to JKS with keytool -importkeystore, or its certificates to PEM with openssl pkcs12 -nokeys", err)
}

func fromBlocks(blocks []*pem.Block) (Contents, error) {
	var c Contents
	for _, block := range blocks {
		if block.Type == "CERTIFICATE" {
			if err := c.addCertificate(block.Bytes); err != nil {
				return Contents{}, err
			}
			continue
		}
		signer, err := parseKey(block.Bytes)
		if err != nil {
			return Contents{}, err
		}
		c.Keys = append(c.Keys, Key{block.Headers["friendlyName"], signer})
	}
	return c, nil
}

// parseKey reads what ToPEM labels "PRIVATE KEY", which is not PKCS#8.
func parseKey(der []byte) (crypto.Signer, error) {
	if key, err := x509.ParsePKCS1PrivateKey(der); err == nil {
		return key, nil
	}
	return x509.ParseECPrivateKey(der)
}
