package xmlsig

import (
	"crypto"
	"crypto/x509"
	"encoding/base64"
	"fmt"

	"github.com/beevik/etree"

	"tsdesk/core/internal/base/safexml"
)

// SignEnveloped gives the document with a signature over all of it as the root's last child: SHA-256, exclusive
// canonicalisation, RSA or ECDSA, and the certificate in KeyInfo. The result is UTF-8; store it as it is.
func SignEnveloped(document []byte, key crypto.Signer, cert *x509.Certificate) ([]byte, error) {
	doc, err := safexml.Parse(document)
	if err != nil {
		return nil, fmt.Errorf("signing XML: %w", err)
	}
	signature, err := Add(doc.Root(), "", key)
	if err != nil {
		return nil, err
	}
	signature.CreateElement("ds:KeyInfo").CreateElement("ds:X509Data").CreateElement("ds:X509Certificate").
		SetText(base64.StdEncoding.EncodeToString(cert.Raw))
	return Write(doc)
}

// Add appends a signature to parent. It covers the element with this id, or the whole document if the id is empty.
// The caller adds the ds:KeyInfo.
func Add(parent *etree.Element, id string, key crypto.Signer) (*etree.Element, error) {
	signature := parent.CreateElement("ds:Signature")
	signature.CreateAttr("xmlns:ds", Namespace)
	info := signature.CreateElement("ds:SignedInfo")
	info.CreateElement("ds:CanonicalizationMethod").CreateAttr("Algorithm", exclusive)
	info.CreateElement("ds:SignatureMethod").CreateAttr("Algorithm", MethodFor(key.Public()))

	reference := info.CreateElement("ds:Reference")
	transforms := reference.CreateElement("ds:Transforms")
	if id == "" {
		reference.CreateAttr("URI", "")
		transforms.CreateElement("ds:Transform").CreateAttr("Algorithm", enveloped)
	} else {
		reference.CreateAttr("URI", "#"+id)
	}
	transforms.CreateElement("ds:Transform").CreateAttr("Algorithm", exclusive)
	reference.CreateElement("ds:DigestMethod").CreateAttr("Algorithm", SHA256)
	if err := complete(signature, info, reference, key); err != nil {
		return nil, fmt.Errorf("signing XML: %w", err)
	}
	return signature, nil
}

func complete(signature, info, reference *etree.Element, key crypto.Signer) error {
	_, value, err := digest(reference, signature)
	if err != nil {
		return err
	}
	reference.CreateElement("ds:DigestValue").SetText(base64.StdEncoding.EncodeToString(value))
	data, a, err := signedInfo(info)
	if err != nil {
		return err
	}
	if value, err = a.sign(key, data); err != nil {
		return err
	}
	signature.CreateElement("ds:SignatureValue").SetText(base64.StdEncoding.EncodeToString(value))
	return nil
}

// Write gives a signed document in UTF-8, escaped so that any parser reads back the tree that was signed.
func Write(doc *etree.Document) ([]byte, error) {
	for _, token := range doc.Child {
		if pi, ok := token.(*etree.ProcInst); ok && pi.Target == "xml" {
			pi.Inst = `version="1.0" encoding="UTF-8"`
		}
	}
	doc.WriteSettings = etree.WriteSettings{CanonicalText: true, CanonicalAttrVal: true}
	return doc.WriteToBytes()
}
