package keyfile

import (
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"errors"
	"strings"

	"tsdesk/core/internal/base/armour"
	"tsdesk/core/internal/base/ber"
	"tsdesk/internal/ground/say"
)

// decodeCertificates reads DER, PEM and bare base64.
func decodeCertificates(data []byte) (Contents, error) {
	if c, ok := fromDER(data); ok {
		return c, nil
	}
	text := armour.Text(data)
	if blocks := armour.PEM(text); len(blocks) > 0 {
		return fromPEM(blocks)
	}
	if der, ok := armour.Base64(text); ok {
		if c, ok := fromDER(der); ok {
			return c, nil
		}
	}
	return Contents{}, errFormat
}

func fromPEM(blocks []armour.Block) (all Contents, _ error) {
	for i, block := range blocks {
		if !strings.HasSuffix(block.Label, "CERTIFICATE") && block.Label != "PKCS7" {
			continue
		}
		c, ok := fromDER(block.Data)
		if !ok {
			return Contents{}, say.Errorf("certificate number %d in it is damaged", i+1)
		}
		all.Certificates, all.Skipped = append(all.Certificates, c.Certificates...), append(all.Skipped, c.Skipped...)
	}
	return all, nil
}

// fromDER reads certificates that stand side by side, or in a .p7b list as Windows exports it.
func fromDER(der []byte) (c Contents, ok bool) {
	inList, isList := certificateList(der)
	if isList {
		der = inList
	}
	items := ber.NewReader(der)
	for items.More() {
		if c.addCertificate(items.Next().Raw) != nil {
			return Contents{}, false
		}
	}
	return c, items.Err() == nil && (isList || len(der) > 0)
}

// certificateList opens a PKCS#7 message that has no signer. A signed message is not such a list: a token given as
// its own trust store would vouch for itself.
func certificateList(der []byte) (certificates []byte, ok bool) {
	message := ber.NewReader(der).Enter(ber.Sequence)
	message.Read(ber.OID)
	var last ber.Element
	for fields := message.Enter(ber.Context).Enter(ber.Sequence); fields.More(); {
		if last = fields.Next(); last.Tag == ber.Context {
			certificates = last.Body
		}
	}
	return certificates, message.Err() == nil && last.Tag == ber.Set && len(last.Body) == 0
}

// addCertificate skips one that has a certificate's form and still breaks a rule of X.509, as one with a
// negative serial number does. Stores that were kept for years hold such, and the others in them are sound.
func (c *Contents) addCertificate(der []byte) error {
	cert, err := x509.ParseCertificate(der)
	if err == nil && cert.SerialNumber.Sign() < 0 { // go.mod lets these through, for SQL Server's sake
		err = errors.New("x509: negative serial number")
	}
	if err == nil {
		c.Certificates = append(c.Certificates, cert)
		return nil
	}
	subject, whole := subjectOf(der)
	if !whole {
		return err
	}
	c.Skipped = append(c.Skipped, say.T("The certificate of %s cannot be used and is left out (%s).", say.Excerpt(subject, 120), say.Excerpt(err.Error(), 120)))
	return nil
}

func subjectOf(der []byte) (subject string, whole bool) {
	fields := ber.NewReader(der).Enter(ber.Sequence).Enter(ber.Sequence)
	fields.Optional(ber.Context) // the version
	fields.Read(ber.Integer)
	for range 3 { // the algorithm, the issuer and the validity
		fields.Read(ber.Sequence)
	}
	var name pkix.RDNSequence
	_, err := asn1.Unmarshal(fields.Read(ber.Sequence).Raw, &name)
	return name.String(), err == nil && fields.Err() == nil
}
