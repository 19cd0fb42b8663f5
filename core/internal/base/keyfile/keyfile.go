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
	"regexp"
	"unicode/utf8"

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
	// Unusable says why there is no Signer. The rest of the file can be used all the same.
	Unusable error
}

// Contents is what a file holds. Keys come only from JKS, JCEKS and PKCS#12.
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
	case bytes.HasPrefix(data, jksMagic), bytes.HasPrefix(data, jceksMagic):
		return withPassword(decodeJKS, data, password)
	case bouncyCastle.Match(data[:min(len(data), 8)]):
		return Contents{}, say.Errorf("this is a BKS or UBER file of Bouncy Castle; convert it with: keytool -importkeystore -srckeystore OLD -srcstoretype BKS (or UBER) -providerpath bcprov.jar -providerclass org.bouncycastle.jce.provider.BouncyCastleProvider -destkeystore NEW.p12")
	case ber.NewReader(data).Enter(ber.Sequence).Optional(ber.Integer).Present():
		return withPassword(decodePKCS12, data, password)
	}
	return decodeCertificates(data)
}

// bouncyCastle matches the version and the length of the salt with which those stores start.
var bouncyCastle = regexp.MustCompile(`^\x00\x00\x00[\x01\x02]\x00\x00\x00\x14`)

// withPassword also tries a password with each of its bytes taken for a letter. That is what OpenSSL before 1.1 made of
// one with accents, and Java in a terminal of another encoding.
func withPassword(decode func([]byte, string) (Contents, error), data []byte, password string) (Contents, error) {
	c, err := decode(data, password)
	if err == nil || utf8.RuneCountInString(password) == len(password) {
		return c, err
	}
	var letters []rune
	for _, b := range []byte(password) {
		letters = append(letters, rune(b))
	}
	if c, again := decode(data, string(letters)); again == nil {
		return c, nil
	}
	return c, err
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
