package fhir_test

import (
	"encoding/base64"
	"strings"
	"testing"

	"tsdesk/core/entry"
	. "tsdesk/core/entry/internal/entrytest"
)

const (
	base      = "https://www.ehealth.fgov.be/standards/fhir/infsec/StructureDefinition/be-ext-"
	pseudonym = "urn:be:fgov:pseudo:v2:AgFx:transit"
	keyValue  = "urn:be:fgov:pseudo:v2:AgKy:transit"
	encrypted = "urn:be:fgov:pseudo-encrypted:v1:k1:a..b.c.d"

	profile  = `{"url":"` + base + `intended-profile","valueCanonical":"https://fictief.example/p|2.1.0"}`
	marker   = `{"url":"marker","valueBoolean":true}`
	version2 = `,{"url":"version","valuePositiveInt":2}`
	mark     = `{"extension":[{"url":"` + base + `pseudonymization","extension":[` + marker
	idMark   = `,"_value":` + mark + version2 + `]}]}`
	key      = `{"url":"` + base + `key-pseudonymization","id":"k1","extension":[{"url":"key","valueString":"` + keyValue + `","_valueString":` + mark + version2 + `]}]}}]}`

	patient = `{"resourceType":"Patient","id":"p","meta":{"extension":[` + key + `]},"extension":[` + profile + `],"birthDate":"1961-04",
"identifier":[{"system":"urn:local","value":"77"},{"system":"https://www.ehealth.fgov.be/standards/fhir/core/NamingSystem/ssin","value":"` + pseudonym + `"` + idMark + `}],
"name":[{"_given":[null,` + mark + `,{"url":"format","valueCode":"encrypted"}]}]}],"family":"Voorbeeld","given":["Zoë","` + encrypted + `"]}]}`

	bundle = `{"resourceType":"Bundle","type":"collection","entry":[{"resource":{"resourceType":"MedicationRequest","extension":[` + profile + `],
"contained":[{"resourceType":"Practitioner","id":"d","identifier":[{"system":"x/nihdi","value":"00010094001"}],"name":[{"text":"René Exemple"}]}],
"status":"active","medicationCodeableConcept":{"coding":[{"system":"x/cnk-codes","code":"18","display":"Fictamol"}]},
"subject":{"reference":"urn:uuid:1"},"authoredOn":"2026-03-02","requester":{"reference":"#d"},
"dosageInstruction":[{"text":"na de maaltijd","timing":{"repeat":{"frequency":3,"period":1,"periodUnit":"d"}},"doseAndRate":[{"doseQuantity":{"value":2.50,"unit":"mg"}}]}]}},
{"fullUrl":"urn:uuid:1","resource":` + patient + `}]}`

	xmlProfile = `<extension url="` + base + `intended-profile"><valueCanonical value="https://fictief.example/p|2.1.0"/></extension>`
	xmlMark    = `<extension url="` + base + `pseudonymization"><extension url="marker"><valueBoolean value="true"/></extension>`
	xmlVersion = `<extension url="version"><valuePositiveInt value="2"/></extension></extension>`
	xmlBundle  = `<Bundle xmlns="http://hl7.org/fhir"><type value="collection"/><entry><resource><MedicationRequest>` + xmlProfile + `
<contained><Practitioner><id value="d"/><identifier><system value="x/nihdi"/><value value="00010094001"/></identifier><name><text value="René Exemple"/></name></Practitioner></contained>
<status value="active"/><medicationCodeableConcept><coding><system value="x/cnk-codes"/><code value="18"/><display value="Fictamol"/></coding></medicationCodeableConcept>
<subject><reference value="urn:uuid:1"/></subject><authoredOn value="2026-03-02"/><requester><reference value="#d"/></requester>
<dosageInstruction><text value="na de maaltijd"/><timing><repeat><frequency value="3"/><period value="1"/><periodUnit value="d"/></repeat></timing>
<doseAndRate><doseQuantity><value value="2.50"/><unit value="mg"/></doseQuantity></doseAndRate></dosageInstruction></MedicationRequest></resource></entry>
<entry><fullUrl value="urn:uuid:1"/><resource><Patient><id value="p"/><meta><extension id="k1" url="` + base + `key-pseudonymization"><extension url="key">
<valueString value="` + keyValue + `">` + xmlMark + xmlVersion + `</valueString></extension></extension></meta>` + xmlProfile + `
<identifier><system value="urn:local"/><value value="77"/></identifier><identifier><system value="https://www.ehealth.fgov.be/standards/fhir/core/NamingSystem/ssin"/><value value="` + pseudonym + `">` + xmlMark + xmlVersion + `</value></identifier>
<name><family value="Voorbeeld"/><given value="Zoë"/><given value="` + encrypted + `">` + xmlMark + `<extension url="format"><valueCode value="encrypted"/></extension></extension></given></name>
<birthDate value="1961-04"/></Patient></resource></entry></Bundle>`
)

var point = base64.StdEncoding.EncodeToString([]byte(`{"x":"AQ==","y":"Ag==","transitInfo":"t"}`))

