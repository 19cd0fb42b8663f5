package aorta_test

import (
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/base64"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/entry"
	. "tsdesk/core/entry/internal/entrytest"
	"tsdesk/core/trust"
	"tsdesk/internal/testkit/signer"
)

const (
	invalid  = "ao:SigTokenInvalid"
	mismatch = "ao:SigTokenMessageMismatch"
	tokenID  = "id_2.999.1_7"
	forUs    = ` soap:mustUnderstand="1" soap:actor="http://www.aortarelease.nl/actor/gbx"`

	token = `<signedDataMeal xmlns="http://www.aortarelease.nl/805/" wsu:Id="` + tokenID + `">
<signatureMetaData><signatureVersion>http://www.aortarelease.nl/805/meal/1</signatureVersion>
<ds:X509IssuerSerial><ds:X509IssuerName>CN=Proef Zorgverlener CA, O=Fictional\, Ltd, C=NL</ds:X509IssuerName><ds:X509SerialNumber>SERIAL</ds:X509SerialNumber></ds:X509IssuerSerial></signatureMetaData>
<meal><id><root>2.999.2</root><extension>41</extension></id><dateTime>20260302125000</dateTime>
<patient><name>Z. Voorbeeld</name><gender>F</gender><birthdate>19610412</birthdate><id><root>2.16.840.1.113883.2.4.6.3</root><extension>999999990</extension></id></patient>
<author><name>R. Exemple</name><id><root>2.16.528.1.1007.3.1</root><extension>900000001</extension></id></author>
<dinner><code><codeSystem>2.999.5</codeSystem><code>12</code></code><text>Soep  met
 crème</text></dinner><usage>Warm opdienen</usage></meal></signedDataMeal>`

	envelope = `<soap:Envelope xmlns:soap="http://schemas.xmlsoap.org/soap/envelope/" xmlns:ds="http://www.w3.org/2000/09/xmldsig#"
 xmlns:wss="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd" xmlns:ao="http://www.aortarelease.nl/805/"
 xmlns:wsu="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd"><soap:Header>
<ao:signatureTokens` + forUs + `>` + token + `</ao:signatureTokens><wss:Security` + forUs + `>
<wss:BinarySecurityToken wsu:Id="card" ValueType="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-x509-token-profile-1.0#X509v3">CARD</wss:BinarySecurityToken>
SIGNATURE</wss:Security></soap:Header><soap:Body><order xmlns="urn:hl7-org:v3"><id root="2.999.2" extension="41"/>
<subject><Patient><id root="2.16.840.1.113883.2.4.6.3" extension="999999990"/></Patient></subject>
<author><AssignedPerson><id root="2.16.528.1.1007.3.1" extension="900000001"/></AssignedPerson></author>
<code code="12" codeSystem="2.999.5"/><text>Warm opdienen</text><note>Ongetekend</note></order></soap:Body></soap:Envelope>`

	toCard = `<wss:SecurityTokenReference><wss:Reference URI="#card"/></wss:SecurityTokenReference>`
)

// uzi gives a certificate the register's name for a card.
func uzi(t *testing.T, number, kind string) func(*x509.Certificate) {
	type otherName struct {
		Type  asn1.ObjectIdentifier
		Value string `asn1:"explicit,tag:0,ia5"`
	}
	name, err := asn1.MarshalWithParams(otherName{asn1.ObjectIdentifier{2, 5, 5, 5}, "2.999-1-" + number + "-" + kind + "-1-01.000-0"}, "tag:0")
	if err != nil {
		t.Fatal(err)
	}
	names := append([]byte{0x30, byte(len(name))}, name...)
	return func(c *x509.Certificate) {
		c.ExtraExtensions = []pkix.Extension{{Id: asn1.ObjectIdentifier{2, 5, 29, 17}, Value: names}}
	}
}

func signatureFor(t *testing.T, id string) string {
	return Change(t, signer.Enveloped, `URI=""`, `URI="#`+id+`"`, "<ds:X509Data/>", toCard,
		`<ds:Transform Algorithm="http://www.w3.org/2000/09/xmldsig#enveloped-signature"/>`, "")
}

// sign has xmlsec1 sign the message after these changes.
func sign(t *testing.T, card signer.Signer, changes ...string) string {
	template := Change(t, Change(t, envelope, "SIGNATURE", signatureFor(t, tokenID)), changes...)
	template = strings.NewReplacer("SERIAL", card.Certificate.SerialNumber.String(), "CARD", base64.StdEncoding.EncodeToString(card.Certificate.Raw)).Replace(template)
	return card.XML(t, template, "--id-attr:Id", "signedDataMeal", "--id-attr:Id", "signedData", "--id-attr:Id", "BinarySecurityToken")
}

func setUp(t *testing.T) (ca, card signer.Signer) {
	ca = signer.Authority(t, "Proef Zorgverlener CA")
	return ca, ca.Issue(t, "R. Exemple", uzi(t, "900000001", "Z"))
}

