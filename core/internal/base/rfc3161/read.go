package rfc3161

import (
	"crypto"
	"errors"
	"math/big"
	"time"

	"tsdesk/core/internal/base/ber"
)

// Info is what a token states.
type Info struct {
	Time    time.Time
	Serial  *big.Int
	Hash    crypto.Hash
	Imprint []byte
}

// Token is a token taken apart. Its slices point into the bytes that it was read from.
type Token struct {
	Info
	Certificates []byte // the body of the certificate set, which nothing signs

	content      []byte
	issuer       []byte // with serial, or else keyID, names the signer
	serial       []byte
	keyID        []byte
	digest       crypto.Hash
	attributes   ber.Element
	scheme       scheme
	signature    []byte
	contentType  []byte
	contentHash  []byte
	signerHashes []certHash
}

type certHash struct {
	hash crypto.Hash
	sum  []byte
}

// Read takes a bare token apart, and checks nothing but its form.
func Read(raw []byte) (*Token, error) {
	t := new(Token)
	top := ber.NewReader(raw)
	message := top.Enter(ber.Sequence)
	top.End()
	outerType := message.Read(ber.OID)
	signed := message.Enter(ber.Context).Enter(ber.Sequence)
	message.End()
	signed.Read(ber.Integer)
	signed.Read(ber.Set)
	content := signed.Enter(ber.Sequence)
	innerType := content.Read(ber.OID)
	t.content = content.Enter(ber.Context).Octets()
	t.Certificates = signed.Optional(ber.Context).Body
	signed.Optional(ber.Context + 1)
	signers := signed.Enter(ber.Set)
	signed.End()
	err := t.readSigner(signers.Enter(ber.Sequence))
	signers.End() // RFC 3161 allows one signer
	switch {
	case top.Err() != nil:
		return nil, top.Err()
	case string(outerType.Body) != oidSignedData || string(innerType.Body) != oidTSTInfo:
		return nil, errors.New("a signed message of another kind")
	case err != nil:
		return nil, err
	}
	if t.Info, err = readInfo(t.content); err != nil {
		return nil, err
	}
	return t, nil
}

func (t *Token) readSigner(signer *ber.Reader) error {
	signer.Read(ber.Integer)
	if id := signer.Optional(0x80); id.Present() {
		t.keyID = id.Body
	} else {
		id := signer.Enter(ber.Sequence)
		t.issuer, t.serial = id.Read(ber.Sequence).Raw, id.Read(ber.Integer).Body
	}
	t.digest = HashIn(signer.Enter(ber.Sequence))
	t.attributes = signer.Read(ber.Context)
	t.scheme = schemes[string(signer.Enter(ber.Sequence).Read(ber.OID).Body)]
	t.signature = signer.Octets()
	signer.Optional(ber.Context + 1)
	signer.End()
	return t.readAttributes(signer.Inside(t.attributes))
}

func (t *Token) readAttributes(list *ber.Reader) error {
	for list.More() {
		attribute := list.Enter(ber.Sequence)
		kind, values := attribute.Read(ber.OID).Body, attribute.Enter(ber.Set)
		repeated := false
		switch string(kind) {
		case oidContentType:
			repeated, t.contentType = t.contentType != nil, values.Read(ber.OID).Body
		case oidMessageDigest:
			repeated, t.contentHash = t.contentHash != nil, values.Read(ber.OctetString).Body
		case oidSigningCert:
			t.signerHashes = append(t.signerHashes, readCertHash(values, crypto.SHA1))
		case oidSigningCertV2:
			t.signerHashes = append(t.signerHashes, readCertHash(values, crypto.SHA256))
		default:
			continue
		}
		if repeated || values.More() {
			return errors.New("a signed attribute occurs twice")
		}
	}
	return nil
}

// readCertHash reads the first certificate of a signing-certificate attribute, which is the signer's.
func readCertHash(values *ber.Reader, hash crypto.Hash) certHash {
	id := values.Enter(ber.Sequence).Enter(ber.Sequence).Enter(ber.Sequence)
	if algorithm := id.Optional(ber.Sequence); algorithm.Present() {
		hash = HashIn(id.Inside(algorithm))
	}
	return certHash{hash, id.Read(ber.OctetString).Body}
}

func readInfo(content []byte) (Info, error) {
	fields := ber.NewReader(content).Enter(ber.Sequence)
	version := fields.Read(ber.Integer).Body
	fields.Read(ber.OID)
	imprint := fields.Enter(ber.Sequence)
	info := Info{Hash: HashIn(imprint.Enter(ber.Sequence)), Imprint: imprint.Read(ber.OctetString).Body}
	info.Serial = integer(fields.Read(ber.Integer).Body)
	at, err := time.Parse("20060102150405Z0700", string(fields.Read(ber.GeneralizedTime).Body))
	info.Time = at.UTC()
	switch {
	case fields.Err() != nil:
		return Info{}, fields.Err()
	case string(version) != "\x01":
		return Info{}, errors.New("unknown version")
	case err != nil:
		return Info{}, errors.New("its time is not a time")
	case info.Hash == 0 || len(info.Imprint) != info.Hash.Size():
		return Info{}, errors.New("its imprint is of an unknown kind")
	}
	return info, nil
}

func integer(body []byte) *big.Int {
	n := new(big.Int).SetBytes(body)
	if len(body) > 0 && body[0] >= 0x80 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(body))))
	}
	return n
}
