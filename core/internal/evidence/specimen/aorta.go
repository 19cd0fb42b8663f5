package specimen

import (
	"encoding/base64"

	"tsdesk/core/internal/base/safexml"
	"tsdesk/core/internal/base/xmlsig"
)

// AORTA writes a Dutch prescription with a signature token. Its patient has a local number, not a BSN.
func (s *Signer) AORTA(p Prescription) ([]byte, error) {
	p.Prescriber = s.prescriber
	doc, err := safexml.Parse(p.fill(aorta))
	if err != nil {
		return nil, err
	}
	header := safexml.Child(doc.Root(), "Header")
	named := safexml.Child(header, "signatureTokens", "signedDataPrescription", "signatureMetadata", "X509IssuerSerial")
	named.CreateElement("ds:X509IssuerName").SetText(s.certificate.Issuer.String())
	named.CreateElement("ds:X509SerialNumber").SetText(s.certificate.SerialNumber.String())
	security := safexml.Child(header, "Security")
	safexml.Child(security, "BinarySecurityToken").SetText(base64.StdEncoding.EncodeToString(s.certificate.Raw))
	signature, err := xmlsig.Add(security, "id_2.999.1_"+p.Reference(), s.key)
	if err != nil {
		return nil, err
	}
	signature.CreateElement("ds:KeyInfo").CreateElement("wss:SecurityTokenReference").CreateElement("wss:Reference").CreateAttr("URI", "#card")
	return xmlsig.Write(doc)
}

// The OIDs under 2.999 are set aside for examples.
var aorta = xmlTemplate(`<?xml version="1.0" encoding="UTF-8"?>
<soap:Envelope xmlns:soap="http://schemas.xmlsoap.org/soap/envelope/" xmlns:ds="http://www.w3.org/2000/09/xmldsig#"
 xmlns:wss="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd"
 xmlns:wsu="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd">
 <soap:Header>
  <signatureTokens xmlns="http://www.aortarelease.nl/805/" soap:mustUnderstand="1" soap:actor="http://www.aortarelease.nl/actor/gbx">
   <signedDataPrescription wsu:Id="id_2.999.1_{{.Reference}}">
    <signatureMetadata>
     <signatureVersion>http://www.aortarelease.nl/805/prescription/1</signatureVersion>
     <ds:X509IssuerSerial/>
    </signatureMetadata>
    <prescription>
     <id><root>2.999.2</root><extension>{{.Reference}}</extension></id>
     <dateTime>{{.Time.Format "20060102150405-0700"}}</dateTime>
     <patient>
      <name>{{x .Patient.Given}} {{x .Patient.Family}}</name>
      <gender>UN</gender>
      <birthdate>{{.Patient.Born.Format "20060102"}}</birthdate>
      <id><root>2.999.3</root><extension>{{x .Patient.ID}}</extension></id>
     </patient>
     <author>
      <name>{{x .Prescriber.Given}} {{x .Prescriber.Family}}</name>
      <id><root>2.16.528.1.1007.3.1</root><extension>{{x .Prescriber.ID}}</extension></id>
     </author>
     <medication>{{x .Medicine.Name}}</medication>
     <usage>{{x .Medicine.Directions}}</usage>
    </prescription>
   </signedDataPrescription>
  </signatureTokens>
  <wss:Security soap:mustUnderstand="1" soap:actor="http://www.aortarelease.nl/actor/gbx">
   <wss:BinarySecurityToken wsu:Id="card" ValueType="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-x509-token-profile-1.0#X509v3"/>
  </wss:Security>
 </soap:Header>
 <soap:Body>
  <prescription xmlns="urn:hl7-org:v3">
   <id root="2.999.2" extension="{{.Reference}}"/>
   <subject><Patient><id root="2.999.3" extension="{{x .Patient.ID}}"/></Patient></subject>
   <author><AssignedPerson><id root="2.16.528.1.1007.3.1" extension="{{x .Prescriber.ID}}"/></AssignedPerson></author>
   <medication><desc>{{x .Medicine.Name}}</desc></medication>
   <text mediaType="text/plain">{{x .Medicine.Directions}}</text>
  </prescription>
 </soap:Body>
</soap:Envelope>
`)
