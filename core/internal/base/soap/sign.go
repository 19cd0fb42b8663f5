package soap

import (
	"crypto"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"fmt"
	"slices"
	"time"

	"github.com/beevik/etree"
	dsig "github.com/russellhaering/goxmldsig"

	"tsdesk/core/internal/base/xmlsig"
)

const (
	wss           = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-"
	x509Token     = wss + "x509-token-profile-1.0#X509v3"
	base64Binary  = wss + "soap-message-security-1.0#Base64Binary"
	exclusiveC14N = string(dsig.CanonicalXML10ExclusiveAlgorithmId)

	// life is how long a request can be replayed.
	life       = time.Minute
	timeLayout = "2006-01-02T15:04:05.000Z"
)

var (
	// Signature is the namespace of XML signatures.
	Signature  = Namespace{"ds", dsig.Namespace}
	securityNS = Namespace{"wsse", wss + "wssecurity-secext-1.0.xsd"}
	utilityNS  = Namespace{"wsu", wss + "wssecurity-utility-1.0.xsd"}
)

// Sign gives a message with one signature over its body, a timestamp and the certificate.
func Sign(payload *etree.Element, key crypto.Signer, cert *x509.Certificate, now time.Time) ([]byte, error) {
	root := envelopeNS.New("Envelope")
	security := securityNS.Add(envelopeNS.Add(root, "Header"), "Security")
	security.CreateAttr(envelopeNS.Prefix+":mustUnderstand", "1")
	body := envelopeNS.Add(root, "Body")
	body.AddChild(payload)

	token := securityNS.Add(security, "BinarySecurityToken")
	token.CreateAttr("EncodingType", base64Binary)
	token.CreateAttr("ValueType", x509Token)
	token.SetText(base64.StdEncoding.EncodeToString(cert.Raw))
	timestamp := utilityNS.Add(security, "Timestamp")
	utilityNS.Add(timestamp, "Created").SetText(now.UTC().Format(timeLayout))
	utilityNS.Add(timestamp, "Expires").SetText(now.Add(life).UTC().Format(timeLayout))

	signature := Signature.Add(security, "Signature")
	if err := signParts(signature, key, body, timestamp, token); err != nil {
		return nil, fmt.Errorf("signing the request: %w", err)
	}
	reference := securityNS.Add(securityNS.Add(Signature.Add(signature, "KeyInfo"), "SecurityTokenReference"), "Reference")
	reference.CreateAttr("URI", "#"+token.Tag)
	reference.CreateAttr("ValueType", x509Token)
	return serialise(root)
}

func signParts(signature *etree.Element, key crypto.Signer, parts ...*etree.Element) error {
	info := Signature.Add(signature, "SignedInfo")
	Signature.Add(info, "CanonicalizationMethod").CreateAttr("Algorithm", exclusiveC14N)
	Signature.Add(info, "SignatureMethod").CreateAttr("Algorithm", xmlsig.MethodFor(key.Public()))
	for _, part := range parts {
		if err := addReference(info, part); err != nil {
			return err
		}
	}
	signed, err := canonical(info)
	if err != nil {
		return err
	}
	value, err := xmlsig.Value(key, signed)
	Signature.Add(signature, "SignatureValue").SetText(base64.StdEncoding.EncodeToString(value))
	return err
}

func addReference(info, part *etree.Element) error {
	part.CreateAttr("xmlns:"+utilityNS.Prefix, utilityNS.URI)
	part.CreateAttr(utilityNS.Prefix+":Id", part.Tag)
	sum, err := digest(part)
	reference := Signature.Add(info, "Reference")
	reference.CreateAttr("URI", "#"+part.Tag)
	Signature.Add(Signature.Add(reference, "Transforms"), "Transform").CreateAttr("Algorithm", exclusiveC14N)
	Signature.Add(reference, "DigestMethod").CreateAttr("Algorithm", xmlsig.SHA256)
	Signature.Add(reference, "DigestValue").SetText(base64.StdEncoding.EncodeToString(sum))
	return err
}

func digest(el *etree.Element) ([]byte, error) {
	text, err := canonical(el)
	sum := sha256.Sum256(text)
	return sum[:], err
}

// canonical gives an element in exclusive canonical form. It brings the inherited namespaces along itself, because the
// library's NSDetatch stops at 1,000 elements, which a busy day's list of stamps exceeds.
func canonical(el *etree.Element) ([]byte, error) {
	detached := el.Copy()
	declares := func(a etree.Attr) bool { return a.Space == "xmlns" || a.FullKey() == "xmlns" }
	for parent := el.Parent(); parent != nil; parent = parent.Parent() {
		for _, a := range parent.Attr {
			if declares(a) && !slices.ContainsFunc(detached.Attr, func(b etree.Attr) bool { return a.FullKey() == b.FullKey() }) {
				detached.CreateAttr(a.FullKey(), a.Value)
			}
		}
	}
	return dsig.MakeC14N10ExclusiveCanonicalizerWithPrefixList("").Canonicalize(detached)
}
