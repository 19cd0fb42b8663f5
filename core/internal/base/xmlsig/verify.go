// Package xmlsig makes and checks XML signatures within one document.
//
// A check says which elements are covered and by which certificate. Whether that certificate is to be believed is the
// caller's question. Nothing is fetched, and no XPath or XSLT transform is run.
package xmlsig

import (
	"bytes"
	"crypto"
	"crypto/x509"
	"errors"
	"slices"

	"github.com/beevik/etree"

	"tsdesk/core/internal/base/safexml"
	"tsdesk/internal/ground/say"
)

// Namespace is that of XML Signature.
const Namespace = "http://www.w3.org/2000/09/xmldsig#"

// The limits of one signature.
const (
	maxReferences   = 8
	maxCertificates = 10
)

// ErrUnsigned means that a document holds no signature at all.
var ErrUnsigned = errors.New("the record is not signed")

var errMalformed = say.Errorf("the signature is incomplete or malformed")

// Result is what a signature claims. It is proven only if it came without an error.
type Result struct {
	Certificate *x509.Certificate   // the signer's; nil if the signature names none
	Others      []*x509.Certificate // what else it carries, to build a chain with
	Method      string              // the signature algorithm's URI
	Hash        crypto.Hash         // that algorithm's
	References  []Reference
}

// Covers reports whether the signature refers to this very element. Whoever shows an element as signed must ask this,
// because a signature also holds when its element was moved aside for a forged one.
func (r Result) Covers(e *etree.Element) bool {
	return slices.ContainsFunc(r.References, func(ref Reference) bool { return ref.Element == e })
}

// UsesSHA1 reports whether any part of the signature rests on SHA-1.
func (r Result) UsesSHA1() bool {
	return r.Hash == crypto.SHA1 || slices.ContainsFunc(r.References, func(ref Reference) bool { return ref.Hash == crypto.SHA1 })
}

// IsSignature reports whether e is a ds:Signature.
func IsSignature(e *etree.Element) bool { return safexml.Is(e, Namespace, "Signature") }

// VerifyEnveloped checks that root has one signature among its children, and that it covers all the rest of root.
// What lies inside the signature element is not covered, so read the record by paths from root.
func VerifyEnveloped(root *etree.Element) (Result, error) {
	if len(safexml.Descendants(root, IsSignature)) == 0 {
		return Result{}, ErrUnsigned
	}
	errPartial := say.Errorf("the signature covers something else than the whole record")
	signature := only(root, "Signature")
	if signature == nil {
		return Result{}, errPartial
	}
	r, err := Verify(signature)
	if (err == nil || errors.Is(err, ErrBareKey)) && !r.Covers(root) {
		err = errPartial
	}
	return r, err
}

// Verify checks one ds:Signature, with the certificate that it carries or points to. Use Result.Covers next.
// A signature that holds under a bare key gives ErrBareKey, with its references.
func Verify(signature *etree.Element) (Result, error) {
	info, value := only(signature, "SignedInfo"), Binary(only(signature, "SignatureValue"))
	references := safexml.Children(info, "Reference")
	r := Result{Method: safexml.Attr(only(info, "SignatureMethod"), "Algorithm")}
	if value == nil || len(references) == 0 || len(references) > maxReferences {
		return r, errMalformed
	}
	keyInfo := only(signature, "KeyInfo")
	certs, err := certificates(keyInfo)
	key := bareKey(keyInfo)
	if err == nil {
		r.Certificate = certs[0]
	} else if key == nil {
		return r, err
	}
	data, a, err := signedInfo(info)
	if err != nil {
		return r, err
	}
	// A chain may come in any order.
	signer := slices.IndexFunc(certs, func(cert *x509.Certificate) bool { return a.holds(cert.PublicKey, data, value) })
	if signer >= 0 {
		r.Certificate = certs[signer]
		r.Others = slices.Delete(certs, signer, signer+1)
	} else if r.Certificate != nil || !a.holds(key, data, value) {
		return r, say.Errorf("the signature value was not made with the certificate's key, or was changed")
	}
	r.Hash = a.hash
	var covered []Reference
	for _, reference := range references {
		ref, got, err := digest(reference, signature)
		if err != nil {
			return r, err
		}
		if !bytes.Equal(got, Binary(only(reference, "DigestValue"))) {
			return r, say.Errorf("the record was changed after it was signed")
		}
		covered = append(covered, ref)
	}
	r.References = covered
	if r.Certificate == nil {
		return r, ErrBareKey
	}
	return r, nil
}

// certificates gives those inside a KeyInfo, and the WS-Security token that it refers to. There is at least one.
func certificates(keyInfo *etree.Element) ([]*x509.Certificate, error) {
	holders := safexml.Children(keyInfo, "X509Data", "X509Certificate")
	if uri := safexml.Attr(safexml.Child(keyInfo, "SecurityTokenReference", "Reference"), "URI"); uri != "" {
		token, err := resolve(keyInfo, uri)
		if err != nil {
			return nil, err
		}
		holders = append(holders, token)
	}
	var certs []*x509.Certificate
	for _, holder := range holders[:min(len(holders), maxCertificates)] {
		if cert, err := x509.ParseCertificate(Binary(holder)); err == nil {
			certs = append(certs, cert)
		}
	}
	if len(certs) == 0 {
		return nil, say.Errorf("the signature carries no readable certificate")
	}
	return certs, nil
}
