// Package keyfile reads the files that hold certificates and private keys, telling their format by their content.
package keyfile

import (
	"bytes"
	"crypto"
	"crypto/x509"
	"errors"
	"io"
	"io/fs"
	"os"

	"tsdesk/core/internal/base/ber"
	"tsdesk/internal/ground/say"
)

// maxSize is some thousands of certificates.
const maxSize = 8 << 20

// ErrPassword is a password that does not open the file.
var ErrPassword = say.Errorf("the password is wrong, or the file is damaged")

var errFormat = say.Errorf("it is not a JKS, PKCS#12, PEM or DER file, or it is damaged")

// Key is a private key with the name that the file gives it, if any.
type Key struct {
	Alias  string
	Signer crypto.Signer
}

// Contents is what a file holds. Keys come only from JKS and PKCS#12.
type Contents struct {
	Certificates []*x509.Certificate
	Keys         []Key
	Skipped      []say.Text // one sentence for each certificate that is whole, but breaks a rule of X.509
}

// Read opens a file. Its errors leave the path for the caller to name.
func Read(path, password string) (Contents, error) {
	data, err := readLimited(path)
	if err != nil {
		return Contents{}, err
	}
	return Decode(data, password)
}

// Decode is Read for a file's bytes.
func Decode(data []byte, password string) (Contents, error) {
	switch {
	case len(data) == 0:
		return Contents{}, say.Errorf("the file is empty")
	case bytes.HasPrefix(data, jksMagic):
		return decodeJKS(data, password)
	case ber.NewReader(data).Enter(ber.Sequence).Optional(ber.Integer).Present():
		return decodePKCS12(data, password)
	}
	return decodeCertificates(data)
}

func readLimited(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, withoutPath(err)
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, maxSize+1))
	if err != nil {
		return nil, withoutPath(err)
	}
	if len(data) > maxSize {
		return nil, say.Errorf("the file is larger than %d MB, so it is not a store of certificates", maxSize>>20)
	}
	return data, nil
}

func withoutPath(err error) error {
	if onPath, ok := errors.AsType[*fs.PathError](err); ok {
		return onPath.Err
	}
	return err
}