func refused(t *testing.T, r entry.Record, fault, why string) {
	t.Helper()
	if s := r.Signature; s.Status != entry.Invalid || s.Fault != fault || !strings.Contains(s.Reason.String(), why) {
		t.Errorf("%s %s %q, want %s %q", s.Status, s.Fault, s.Reason, fault, why)
	}
}

func TestGoodMessage(t *testing.T) {
	ca, card := setUp(t)
	good := sign(t, card)
	r := Read(good, ca)
	Has(t, r, entry.Valid, "")
	Shows(t, r, "Z. Voorbeeld (999999990)", "R. Exemple (900000001)", "dinner / text: Soep  met\n crème\nusage: Warm opdienen", "Revocation was not checked")
	if strings.Contains(Shown(r), "Ongetekend") || r.Format != "aorta" || r.Signature.Fault != "" {
		t.Errorf("%s %s:\n%s", r.Format, r.Signature.Fault, Shown(r))
	}
	open := slices.DeleteFunc(r.Signature.Checks, func(c entry.Check) bool { return c.Result == entry.Passed })
	if len(open) != 1 || open[0].Result != entry.NotChecked {
		t.Errorf("only revocation should be open: %v", open)
	}
	Has(t, Read(good), entry.Untrusted, "")
	Has(t, Read(good, signer.Authority(t, "Other CA")), entry.Untrusted, "")
	Has(t, Read(sign(t, card, "999999990", "999999991"), ca), entry.Valid, "check-digits")
	Has(t, Read(sign(t, card, "<ao:signatureTokens", `<wss:Security soap:actor="http://www.aortarelease.nl/actor/zim"/><ao:signatureTokens`), ca), entry.Valid, "")
	Has(t, Read(sign(t, card, `CN=Proef Zorgverlener CA, O=Fictional\, Ltd, C=NL`, `2.5.4.6=#13024e4c,O="Fictional, Ltd",CN=Proef\20Zorgverlener CA`), ca), entry.Valid, "")
}

// Each of these is signed correctly, so only its own rule can refuse it.
func TestEachReceiptCheck(t *testing.T) {
	ca, card := setUp(t)
	for name, c := range map[string]struct {
		change     []string
		fault, why string
	}{
		"token type":        {[]string{"#X509v3", "#PKCS7"}, invalid, "BinarySecurityToken"},
		"no token":          {[]string{toCard, "<ds:X509Data/>", ">CARD<", "><"}, invalid, "BinarySecurityToken"},
		"must understand":   {[]string{`<wss:Security soap:mustUnderstand="1"`, "<wss:Security"}, invalid, "mustUnderstand"},
		"actor":             {[]string{"<ao:signatureTokens" + forUs, `<ao:signatureTokens soap:mustUnderstand="1"`}, invalid, "actor"},
		"two headers":       {[]string{"</soap:Header>", "<wss:Security" + forUs + "/></soap:Header>"}, invalid, "exactly one WS-Security"},
		"two bodies":        {[]string{"</soap:Body>", "</soap:Body><soap:Body/>"}, invalid, "one body"},
		"SHA-1 signature":   {[]string{"2001/04/xmldsig-more#rsa-sha256", "2000/09/xmldsig#rsa-sha1"}, invalid, "SHA-256"},
		"SHA-1 digest":      {[]string{"2001/04/xmlenc#sha256", "2000/09/xmldsig#sha1"}, invalid, "SHA-256"},
		"no name":           {[]string{"signedDataMeal", "signedData"}, invalid, "name of its own"},
		"form of the id":    {[]string{tokenID, "token7"}, invalid, "wsu:Id"},
		"no metadata":       {[]string{Between(token, "<signatureMetaData>", "</signatureMetaData>"), ""}, invalid, "metadata"},
		"mixed content":     {[]string{"<dinner>", "<dinner>extra"}, invalid, "mixes"},
		"no gender":         {[]string{"<gender>F</gender>", ""}, invalid, "patient/gender"},
		"no patient":        {[]string{Between(token, "<patient>", "</patient>"), ""}, invalid, "patient/name"},
		"no author's name":  {[]string{"<name>R. Exemple</name>", ""}, invalid, "author/name"},
		"code without text": {[]string{Between(token, "<text>", "</text>"), ""}, invalid, "without its text"},
		"version":           {[]string{"meal/1", "meal/2"}, invalid, "unknown version"},
		"future":            {[]string{"20260302125000", "20260302131000"}, invalid, "lies after"},
		"day only":          {[]string{"20260302125000", "20260302"}, invalid, "precision"},
		"serial number":     {[]string{"SERIAL", "1"}, invalid, "serial number"},
		"issuer":            {[]string{"CN=Proef", "CN=Echte"}, invalid, "another issuer"},
		"UZI number":        {[]string{"900000001", "900000002"}, invalid, "UZI number"},
		"signs other part":  {[]string{`URI="#` + tokenID, `URI="#card`}, invalid, "no signature covers"},

		"message id":     {[]string{`extension="41"`, `extension="42"`}, mismatch, "2.999.2 41"},
		"BSN":            {[]string{`extension="999999990"`, `extension="999999011"`}, mismatch, "another patient"},
		"BSN as a decoy": {[]string{`extension="999999990"/></Patient>`, `extension="999999011"/></Patient><id root="2.16.840.1.113883.2.4.6.3" extension="999999990"/>`}, mismatch, "another patient"},
		"author":         {[]string{`extension="900000001"`, `extension="900000002"`}, mismatch, "900000001"},
		"code":           {[]string{`code="12"`, `code="13"`}, mismatch, "2.999.5 12"},
		"text":           {[]string{"<text>Warm opdienen", "<text>Warm  opdienen"}, mismatch, "Warm opdienen"},
		"both":           {[]string{"meal/1", "meal/2", `code="12"`, `code="13"`}, invalid, "version"},
	} {
		t.Run(name, func(t *testing.T) { refused(t, Read(sign(t, card, c.change...), ca), c.fault, c.why) })
	}
}

