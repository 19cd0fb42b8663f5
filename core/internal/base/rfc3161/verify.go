package rfc3161

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/rsa"
	"crypto/x509"

	"tsdesk/core/internal/base/ber"
)

// Supported reports whether the signature is of a kind that can be checked.
func (t *Token) Supported() bool {
	return t.digest != 0 && t.scheme.family != 0 && (t.scheme.hash == 0 || t.scheme.hash == t.digest)
}

// ContentHolds reports whether the signed attributes are about this token's content.
func (t *Token) ContentHolds() bool {
	return t.Supported() && string(t.contentType) == oidTSTInfo && bytes.Equal(t.contentHash, Sum(t.digest, t.content))
}

// NamesCertificate reports whether the token has a signing-certificate attribute.
func (t *Token) NamesCertificate() bool { return len(t.signerHashes) > 0 }

// PointsAt reports whether the signer's identifier, which nothing signs, fits a certificate.
func (t *Token) PointsAt(cert *x509.Certificate) bool {
	if t.issuer == nil {
		return len(t.keyID) > 0 && bytes.Equal(t.keyID, cert.SubjectKeyId)
	}
	return bytes.Equal(t.issuer, cert.RawIssuer) && integer(t.serial).Cmp(cert.SerialNumber) == 0
}

// Names reports whether there is a signing-certificate attribute, and each one holds this certificate's hash.
func (t *Token) Names(cert *x509.Certificate) bool {
	for _, id := range t.signerHashes {
		if id.hash == 0 || !bytes.Equal(id.sum, Sum(id.hash, cert.Raw)) {
			return false
		}
	}
	return t.NamesCertificate()
}

// SignedBy reports whether the certificate's key made the signature over the signed attributes.
func (t *Token) SignedBy(cert *x509.Certificate) bool {
	if !t.Supported() {
		return false
	}
	// What is signed is the attributes as a SET, not under the tag that they are stored with (RFC 5652, 5.4).
	sum := Sum(t.digest, []byte{ber.Set}, t.attributes.Raw[1:])
	switch key := cert.PublicKey.(type) {
	case *rsa.PublicKey:
		if t.scheme.family == rsaPSS {
			return rsa.VerifyPSS(key, t.digest, sum, t.signature, nil) == nil
		}
		return t.scheme.family == rsaPKCS1 && rsa.VerifyPKCS1v15(key, t.digest, sum, t.signature) == nil
	case *ecdsa.PublicKey:
		return t.scheme.family == ecdsaASN1 && ecdsa.VerifyASN1(key, sum, t.signature)
	}
	return false
}

// ParseCertificates reads a token's Certificates. Attribute certificates and unreadable ones are left out: they
// cannot be the signer.
func ParseCertificates(set []byte) []*x509.Certificate {
	var certs []*x509.Certificate
	for list := ber.NewReader(set); list.More(); {
		if cert, err := x509.ParseCertificate(list.Next().Raw); err == nil {
			certs = append(certs, cert)
		}
	}
	return certs
}
