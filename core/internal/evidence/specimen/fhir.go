package specimen

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"text/template"
)

// FHIR writes a MedicationRequest in JSON, with a made-up pseudonym in place of the patient's national number.
func FHIR(p Prescription) []byte {
	sum := sha256.Sum256([]byte(p.Patient.ID))
	p.Patient.ID = "urn:be:fgov:pseudo:v2:" + base64.RawURLEncoding.EncodeToString(sum[:]) + ":fictief"
	return p.fill(fhir)
}

func quote(s string) (string, error) {
	quoted, err := json.Marshal(s)
	return string(quoted), err
}

var fhir = template.Must(template.New("").Funcs(template.FuncMap{"q": quote}).Parse(`{
  "resourceType": "MedicationRequest",
  "id": "{{.Reference}}",
  "extension": [{
    "url": "https://www.ehealth.fgov.be/standards/fhir/infsec/StructureDefinition/be-ext-intended-profile",
    "valueCanonical": "https://fictief.example/StructureDefinition/prescription|1.0.0"
  }],
  "status": "active",
  "intent": "order",
  "medicationCodeableConcept": {"text": {{q .Medicine.Name}}},
  "subject": {
    "identifier": {
      "system": "https://www.ehealth.fgov.be/standards/fhir/core/NamingSystem/ssin",
      "value": {{q .Patient.ID}},
      "_value": {"extension": [{
        "url": "https://www.ehealth.fgov.be/standards/fhir/infsec/StructureDefinition/be-ext-pseudonymization",
        "extension": [{"url": "marker", "valueBoolean": true}, {"url": "version", "valuePositiveInt": 2}]
      }]}
    },
    "display": {{q (print .Patient.Given " " .Patient.Family)}}
  },
  "authoredOn": "{{.Time.Format "2006-01-02T15:04:05Z07:00"}}",
  "requester": {
    "identifier": {"system": "https://www.ehealth.fgov.be/standards/fhir/core/NamingSystem/nihdi", "value": {{q .Prescriber.ID}}},
    "display": {{q (print .Prescriber.Given " " .Prescriber.Family)}}
  },
{{- with .Medicine.Days}}
  "dispenseRequest": {"expectedSupplyDuration": {"value": {{.}}, "system": "http://unitsofmeasure.org", "code": "d"}},
{{- end}}
  "dosageInstruction": [{"text": {{q .Medicine.Directions}}}]
}
`))