func TestJSONAndXMLReadAlike(t *testing.T) {
	r := Read(bundle)
	Has(t, r, entry.None, "")
	Shows(t, r, "Zoë Voorbeeld (pseudonym "+pseudonym+")\nRené Exemple (00010094001)", "Fictamol: na de maaltijd\n2.50 mg, 3 times a day",
		"Intended profile: https://fictief.example/p\nVersion of the profile: 2.1.0", "Patient.name.given: pseudonym "+encrypted)
	want := entry.Person{ID: pseudonym, OtherID: "77", Name: "Zoë Voorbeeld", Born: "1961-04", Pseudonym: true}
	if r.Format != "fhir" || len(r.Patients) != 1 || r.Patients[0] != want || r.Medicines[0].Patient != want || !r.DateOnly {
		t.Errorf("%s about %+v", r.Format, r.Patients)
	}
	if got := Shown(Read(xmlBundle)); got != Shown(r) {
		t.Errorf("XML gives\n%s\nJSON gives\n%s", got, Shown(r))
	}
}

func TestEveryFormIsDeliveredAsStored(t *testing.T) {
	for value, version := range map[string]string{
		point: "", "urn:be:fgov:pseudo:v1:" + point: "", "urn:be:fgov:ehealth:pseudo:v1:" + strings.TrimRight(point, "="): "",
		pseudonym: version2, "urn:be:fgov:ehealth:pseudo:v2:AgFx:transit": version2,
	} {
		r := Read(Change(t, patient, pseudonym+`"`+idMark, value+`","_value":`+mark+version+`]}]}`))
		if Has(t, r, entry.None, ""); r.Patients[0].ID != value || !r.Patients[0].Pseudonym {
			t.Errorf("%s gives %+v", value, r.Patients[0])
		}
	}
}

func TestEachRule(t *testing.T) {
	for name, c := range map[string]struct {
		change   []string
		problems string
	}{
		"no profile":       {[]string{profile, ""}, "intended-profile-missing"},
		"two profiles":     {[]string{profile, profile + "," + profile}, "intended-profile-repeated"},
		"no version":       {[]string{"|2.1.0", ""}, "intended-profile-version"},
		"unmarked":         {[]string{idMark, ""}, "pseudonym-unmarked"},
		"unmarked base64":  {[]string{pseudonym + `"` + idMark, point + `"`}, "pseudonym-unmarked"},
		"marker false":     {[]string{idMark, strings.Replace(idMark, "true", "false", 1)}, "pseudonym-marker"},
		"no marker":        {[]string{idMark, strings.Replace(idMark, marker+",", "", 1)}, "pseudonym-marker"},
		"version left out": {[]string{idMark, strings.Replace(idMark, version2, "", 1)}, "pseudonym-version"},
		"wrong format":     {[]string{`"encrypted"`, `"direct"`}, "pseudonym-format"},
		"unknown format":   {[]string{`"encrypted"`, `"hashed"`}, "pseudonym-format"},
		"marked number":    {[]string{pseudonym, "00000000097"}, "pseudonym-form"},
		"no transit info":  {[]string{"AgFx:transit", "AgFx"}, "pseudonym-form"},
		"no key":           {[]string{key, ""}, "pseudonym-key-missing"},
		"other key":        {[]string{`"id":"k1"`, `"id":"k2"`}, "pseudonym-key-missing"},
		"empty key":        {[]string{`"url":"key"`, `"url":"other"`}, "key-incomplete"},
		"key in the clear": {[]string{keyValue, "secret"}, "key-not-pseudonymised pseudonym-form"},
		"no such date":     {[]string{"1961-04", "1961-04-31"}, "impossible-date"},
	} {
		t.Run(name, func(t *testing.T) {
			r := Read(Change(t, patient, c.change...))
			if Has(t, r, entry.None, c.problems); !r.Patients[0].Pseudonym {
				t.Errorf("shown as a national number: %+v", r.Patients[0])
			}
		})
	}
	Has(t, Read(Change(t, patient, pseudonym+`"`+idMark, `00000000097"`)), entry.None, "")
	Has(t, Read(Change(t, patient, pseudonym+`"`+idMark, `00000000096"`)), entry.None, "check-digits")
	Has(t, Read(Change(t, bundle, "medicationCodeableConcept", "other")), entry.None, "missing-medicine")
	Has(t, Read(Change(t, bundle, "00010094001", "00010095001")), entry.None, "check-digits")
}

func TestSignatureIsNotPassedOverInSilence(t *testing.T) {
	r := Read(Change(t, bundle, `"type":"collection"`, `"signature":{"data":"AAAA"}`))
	Has(t, r, entry.None, "")
	Shows(t, r, "which tsdesk does not check")
}

func TestUnreadableJSON(t *testing.T) {
	for content, why := range map[string]string{
		patient[:len(patient)-1]:                                       "JSON line 3",
		patient + patient:                                              "outside the root",
		`{"resourceType":"Patient","id":"a","id":"b"}`:                 "twice",
		`{"resourceType":"Patient","a":` + strings.Repeat("[", 10_000): "levels deep",
	} {
		r := Read(content)
		Has(t, r, entry.None, "unreadable")
		Shows(t, r, why)
	}
}
