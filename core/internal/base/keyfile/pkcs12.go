package keyfile

import (
	"crypto"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"strings"

	"software.sslmate.com/src/go-pkcs12"

	"tsdesk/internal/ground/say"
)

func decodePKCS12(data []byte, password string) (Contents, error) {
	if blocks, err := pkcs12.ToPEM(data, password); err == nil { //nolint:staticcheck // the only reader that takes two keys
		return fromBlocks(blocks)
	}
	if strings.ContainsFunc(password, func(r rune) bool { return r > 0xffff }) {
		return Contents{}, say.Errorf("a PKCS#12 password cannot have an emoji or another rare character; give the file another with: openssl pkcs12 -in OLD -out BOTH.pem, and then openssl pkcs12 -export -in BOTH.pem -out NEW.p12")
	}
	c, err := regroup(data, password)
	if errors.Is(err, pkcs12.ErrDecryption) {
		err = say.Errorf("the password opens this PKCS#12 file, but its content has another; give it one for both with: openssl pkcs12 -twopass -in OLD -out BOTH.pem, and then openssl pkcs12 -export -in BOTH.pem -out NEW.p12")
	} else if err != nil && !errors.Is(err, ErrPassword) {
		err = say.Errorf("this PKCS#12 file is damaged, or of a kind that cannot be read (%w); copy it again, or convert it to JKS with keytool -importkeystore", err)
	}
	return c, err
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
		c.Keys = append(c.Keys, Key{Alias: block.Headers["friendlyName"], Signer: signer})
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
