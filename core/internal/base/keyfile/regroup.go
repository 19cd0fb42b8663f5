package keyfile

import (
	"crypto"
	"crypto/ed25519"
	"crypto/hmac"
	"crypto/pbkdf2"
	"crypto/rand"
	"crypto/sha256"
	"crypto/x509"
	"encoding/asn1"
	"errors"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"software.sslmate.com/src/go-pkcs12"

	"tsdesk/core/internal/base/ber"
	"tsdesk/internal/ground/say"
)

// go-pkcs12 reads only DER in a few layouts: it refuses a file of Bouncy Castle's, one with two keys beside a trusted
// certificate, and one of OpenSSL's without a key. So the file is cut into its parts here, and each is handed to the
// library as a file of the one layout that it always takes. All decryption stays with the library.

var (
	oidData         = pkcsOID(1, 7, 1)
	oidFriendlyName = pkcsOID(1, 9, 20)
	oidKeyBag       = pkcsOID(1, 12, 10, 1, 1)
	oidSecretKeyBag = pkcsOID(1, 12, 10, 1, 2)
	oidCertBag      = pkcsOID(1, 12, 10, 1, 3)
)

// part is a ContentInfo that holds either one key or only certificates.
type part struct {
	content []byte
	isKey   bool
	alias   string
}

func regroup(data []byte, password string) (Contents, error) {
	file := ber.NewReader(data).Enter(ber.Sequence)
	file.Read(ber.Integer)
	outer := file.Enter(ber.Sequence)
	outer.Read(ber.OID)
	safe := outer.Enter(ber.Context).Octets()
	mac := file.Optional(ber.Sequence)
	parts, err := cut(safe)
	if err != nil || file.Err() != nil {
		return Contents{}, ber.ErrMalformed
	}
	if _, err := pkcs12.DecodeTrustStore(pfx(safe, mac.Raw), password); errors.Is(err, pkcs12.ErrIncorrectPassword) {
		return Contents{}, ErrPassword
	}
	var c Contents
	for _, p := range parts {
		err := c.addPart(p, password)
		// The library keeps only the text. Now and then a wrong password gives sound padding, and fails a step later.
		if p.isKey && err != nil && (strings.Contains(err.Error(), "decrypting") || strings.Contains(err.Error(), "unmarshaling decrypted")) {
			c.Keys = append(c.Keys, Key{Alias: p.alias, Unusable: errOwnPassword(p.alias)})
		} else if err != nil {
			return Contents{}, err
		}
	}
	return c, nil
}

func errOwnPassword(alias string) error {
	return say.Errorf("the key %q has a password of its own; copy it to a file with one password: keytool -importkeystore -srckeystore OLD -srcalias %q -destkeystore NEW.p12 -destkeypass PASSWORD -deststorepass PASSWORD", alias, alias)
}

func cut(safe []byte) ([]part, error) {
	var parts []part
	list := ber.NewReader(safe).Enter(ber.Sequence)
	for list.More() {
		info := list.Enter(ber.Sequence)
		kind, content := info.Read(ber.OID).Raw, info.Enter(ber.Context)
		if !slices.Equal(kind, oidData) {
			parts = append(parts, part{content: typed(kind, encryptedAsDER(content.Enter(ber.Sequence)))})
			continue
		}
		bags := ber.NewReader(content.Octets()).Enter(ber.Sequence)
		for bags.More() {
			bag := bags.Enter(ber.Sequence)
			kind, value := bag.Read(ber.OID).Raw, bag.Enter(ber.Context).Next().Raw
			isKey := slices.Equal(kind, oidKeyBag) || slices.Equal(kind, oidSecretKeyBag)
			parts = append(parts, part{plain(typed(kind, value)), isKey, friendlyName(bag.Inside(bag.Optional(ber.Set)))})
		}
		if bags.Err() != nil {
			return nil, bags.Err()
		}
	}
	return parts, list.Err()
}

func encryptedAsDER(fields *ber.Reader) []byte {
	const implicit = 0x80
	version, info := fields.Read(ber.Integer).Raw, fields.Enter(ber.Sequence)
	kind, algorithm := info.Read(ber.OID).Raw, info.Read(ber.Sequence).Raw
	cipher := info.Optional(implicit).Body
	for pieces := info.Inside(info.Optional(ber.Context)); pieces.More(); {
		cipher = append(cipher, pieces.Octets()...)
	}
	return sequence(version, sequence(kind, algorithm, ber.Encode(implicit, cipher)))
}

func friendlyName(attributes *ber.Reader) string {
	for attributes.More() {
		if attribute := attributes.Enter(ber.Sequence); slices.Equal(attribute.Read(ber.OID).Raw, oidFriendlyName) {
			name, _ := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder().Bytes(attribute.Enter(ber.Set).Next().Body)
			return string(name)
		}
	}
	return ""
}

// addPart puts the part behind a throw-away certificate and, if it has none, a throw-away key.
func (c *Contents) addPart(p part, password string) error {
	key := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	keyDER, badKey := x509.MarshalPKCS8PrivateKey(key)
	certDER, badCert := x509.CreateCertificate(rand.Reader, &x509.Certificate{}, &x509.Certificate{}, key.Public(), key)
	filler := typed(oidCertBag, typed(pkcsOID(1, 9, 22, 1), octets(certDER)))
	if !p.isKey {
		filler = append(filler, typed(oidKeyBag, keyDER)...)
	}
	safe := sequence(plain(filler), p.content)
	mac, badMAC := pbmac1(safe, password)
	found, _, certs, err := pkcs12.DecodeChain(pfx(safe, mac), password)
	if signer, ok := found.(crypto.Signer); ok && p.isKey {
		c.Keys = append(c.Keys, Key{Alias: p.alias, Signer: signer})
	}
	for _, cert := range certs {
		err = errors.Join(err, c.addCertificate(cert.Raw))
	}
	return errors.Join(badKey, badCert, badMAC, err)
}

// pbmac1 gives the integrity check (MacData, RFC 9579) for a PKCS#12 file that was rebuilt in memory. The library takes
// a password only for a file that has one. It protects nothing: the original file's check was verified before.
func pbmac1(safe []byte, password string) ([]byte, error) {
	salt := make([]byte, 16)
	key, err := pbkdf2.Key(sha256.New, password, salt, 1, sha256.Size)
	mac := hmac.New(sha256.New, key)
	mac.Write(safe)
	withSHA256 := sequence(pkcsOID(2, 9), asn1.NullBytes)
	derivation := sequence(pkcsOID(1, 5, 12), sequence(octets(salt), small(1), small(sha256.Size), withSHA256))
	return sequence(sequence(sequence(pkcsOID(1, 5, 14), sequence(derivation, withSHA256)), octets(mac.Sum(nil))), octets(salt)), err
}

func pfx(safe, mac []byte) []byte { return sequence(small(3), typed(oidData, octets(safe)), mac) }

func plain(bags []byte) []byte { return typed(oidData, octets(sequence(bags))) }

func typed(oid, value []byte) []byte { return sequence(oid, ber.Encode(ber.Context, value)) }

func sequence(parts ...[]byte) []byte { return ber.Encode(ber.Sequence, parts...) }

func octets(data []byte) []byte { return ber.Encode(ber.OctetString, data) }

func small(n byte) []byte { return []byte{ber.Integer, 1, n} }

// pkcsOID encodes an identifier under 1.2.840.113549 whose further arcs are below 128.
func pkcsOID(arcs ...byte) []byte {
	return ber.Encode(ber.OID, []byte("\x2a\x86\x48\x86\xf7\x0d"), arcs)
}