func TestCertificateIsJudgedWhenStamped(t *testing.T) {
	ca, card := setUp(t)
	holder := uzi(t, "900000001", "Z")
	until := func(end time.Time) func(*x509.Certificate) { return func(c *x509.Certificate) { c.NotAfter = end } }
	Has(t, Read(sign(t, ca.Issue(t, "Since expired", holder, until(Stamped.Add(time.Hour)))), ca), entry.Valid, "")
	refused(t, Read(sign(t, ca.Issue(t, "Expired", holder, until(Stamped.Add(-time.Hour)))), ca), invalid, "was not valid")
	login := func(c *x509.Certificate) { c.KeyUsage = x509.KeyUsageDigitalSignature }
	refused(t, Read(sign(t, ca.Issue(t, "Login", holder, login)), ca), invalid, "non-repudiation")
	refused(t, Read(sign(t, ca.Issue(t, "Server", uzi(t, "900000001", "S"))), ca), invalid, "named employee")
	anonymous := signer.Authority(t, "Proef Medewerker niet op naam CA")
	refused(t, Read(sign(t, anonymous.Issue(t, "Desk", holder), "Zorgverlener", "Medewerker niet op naam"), anonymous), invalid, "named employee")

	revoked := ca.CRL(t, x509.RevocationList{ThisUpdate: Stamped, NextUpdate: Stamped.Add(time.Hour), RevokedCertificateEntries: []x509.RevocationListEntry{
		{SerialNumber: card.Certificate.SerialNumber, RevocationTime: Stamped.Add(-time.Hour)}}})
	options := entry.Options{Trust: trust.New(ca.Certificate), CRLs: []*x509.RevocationList{revoked}, At: Stamped}
	refused(t, entry.Read([]byte(sign(t, card)), options), invalid, "revoked")
}

func TestWrappedSignatureIsInvalid(t *testing.T) {
	ca, card := setUp(t)
	good := sign(t, card)
	signed := Between(good, "<signedDataMeal", "</signedDataMeal>")
	forged := Change(t, signed, "Soep", "Vervalst")
	renamed := Change(t, forged, tokenID, "id_2.999.1_8")
	aside := func(forged, before string) string {
		return Change(t, good, signed, forged, before, "<aside>"+signed+"</aside>"+before)
	}
	for name, message := range map[string]string{
		"changed":                 Change(t, good, signed, forged),
		"same id, in the header":  aside(forged, "</soap:Header>"),
		"same id, first":          aside(forged, "<ao:signatureTokens"),
		"other id, in the header": aside(renamed, "</soap:Header>"),
		"other id, in the body":   aside(renamed, "</soap:Body>"),
		"other id, in an object":  aside(renamed, "</ds:Signature>"),
		"inside the forged one":   Change(t, good, signed, Change(t, renamed, "</meal>", signed+"</meal>")),
		"beside the signed one":   Change(t, good, signed, renamed+signed),
		"signature removed":       Change(t, good, Between(good, "<ds:Signature ", "</ds:Signature>"), "", signed, forged),
		"token on its own":        `<signedDataMeal xmlns="http://www.aortarelease.nl/805/">Vervalst</signedDataMeal>`,
	} {
		t.Run(name, func(t *testing.T) {
			r := Read(message, ca)
			if refused(t, r, invalid, ""); strings.Contains(Shown(r), "Vervalst") {
				t.Errorf("forged data are shown:\n%s", Shown(r))
			}
		})
	}
}

func TestThePrescriptionInTheMessageIsShownAsUnsigned(t *testing.T) {
	ca, card := setUp(t)
	good := sign(t, card, "</order>", `<prescription><directTarget><prescribedMedication><MedicationKind><code displayName="Verzinnofen"/>`+
		"</MedicationKind></prescribedMedication></directTarget></prescription></order>")
	r := Read(good, ca)
	Has(t, r, entry.Valid, "")
	Shows(t, r.About(r.Patients[0]), "[outside] Verzinnofen")
	if found := entry.Summarise([]byte(good)).Medicines; len(found) != 1 || found[0].Names[0] != "Verzinnofen" {
		t.Errorf("found by %v", found)
	}
	if forged := Read(Change(t, good, "Soep", "Stoof"), ca); len(forged.Medicines) > 0 {
		t.Errorf("beside a broken signature:\n%s", Shown(forged))
	}
}
