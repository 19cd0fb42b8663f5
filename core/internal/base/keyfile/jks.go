package keyfile

import (
	"bytes"
	"cmp"
	"crypto"
	"crypto/sha1"
	"crypto/x509"
	"encoding/binary"
	"fmt"
	"slices"
	"unicode/utf16"

	"golang.org/x/crypto/cryptobyte"

	"tsdesk/internal/ground/say"
)

// JKS and JCEKS differ only in how a key is protected. They are read here because the Go library for JKS knows no
// JCEKS, and cannot be given a password with a letter outside Latin-1.

// publicPassword is the one that eHealth publishes its trust stores with.
const publicPassword = "ttsa"

var (
	jksMagic   = []byte{0xfe, 0xed, 0xfe, 0xed}
	jceksMagic = []byte{0xce, 0xce, 0xce, 0xce}
)

// javaEntry is a trusted certificate, or a protected key with its certificates.
type javaEntry struct {
	alias        string
	hasKey       bool
	key          []byte
	certificates [][]byte
}

func decodeJKS(data []byte, password string) (Contents, error) {
	rest := cryptobyte.String(data[len(jksMagic):])
	entries, err := readJavaEntries(&rest)
	if err != nil {
		return Contents{}, err
	}
	signed := data[:len(data)-len(rest)]
	var digest []byte
	if !rest.ReadBytes(&digest, sha1.Size) {
		return Contents{}, errFormat
	}
	keys := javaKeys{password: cmp.Or(password, publicPassword)}
	want := sha1.Sum(slices.Concat(javaChars(keys.password), []byte("Mighty Aphrodite"), signed))
	// As in Java, no password means no comparison. That is of use for certificates only.
	if !bytes.Equal(digest, want[:]) && (password != "" || slices.ContainsFunc(entries, func(e javaEntry) bool { return e.hasKey })) {
		return Contents{}, ErrPassword
	}
	slices.SortStableFunc(entries, func(a, b javaEntry) int { return cmp.Compare(a.alias, b.alias) })
	var c Contents
	for _, e := range entries {
		for _, der := range e.certificates {
			if err := c.addCertificate(der); err != nil {
				return Contents{}, fmt.Errorf("entry %q: %w", e.alias, err)
			}
		}
		if e.hasKey {
			c.Keys = append(c.Keys, keys.key(e))
		}
	}
	return c, nil
}

func readJavaEntries(s *cryptobyte.String) (entries []javaEntry, _ error) {
	const privateKey, trusted, secretKey = 1, 2, 3
	var version, count uint32
	if !s.ReadUint32(&version) || !s.ReadUint32(&count) || version != 1 && version != 2 {
		return nil, errFormat
	}
	sized := func(out *[]byte) bool {
		var size uint32
		return s.ReadUint32(&size) && size <= maxSize && s.ReadBytes(out, int(size))
	}
	for range count {
		var tag uint32
		var alias, kind cryptobyte.String
		const created = 8
		ok := s.ReadUint32(&tag) && s.ReadUint16LengthPrefixed(&alias) && s.Skip(created)
		e, chain := javaEntry{alias: string(alias), hasKey: tag == privateKey}, uint32(1)
		switch {
		case ok && tag == secretKey: // a serialised Java object, whose end cannot be found without Java
			return nil, say.Errorf("this JCEKS file holds the secret key %q, which only Java can read; copy the entry that you need to a new file with: keytool -importkeystore -srckeystore OLD -srcstoretype JCEKS -srcalias NAME -destkeystore NEW.p12", say.Excerpt(e.alias, 60))
		case tag == privateKey:
			ok = ok && sized(&e.key) && s.ReadUint32(&chain)
		case tag != trusted:
			ok = false
		}
		for ; ok && chain > 0; chain-- {
			var der []byte
			ok = (version == 1 || s.ReadUint16LengthPrefixed(&kind)) && sized(&der) && len(der) > 0
			e.certificates = append(e.certificates, der)
		}
		if !ok {
			return nil, errFormat
		}
		entries = append(entries, e)
	}
	return entries, nil
}

// javaChars gives a text as Java holds it: in UTF-16, high byte first.
func javaChars(text string) (chars []byte) {
	for _, unit := range utf16.Encode([]rune(text)) {
		chars = binary.BigEndian.AppendUint16(chars, unit)
	}
	return chars
}

func (k *javaKeys) key(e javaEntry) Key {
	der, opened := k.open(e.key)
	if !opened {
		return Key{Alias: e.alias, Unusable: say.Errorf("the key %q has a password of its own; give it the store's with: keytool -keypasswd -keystore FILE -alias %q", e.alias, e.alias)}
	}
	key, err := x509.ParsePKCS8PrivateKey(der)
	if signer, ok := key.(crypto.Signer); ok && err == nil {
		return Key{Alias: e.alias, Signer: signer}
	}
	return Key{Alias: e.alias, Unusable: say.Errorf("the key %q is of a kind that tsdesk cannot sign with, such as DSA; use a certificate with an RSA or EC key", e.alias)}
}
