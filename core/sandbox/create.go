package sandbox

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/pem"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"golang.org/x/sync/errgroup"
	"software.sslmate.com/src/go-pkcs12"

	"tsdesk/core/internal/base/credential"
	"tsdesk/core/internal/base/rfc3161"
	"tsdesk/core/trust"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/private"
	"tsdesk/internal/ground/say"
)

// The files in a sandbox's folder.
const (
	hospitalFile     = "hospital.p12"
	authorityKeyFile = "authority.p12"
	trustFile        = "authority.pem"
	ledgerFile       = "ledger.db"
)

// password guards nothing: a sandbox's keys have no value.
const password = "sandbox"

// Files is what a hospital's settings need to use a sandbox.
type Files struct {
	KeyStore, Password, Alias string
	TrustStore                string
}

// Create makes a sandbox in dir, with one client. Where there is one already it keeps the keys and the ledger, which
// an archive may depend on.
func Create(dir, clientID string) (Files, error) {
	files := Files{filepath.Join(dir, hospitalFile), password, credential.DefaultAlias, filepath.Join(dir, trustFile)}
	if err := create(dir, clientID, files); err != nil {
		return Files{}, fault.Usage(say.Errorf("cannot make a sandbox in %s: %w", dir, err))
	}
	return files, nil
}

func create(dir, clientID string, files Files) error {
	if err := private.MkdirAll(dir); err != nil {
		return err
	}
	// The trust store is written last, so a set of keys without it was never in use.
	_, err := os.Stat(files.TrustStore)
	if errors.Is(err, fs.ErrNotExist) {
		err = createKeys(dir)
	}
	if err != nil {
		return err
	}
	hospital, err := credential.Load(files.KeyStore, files.Password, files.Alias)
	if err != nil {
		return err
	}
	return createLedger(filepath.Join(dir, ledgerFile), clientID, hospital.Certificate)
}

func createKeys(dir string) error {
	var authority, hospital rfc3161.Issuer
	var both errgroup.Group
	both.Go(func() (err error) { authority, err = newAuthority("tsdesk sandbox authority"); return err })
	both.Go(func() (err error) { hospital, err = selfSigned("tsdesk sandbox hospital"); return err })
	if err := both.Wait(); err != nil {
		return err
	}
	for name, pair := range map[string]rfc3161.Issuer{authorityKeyFile: authority, hospitalFile: hospital} {
		store, err := pkcs12.Modern2023.Encode(pair.Key, pair.Certificate, nil, password)
		if err != nil {
			return err
		}
		if err := private.WriteFile(filepath.Join(dir, name), store); err != nil {
			return err
		}
	}
	return private.WriteFile(filepath.Join(dir, trustFile), pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: authority.Certificate.Raw}))
}

func newAuthority(name string) (rfc3161.Issuer, error) {
	// RFC 3161 wants this extension critical, which crypto/x509 does only for one that it is handed whole.
	purposes, err := asn1.Marshal([]asn1.ObjectIdentifier{{1, 3, 6, 1, 5, 5, 7, 3, 8}})
	if err != nil {
		return rfc3161.Issuer{}, err
	}
	return selfSigned(name, pkix.Extension{Id: asn1.ObjectIdentifier{2, 5, 29, 37}, Critical: true, Value: purposes})
}

// selfSigned makes a certificate under which history can be back-dated, and an archive's thirty years played out.
func selfSigned(name string, extensions ...pkix.Extension) (rfc3161.Issuer, error) {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	if err != nil {
		return rfc3161.Issuer{}, err
	}
	template := &x509.Certificate{
		Subject:               pkix.Name{CommonName: name, OrganizationalUnit: []string{trust.SandboxUnit}},
		NotBefore:             time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC),
		NotAfter:              time.Now().AddDate(50, 0, 0),
		KeyUsage:              x509.KeyUsageDigitalSignature,
		BasicConstraintsValid: true,
		ExtraExtensions:       extensions,
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		return rfc3161.Issuer{}, err
	}
	cert, err := x509.ParseCertificate(der)
	return rfc3161.Issuer{Key: key, Certificate: cert}, err
}
