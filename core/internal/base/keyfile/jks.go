package keyfile

import (
	"bytes"
	"crypto"
	"crypto/x509"
	"fmt"
	"strings"

	"github.com/pavlo-v-chernykh/keystore-go/v4"
)

// publicPassword is the one that eHealth publishes its trust stores with.
const publicPassword = "ttsa"

var jksMagic = []byte{0xfe, 0xed, 0xfe, 0xed}

func decodeJKS(data []byte, password string) (Contents, error) {
	given := password != ""
	if !given {
		password = publicPassword
	}
	store := keystore.New(keystore.WithOrderedAliases(), keystore.WithCaseExactAliases())
	if err := store.Load(bytes.NewReader(data), []byte(password)); err != nil {
		// The digest is compared last, when every entry has been read. As in Java, no password means no comparison.
		if !strings.Contains(err.Error(), "invalid digest") {
			return Contents{}, errFormat
		}
		if given {
			return Contents{}, ErrPassword
		}
	}
	var c Contents
	for _, alias := range store.Aliases() {
		if err := c.addJKSEntry(store, alias, password); err != nil {
			return Contents{}, fmt.Errorf("entry %q: %w", alias, err)
		}
	}
	return c, nil
}

func (c *Contents) addJKSEntry(store keystore.KeyStore, alias, password string) error {
	if trusted, err := store.GetTrustedCertificateEntry(alias); err == nil {
		return c.addCertificate(trusted.Certificate.Content)
	}
	entry, err := store.GetPrivateKeyEntry(alias, []byte(password))
	if err != nil {
		return ErrPassword
	}
	for _, cert := range entry.CertificateChain {
		if err := c.addCertificate(cert.Content); err != nil {
			return err
		}
	}
	key, err := x509.ParsePKCS8PrivateKey(entry.PrivateKey)
	if signer, ok := key.(crypto.Signer); ok {
		c.Keys = append(c.Keys, Key{alias, signer})
	}
	return err
}
