package entry_test

import (
	"slices"
	"strings"
	"testing"

	"tsdesk/core/entry"
	. "tsdesk/core/entry/internal/entrytest"
)

// The files in testdata/full use most of what their format can say.
func TestFullRecords(t *testing.T) {
	for name, c := range map[string]struct{ medicines, shows []string }{
		"prescription.kmehr.xml": {
			[]string{"verzinnofen 200 mg (treatment stopped)", "Proefcrème 30 micrograms, Proefzalf ad 100 g"},
			[]string{"on Monday, in the morning: 1.5 tablets", "Frequency: 3 times a day", "Route of administration: oral", "Valid until: 01/06/2026",
				"Repeats: 3, at intervals of one month", "Adverse reaction to: nepazol", "header / urgency / cd: emergency"},
		},
		"dispense.hl7": {
			[]string{"Verzinnofen infuus (dispense, on hold)"},
			[]string{"100 ml an hour\nevery 2 weeks, on Monday", "Additive: Fictiezuur 200 mg", "Medicine (as requested): Verzinnofen 200 mg",
				"Dose (as requested): 200–400 mg", "every 6 hours at 06:00, 12:00 for 3 days", "Substitution (as requested): no substitution",
				"Dosage form (as requested): tablet", "Allergy to: Nepazol", "Status: cancelled\nOrder number: A099", "ZBE-2: eigen^veld"},
		},
		"bundle.fhir.json": {
			[]string{"Verzinnofen 200 mg (on hold)", "Proefvax (administration, not given)", "Fictamol (reported use)"},
			[]string{"2–3 times a day, 30 minutes before breakfast", "for 7 days, as needed, at most 1200 mg per 24 hours, oral", "3 (unit: code 999000001 in SNOMED CT), twice a day",
				"Active ingredient: verzinnofen 200 mg", "generic substitution allowed", "Allergy to: Nepazol", "extension.valueString: W3"},
		},
		"dispense.cda.xml": {
			[]string{"Verzinnex (dispense)"},
			[]string{"An Apotheker (6)", "every 8 hours", "after a meal", "Ingredient: verzinnofen 200 mg", "Medicine (as requested): Verzinnofen 200 mg",
				"(as requested): Met water", "generic substitution allowed", "Prescription: A100", "confidentialityCode: code=“R”"},
		},
	} {
		r := Read(sample("full", name))
		if Shows(t, r, c.shows...); !slices.Equal(labels(r), c.medicines) || r.Caveat().IsZero() {
			t.Errorf("%s: %q, with the caveat %q", name, labels(r), r.Caveat())
		}
	}
}

func TestAnOrderThatIsNotLiveNeverLooksLive(t *testing.T) {
	const lifecycle = `<lifecycle><cd S="CD-LIFECYCLE">suspended</cd></lifecycle>`
	for _, c := range []struct{ file, old, new, label string }{
		{"hl7-timing-route.hl7", "ORC|NW", "ORC|CA", "(cancelled)"},
		{"hl7-timing-route.hl7", "ORC|NW|A100|||", "ORC|SC|A100|||DC", "(discontinued)"},
		{"hl7-timing-route.hl7", "ORC|NW", "ORC|QQ", "(code QQ in HL70119)"},
		{"hl7-discontinued.hl7", "RXE||V200^Verzinnofen 200 mg^L|200||mg", "RXA|0|1|||V200^Verzinnofen 200 mg^L" + strings.Repeat("|", 15) + "RE", "(administration, discontinued, refused)"},
		{"kmehr-regimen.xml", "<regimen>", lifecycle + "<regimen>", "(treatment suspended)"},
		{"kmehr-regimen.xml", "pharmaceuticalprescription", "productdelivery", "(Dispense)"},
		{"fhir-compound.json", `"active"`, `"entered-in-error"`, "(entered in error)"},
		{"fhir-compound.json", `"order"`, `"proposal"`, "(only a proposal)"},
		{"fhir-compound.json", `"status"`, `"doNotPerform": true, "status"`, "(NOT to be given)"},
		{"fhir-compound.json", `"status"`, `"modifierExtension": [{"url": "x"}], "status"`, "(an extension may change its meaning)"},
		{"cda-prescription.xml", "<doseQuantity", `<statusCode code="aborted"/><doseQuantity`, "(aborted)"},
		{"cda-prescription.xml", `moodCode="INT"`, `moodCode="INT" negationInd="true"`, "(NOT to be given)"},
		{"cda-prescription.xml", "57833-6", "60591-5", "(reported use)"},
	} {
		if got := labels(Read(Change(t, sample("cases", c.file), c.old, c.new))); len(got) != 1 || !strings.HasSuffix(got[0], c.label) {
			t.Errorf("%s with %s: %q", c.file, c.new, got)
		}
	}
	byNumber, _, _ := strings.Cut(sample("cases", "hl7-discontinued.hl7"), "RXE")
	if title := Read(byNumber).Title.String(); !strings.HasSuffix(title, ": discontinued") {
		t.Errorf("an order without its medicine is listed as %q", title)
	}
}

