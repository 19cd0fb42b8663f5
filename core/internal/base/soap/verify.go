package soap

import (
	"bytes"
	"crypto"
	"crypto/x509"
	"errors"
	"fmt"
	"time"

	"github.com/beevik/etree"

	"tsdesk/core/internal/base/xmlsig"
)

// tolerance is how far the clocks of the two ends may differ.
const tolerance = 5 * time.Minute

// Verify gives the certificate whose key signed the message. Whether its holder is known is the caller's to decide.
//
// The signed parts are found by their place in the envelope and never by their id, so a signed body that was moved
// elsewhere vouches for nothing.
func (e *Envelope) Verify(now time.Time) (*x509.Certificate, error) {
	security := securityNS.One(e.header, "Security")
	token := securityNS.One(security, "BinarySecurityToken")
	timestamp := utilityNS.One(security, "Timestamp")
	signature := Signature.One(security, "Signature")
	info := Signature.One(signature, "SignedInfo")
	if token == nil || timestamp == nil || info == nil {
		return nil, errors.New("no security header with one certificate, one timestamp and one signature")
	}
	if !pointsAt(securityNS.One(Signature.One(signature, "KeyInfo"), "SecurityTokenReference", "Reference"), token) {
		return nil, errors.New("the signature does not refer to the certificate")
	}
	cert, err := x509.ParseCertificate(xmlsig.Binary(token))
	if err != nil {
		return nil, fmt.Errorf("the certificate: %w", err)
	}
	for _, part := range []*etree.Element{e.body, timestamp, token} {
		if !covered(info, part) {
			return nil, fmt.Errorf("the signature does not cover this %s", part.Tag)
		}
	}
	if !signedBy(cert.PublicKey, info, xmlsig.Binary(Signature.One(signature, "SignatureValue"))) {
		return nil, errors.New("the signature is wrong")
	}
	if !fresh(timestamp, now) {
		return nil, errors.New("the request has expired, or is dated in the future")
	}
	return cert, nil
}

func pointsAt(reference, part *etree.Element) bool {
	id := part.SelectAttrValue("Id", "")
	return reference != nil && id != "" && reference.SelectAttrValue("URI", "") == "#"+id
}

// uses refuses parameters too, such as inclusive prefixes.
func uses(method *etree.Element, algorithm string) bool {
	return method != nil && method.SelectAttrValue("Algorithm", "") == algorithm && len(method.ChildElements()) == 0
}

func covered(info, part *etree.Element) bool {
	for _, reference := range Signature.All(info, "Reference") {
		if pointsAt(reference, part) {
			sum, err := digest(part)
			return err == nil && uses(Signature.One(reference, "Transforms", "Transform"), exclusiveC14N) &&
				uses(Signature.One(reference, "DigestMethod"), xmlsig.SHA256) &&
				bytes.Equal(sum, xmlsig.Binary(Signature.One(reference, "DigestValue")))
		}
	}
	return false
}

func signedBy(key crypto.PublicKey, info *etree.Element, value []byte) bool {
	signed, err := canonical(info)
	return err == nil && uses(Signature.One(info, "CanonicalizationMethod"), exclusiveC14N) &&
		uses(Signature.One(info, "SignatureMethod"), xmlsig.MethodFor(key)) && xmlsig.ValueHolds(key, signed, value)
}

func fresh(timestamp *etree.Element, now time.Time) bool {
	created, badStart := time.Parse(time.RFC3339, utilityNS.Text(timestamp, "Created"))
	expires, badEnd := time.Parse(time.RFC3339, utilityNS.Text(timestamp, "Expires"))
	return badStart == nil && badEnd == nil && now.After(created.Add(-tolerance)) && now.Before(expires.Add(tolerance))
}
