package keyfile

import (
	"crypto/x509"
	"strings"

	"github.com/digitorus/pkcs7"

	"tsdesk/core/internal/armour"
	"tsdesk/core/internal/ber"
	"tsdesk/internal/say"
)

// decodeCertificates reads DER, PEM and bare base64.
func decodeCertificates(data []byte) ([]*x509.Certificate, error) {
	if certs, ok := fromDER(data); ok {
		return certs, nil
	}
	text := armour.Text(data)
	if blocks := armour.PEM(text); len(blocks) > 0 {
		return fromPEM(blocks)
	}
	if der, ok := armour.Base64(text); ok {
		if certs, ok := fromDER(der); ok {
			return certs, nil
		}
	}
	return nil, errFormat
}

func fromPEM(blocks []armour.Block) ([]*x509.Certificate, error) {
	var all []*x509.Certificate
	for i, block := range blocks {
		if !strings.HasSuffix(block.Label, "CERTIFICATE") && block.Label != "PKCS7" {
			continue
		}
		certs, ok := fromDER(block.Data)
		if !ok {
			return nil, say.Errorf("certificate number %d in it is damaged", i+1)
		}
		all = append(all, certs...)
	}
	return all, nil
}

// fromDER also takes the .p7b lists that Windows exports. A signed message is not such a list: a token given as its
// own trust store would vouch for itself.
func fromDER(der []byte) ([]*x509.Certificate, bool) {
	if certs, err := x509.ParseCertificates(der); err == nil {
		return certs, len(certs) > 0
	}
	if !isCertificateList(der) {
		return nil, false
	}
	list, err := pkcs7.Parse(der)
	if err != nil {
		return nil, false
	}
	return list.Certificates, true
}

func isCertificateList(der []byte) bool {
	message := ber.NewReader(der).Enter(ber.Sequence)
	message.Read(ber.OID)
	var last ber.Element
	for fields := message.Enter(ber.Context).Enter(ber.Sequence); fields.More(); {
		last = fields.Next()
	}
	return message.Err() == nil && last.Tag == ber.Set && len(last.Body) == 0
}
