package specimen

import (
	"encoding/base64"
	"fmt"
	"strings"

	"github.com/digitorus/pkcs7"

	"tsdesk/internal/ground/say"
)

var hl7Escape = strings.NewReplacer(`\`, `\E\`, "|", `\F\`, "^", `\S\`, "&", `\T\`, "~", `\R\`, "\n", `\.br\`, "\r", "").Replace

// HL7v2 writes a report of the prescription, with a signature over its observations.
func (s *Signer) HL7v2(p Prescription) ([]byte, error) {
	e, patient, doctor := hl7Escape, p.Patient, s.prescriber
	text := e(p.Medicine.Name + "\n" + p.Medicine.Directions())
	header := e(fmt.Sprintf("PKI Signed Message\nPatient: %s, %s\nSigned: %s", patient.Family, patient.Given, p.Time.Format(say.DateTime)))
	signed, err := pkcs7.NewSignedData([]byte("FT.RX.Voorschrift.L......F.." + text + ".\r\nFT.SIGNATURE_HEADER..L......F.." + header + ".\r\n"))
	if err != nil {
		return nil, err
	}
	signed.SetDigestAlgorithm(pkcs7.OIDDigestAlgorithmSHA256)
	if err := signed.AddSigner(s.certificate, s.key, pkcs7.SignerInfoConfig{}); err != nil {
		return nil, err
	}
	signed.Detach()
	der, err := signed.Finish()
	if err != nil {
		return nil, err
	}
	born := ""
	if !patient.Born.IsZero() {
		born = patient.Born.Format("20060102")
	}
	return []byte(strings.Join([]string{
		`MSH|^~\&|FICTIEF|Fictief Ziekenhuis|||` + p.Time.Format("20060102150405-0700") + "||ORU^R01|" + p.Reference() + "|T|2.5||||||UNICODE UTF-8",
		"PID|1||" + e(patient.ID) + "^^^^NN||" + e(patient.Family) + "^" + e(patient.Given) + "||" + born,
		"ORC|RE|||||||||||" + e(doctor.ID) + "^" + e(doctor.Family) + "^" + e(doctor.Given),
		"OBR|1||" + p.Reference() + "|RX^Voorschrift^L",
		"OBX|1|FT|RX^Voorschrift^L||" + text + "||||||F",
		"OBX|2|FT|SIGNATURE_HEADER^^L||" + header + "||||||F",
		"OBX|3|ED|AUSETAV1^PKI Signature^L||AUSHICPKI^AP^Octet-stream^Base64^" + base64.StdEncoding.EncodeToString(der) + "||||||F",
	}, "\r") + "\r"), nil
}
