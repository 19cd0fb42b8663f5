package audit_test

import (
	"testing"

	"tsdesk/core/entry"
	. "tsdesk/core/entry/internal/entrytest"
	"tsdesk/internal/testkit/signer"
)

func TestDICOMEventCodes(t *testing.T) {
	dicom := func(id, kind string, more ...string) []string {
		return append([]string{`<EventID code="ITI-38" codeSystemName="IHE Transactions"/>`,
			`<EventID csd-code="` + id + `" codeSystemName="DCM"/><EventTypeCode csd-code="` + kind + `"/>`, `Code="R"`, `Code="E"`}, more...)
	}
	try(t, message, map[string]rule{
		"query":              {dicom("110112", "ITI-38"), "", "held to edition 2.2.0"},
		"export":             {dicom("110106", "ITI-39"), "", "Patient Privacy"},
		"no type":            {dicom("110107", ""), "", ""},
		"internal":           {dicom("110112", "EHDSI-92", request+response, target("TrcA", "2", ""), doctor, care+doctor), "", "HP Assurance"},
		"an older rule":      {dicom("110112", "ITI-38", request, ""), "", "req is required"},
		"unknown type":       {dicom("110112", "ITI-999"), "unknown-event", "ITI-999"},
		"no DICOM code":      {dicom("110199", "ITI-38"), "unknown-event", "110199"},
		"any other IHE node": {dicom("110107", "ITI-41", consumer+provider, ""), "", "no eHDSI event"},
	})
}

func TestABareKeyIsUntrusted(t *testing.T) {
	ca := signer.Authority(t, "Test CA")
	signed := ca.Issue(t, "Contact point").XML(t, Change(t, message, "<ds:X509Data/>", "<ds:KeyValue/>"))
	r := Read(signed, ca)
	Has(t, r, entry.Untrusted, "")
	Shows(t, r, "only a key")
	Has(t, Read(Change(t, signed, "BE-BRU", "BE-VLG"), ca), entry.Invalid, "")
	other := signer.Authority(t, "Other CA").XML(t, Change(t, message, "<ds:X509Data/>", "<ds:KeyValue/>", "BE-BRU", "BE-WAL"))
	value := func(s string) string { return Between(s, "<ds:SignatureValue>", "</ds:SignatureValue>") }
	Has(t, Read(Change(t, signed, value(signed), value(other)), ca), entry.Invalid, "")
}