func TestEachHL7OrderIsOneMedicine(t *testing.T) {
	head, _, _ := strings.Cut(sample("cases", "hl7-timing-route.hl7"), "ORC")
	for segments, want := range map[string]string{
		"ORC|NW RXO|1^A ORC|DC RXO|2^B RXE||2^B":            "A + B (discontinued)",
		"ORC|NW RXE||1^A RXE||2^B":                          "A + B",
		"ORC|NW RXO|1^A RXE||1^A RXD|1|1^A":                 "A (dispense)",
		"ORC|NW RXE||1^A RXD|1|2^B":                         "A + B (dispense)",
		"ORC|RE RXA|0|1|||1^A RXA|0|2|||1^A":                "A (administration) + A (administration)",
		"ORC|NW RXO RXC|B|1^Water|100|ml RXC|A|2^Zout|9|mg": "Water 100 ml, Zout 9 mg",
		"ORC|DC PID|2||5||Ander RXE||1^A":                   "A",
	} {
		if got := strings.Join(labels(Read(head+strings.ReplaceAll(segments, " ", "\r"))), " + "); got != want {
			t.Errorf("%s: %q", segments, got)
		}
	}
}

func TestDamagedDelimiters(t *testing.T) {
	good := sample("cases", "hl7-discontinued.hl7") + "\r" + `NTE|1||een\.br\twee`
	for _, damaged := range []string{strings.ReplaceAll(good, `\`, `\\`), Change(t, good, `^~\&`, `^~&`), Change(t, good, `^~\&`, `^˜\&`), Change(t, good, `^~\&`, `^~\\&`)} {
		r := Read(damaged)
		Has(t, r, entry.None, "delimiters")
		Shows(t, r, "Verzinnofen 200 mg (discontinued)", "Remark: een\ntwee")
		if entry.Source([]byte(damaged))[:12] != damaged[:12] {
			t.Errorf("the source is not as written: %.12q", entry.Source([]byte(damaged)))
		}
	}
}

func TestTextAboutNobodyIsWithheldAmongSeveralPatients(t *testing.T) {
	other := `{"resource": {"resourceType": "Patient", "name": [{"text": "Jan Ander"}]}},
		{"resource": {"resourceType": "Coverage", "text": {"div": "<div>Jan Ander</div>"}, "subscriberId": "Ander-1"}},`
	r := Read(Change(t, sample("full", "bundle.fhir.json"), `"entry": [`, `"entry": [`+other))
	Shows(t, r, "Coverage: Jan Ander", "Ander-1")
	if shown := Shown(r.About(r.Patients[1])); strings.Contains(shown, "Ander") || !strings.Contains(shown, "extension.valueString: W3") {
		t.Errorf("about the second patient:\n%s", shown)
	}
}

func TestAMedicineThatIsOnlyReferredTo(t *testing.T) {
	r := Read(Change(t, sample("cases", "fhir-compound.json"), `"#m"`, `"Medication/7"`))
	Shows(t, r, "only referred to, as Medication/7", "Medication.ingredient.itemCodeableConcept.text: Fictiezuur")
}

// Each form was seen in a public document.
func TestDosesInCDA(t *testing.T) {
	const tablet = `unit="1" value="1"><translation nullFlavor="UNK"><originalText>tablet</originalText></translation>`
	for written, want := range map[string]string{
		`<doseQuantity unit="mg"><center value="40"/></doseQuantity>`:                        "40 mg at a time",
		`<doseQuantity unit="mg"><low value="1"/><high value="2"/></doseQuantity>`:           "1 mg – 2 mg at a time",
		`<doseQuantity><low ` + tablet + `</low><high ` + tablet + `</high></doseQuantity>`:  "1 tablet at a time",
		`<doseQuantity unit="732936001" value="2"/>`:                                         "2 tablets at a time",
		`<doseQuantity value="2"/><rateQuantity unit="d"><center value="3"/></rateQuantity>`: "2 at a time",
		`<doseQuantity value="2"/><effectiveTime value="202511"/>`:                           "2 at a time, 11/2025",
	} {
		r := Read(Change(t, sample("cases", "cda-prescription.xml"), `<doseQuantity value="2"/>`, written))
		got, _, _ := strings.Cut(r.Medicines[0].Dosage.String(), "\n")
		if inDoubt := strings.Contains(written, "rateQuantity"); got != want || r.Caveat().IsZero() == inDoubt || r.Medicines[0].Doubtful != inDoubt {
			t.Errorf("%s: %q, with the caveat %q", written, got, r.Caveat())
		}
	}
}

func TestASummaryThatSaysNoMedicineHasNone(t *testing.T) {
	none := Change(t, sample("cases", "cda-prescription.xml"), `<doseQuantity value="2"/>`, `<code code="182849000" displayName="No drug therapy prescribed"/>`)
	if got := labels(Read(none)); len(got) != 1 {
		t.Errorf("a medicine that is named must stay, whatever the code: %q", got)
	}
	r := Read(Change(t, none, "<name>Verzinnofen 200 mg</name>", ""))
	if Shows(t, r, "No drug therapy prescribed"); len(r.Medicines) != 0 {
		t.Errorf("medicines: %q", labels(r))
	}
}

func TestAVaccineOfUnknownAmount(t *testing.T) {
	head, _, _ := strings.Cut(sample("cases", "hl7-timing-route.hl7"), "ORC")
	for amount, want := range map[string]string{"999": "amount not known (999)", "999|mg": "999 mg"} {
		if got := Read(head + "ORC|RE\rRXA|0|1|||1^Proefvax|" + amount).Medicines[0].Dosage.String(); got != want {
			t.Errorf("%s: %q", amount, got)
		}
	}
}

func TestADateThatWasNotUnderstoodIsQuoted(t *testing.T) {
	Shows(t, Read(Change(t, sample("cases", "fhir-codes-and-terms.json"), "2026-06-09", "06/09/2026")), "Valid until: “06/09/2026”")
}
