// Package credential opens the key store with which a hospital signs its requests to the authority.
package credential

import (
	"crypto"
	"crypto/x509"
	"strconv"
	"strings"

	"tsdesk/core/internal/base/keyfile"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// DefaultAlias is eHealth's name for the key that signs. The other key in its stores is for encryption.
const DefaultAlias = "authentication"

// Identity is a private key and its certificate.
type Identity struct {
	Key         crypto.Signer
	Certificate *x509.Certificate
}

// Load reads a PKCS#12, JKS or JCEKS key store. The alias picks the key, in any case of letters, as in Java. Without an
// alias it is the only key, or else the one named DefaultAlias.
func Load(path, password, alias string) (*Identity, error) {
	identity, err := load(path, password, alias)
	if err != nil {
		return nil, fault.Usage(say.Errorf("cannot use the hospital's key store %s: %w", path, err))
	}
	return identity, nil
}

func load(path, password, alias string) (*Identity, error) {
	contents, err := keyfile.Read(path, password)
	if err != nil {
		return nil, err
	}
	key, err := choose(contents.Keys, strings.TrimSpace(alias))
	if err != nil {
		return nil, err
	}
	cert := certificateOf(key, contents.Certificates)
	if cert == nil {
		return nil, say.Errorf("it holds no certificate for the key; complete the certificate request with eHealth first")
	}
	return &Identity{Key: key, Certificate: cert}, nil
}

func choose(keys []keyfile.Key, alias string) (crypto.Signer, error) {
	if len(keys) == 0 {
		return nil, say.Errorf("it holds no private key; choose the .p12 file that was made for the hospital's eHealth certificate")
	}
	if len(keys) == 1 && (alias == "" || keys[0].Alias == "") {
		return keys[0].Signer, keys[0].Unusable
	}
	if alias == "" {
		alias = DefaultAlias
	}
	var names []string
	for _, key := range keys {
		if strings.EqualFold(key.Alias, alias) {
			return key.Signer, key.Unusable
		}
		names = append(names, strconv.Quote(key.Alias))
	}
	return nil, say.Errorf("it holds no key named %q; set credentials.alias to one of: %s", alias, strings.Join(names, ", "))
}

// certificateOf goes by the public key, since tools disagree on how they label pairs. Of several, the newest wins.
func certificateOf(key crypto.Signer, certs []*x509.Certificate) (newest *x509.Certificate) {
	public, ok := key.Public().(interface{ Equal(crypto.PublicKey) bool })
	for _, cert := range certs {
		if ok && public.Equal(cert.PublicKey) && (newest == nil || cert.NotBefore.After(newest.NotBefore)) {
			newest = cert
		}
	}
	return newest
}
