package aorta

import (
	"cmp"

	"github.com/beevik/etree"

	"tsdesk/core/entry/internal/cda"
	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/base/safexml"
)

// payloads gives the HL7 v3 messages about medication in the SOAP body. No signature covers them.
func payloads(root *etree.Element) (found []*record.Input) {
	for e := range safexml.Child(root, "Body").NotNil().ChildElementsSeq() {
		if in := (&record.Input{Root: e}); (cda.Message{}).Recognise(in) {
			found = append(found, in)
		}
	}
	return found
}

// showPayloads adds their content, marked as outside the signature. People stay those whom the tokens name.
func showPayloads(r *record.Record, root *etree.Element) {
	signed := map[string]record.Person{}
	for _, t := range tokens(root) {
		signed[t.person("patient").ID] = t.person("patient")
	}
	for _, in := range payloads(root) {
		read := cda.Message{}.Read(in, record.Options{})
		for _, m := range read.Medicines {
			m.Unsigned, m.Patient = true, cmp.Or(signed[m.Patient.ID], m.Patient)
			r.Medicines = append(r.Medicines, m)
		}
		for _, s := range read.Sections {
			if s.Unsigned = true; s.Patient != (record.Person{}) {
				s.Patient = cmp.Or(signed[s.Patient.ID], s.Patient)
			}
			r.Sections = append(r.Sections, s)
		}
	}
}
