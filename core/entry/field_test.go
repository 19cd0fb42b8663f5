package entry_test

import (
	"slices"
	"strings"
	"testing"

	"tsdesk/core/entry"
	. "tsdesk/core/entry/internal/entrytest"
)

func field(name string) string { return sample("field", name) }

func names(people []entry.Person) string {
	var all []string
	for _, p := range people {
		all = append(all, p.Label().String())
	}
	return strings.Join(all, " + ")
}

// Each of these files stands for a habit of real senders.
func TestFieldSamples(t *testing.T) {
	const anna, piet = "Anna Verzonnen (700)", "Piet Proef (77)"
	type reading struct{ format, patient, author, medicine, dosage string }
	fhir := func(medicine, dosage string) reading {
		return reading{"fhir", "Anna Verzonnen", "Piet Proef", medicine, dosage}
	}
	cda := func(medicine, dosage string) reading {
		return reading{"cda", "Anna Verzonnen (702)", piet, medicine, dosage}
	}
	for name, want := range map[string]reading{
		"hl7-attending-as-author.hl7":      {"hl7v2", anna, "Eva Echt (99)", "Verzinnofen 200 mg", "1 tablet"},
		"hl7-null-values.hl7":              {"hl7v2", anna, piet, "Verzinnofen 200 mg", ""},
		"hl7-free-text-order.hl7":          {"hl7v2", anna, piet, "Vrijtekstine 500 mg, 3x per dag", ""},
		"hl7-xml-encoding.xml":             {"hl7v2", "Xena Xmlmans (701)", "", "Xmlofen 200 mg", "1"},
		"hl7v3-prescription.xml":           {"hl7v3", "Vera Drieman (999990019)", "", "Drieversine 10 mg", ""},
		"fhir-sliding-scale.json":          fhir("Fictuline pen", "2 U in the morning\n12 U in the morning, alleen als de suiker boven 300 is"),
		"fhir-offset.json":                 fhir("Nuchterine", "1 g, 45 minutes before breakfast and before the evening meal"),
		"fhir-ordered-and-calculated.json": fhir("Rekenine", "50 mg/m2 ordered, calculated as 90 mg"),
		"fhir-hash-reference.json":         fhir("Hekjesine 40 mg", "40 mg"),
		"cda-order-as-reported-use.xml":    cda("Verzinnofen 200 mg", ""),
		"cda-frequency-lost.xml":           cda("Wekelijkine 2,5 mg", "3 at a time, once a week, as needed (zo nodig)"),
		"cda-cycle-and-weekday.xml":        cda("Maandagine", "3 at a time, every Monday"),
		"cda-name-parts.xml":               {"cda", "Ria van den Bedacht (702)", piet, "Verzinnofen 200 mg", ""},
		"atna-unsigned.xml":                {"audit", "Lea Logmans (703)", "pproef", "", ""},
		"atna-syslog.txt":                  {"audit", "Lea Logmans (703)", "pproef", "", ""},
	} {
		t.Run(name, func(t *testing.T) {
			r, s := Read(field(name)), entry.Summarise([]byte(field(name)))
			got := reading{r.Format, names(r.Patients), names(r.Authors), strings.Join(labels(r), " + "), ""}
			for i, m := range r.Medicines {
				if got.dosage += m.Dosage.String(); !slices.Contains(s.Medicines[i].Names, m.Name) {
					t.Errorf("found by %v", s.Medicines[i])
				}
			}
			if got != want || r.Partial || strings.Contains(Shown(r), `""`) {
				t.Errorf("got %q, want %q:\n%s", got, want, Shown(r))
			}
			Has(t, r, entry.None, "")
		})
	}
	Shows(t, Read(field("fhir-hash-reference.json")), `the reference "#m1" leads nowhere`)
	Shows(t, Read(field("hl7-attending-as-author.hl7")), "Attending doctor: Bea Behandel (55)")
}

func TestAFilledForm(t *testing.T) {
	form := field("pdf-filled-form.pdf")
	for _, c := range []struct{ old, new, want string }{ // of the same length, since a PDF lists where its parts start
		{"", "", "patient: Anna Verzonnen\nmedicine: Formulierol 20 mg, 1 per dag"},
		{"/V(Anna", "/X(Anna", "patient: Anna Verzonnen\n"},
		{"/AP<</N 8", "/XX<</N 8", "patient: Anna Verzonnen\n"},
		{"/V(Formulierol 20", "/V(Formulierol 40", "Formulierol 40 mg, 1 per dag [Formulierol 20 mg, 1 per dag]"},
		{"/BaseFont/Helvetica/Encoding/WinAnsiEncoding", "/Encoding<</Differences[86/f_l]>>           ", "floorschrift"},
		{"Verzonnen)/F 4", "Verzonnen)/F 2", "Geneesmiddel:\nmedicine:"},
		{"/FT/Tx/T(patient)/V(Anna Verzonnen)", "/FT/Btn/T(dringend)/V/Yes /AS/Yes  ", "dringend: [x] Yes"},
		{"/FT/Tx/T(patient)/V(Anna Verzonnen)", "/FT/Btn/T(dringend)/V/Off /AS/Off  ", "Geneesmiddel:\nmedicine:"},
		{"/FT/Tx/T(patient)/V(Anna Verzonnen)", "/FT/Ch/T(w)/V(1)/Opt[[(1)(oraal)]] ", "w: oraal"},
	} {
		content := Change(t, form, c.old, c.new)
		Shows(t, entry.WithText(Read(content)), c.want)
		if text := entry.Summarise([]byte(content)).Text; !strings.Contains(strings.Join(text, "\n"), c.want) {
			t.Errorf("with %s it is found by %q", c.new, text)
		}
	}
}

func TestWhoWroteAnHL7Order(t *testing.T) {
	head, _, _ := strings.Cut(field("hl7-attending-as-author.hl7"), "ORC")
	orc, rxe := "ORC|NW"+strings.Repeat("|", 11), " RXE||1^A"+strings.Repeat("|", 11)
	for segments, want := range map[string]string{
		orc + rxe + "99^Echt^Eva":                "Eva Echt (99)",
		orc + rxe:                                "",
		orc + `""` + rxe + `""^""`:               "",
		orc + "7^Echt^Eva" + rxe + "99^Echt^Eva": "Eva Echt (7)",
		orc + "7^Echt^Eva" + rxe + "99":          "Eva Echt (7)",
		orc + "7^Berg&de&Berg^An" + rxe:          "An de Berg (7)",
		orc + "7^&de&Berg^An" + rxe:              "An de Berg (7)",
		"EVN|A01":                                "Bea Behandel (55)",
	} {
		r := Read(head + strings.ReplaceAll(segments, " ", "\r"))
		if got := names(r.Authors); got != want || len(r.Medicines) > 0 && r.Medicines[0].Author.Label().String() != want {
			t.Errorf("%s: %q, want %q", segments, got, want)
		}
	}
}

func TestADoseThatThePharmacyRemovedIsNotTheDose(t *testing.T) {
	r := Read(Change(t, field("hl7-null-values.hl7"), "RXE", "RXO|1^Verzinnofen 200 mg^L|400||mg\rRXE"))
	if Shows(t, r, "Dose (as requested): 400 mg"); !r.Medicines[0].Dosage.IsZero() {
		t.Errorf("the dosage is %q", r.Medicines[0].Dosage)
	}
}

func TestBothEncodingsOfHL7ReadAlike(t *testing.T) {
	const classic = "MSH|^~\\&|||||||RDE^O11|C5\rPID|||1~2||Berg&de&Berg^An\rORC|NW\rRXE|^BID&0800|1^A \\T\\ B|2\rNTE|||a\\.br\\b\r"
	const mirth = `<HL7Message><MSH><MSH.1>|</MSH.1><MSH.2>^~\&amp;</MSH.2><MSH.9><MSH.9.1>RDE</MSH.9.1><MSH.9.2>O11</MSH.9.2></MSH.9>
<MSH.10><MSH.10.1>C5</MSH.10.1></MSH.10></MSH><PID><PID.3>1</PID.3><PID.3><PID.3.1>2</PID.3.1></PID.3>
<PID.5><PID.5.1><PID.5.1.1>Berg</PID.5.1.1><PID.5.1.2>de</PID.5.1.2><PID.5.1.3>Berg</PID.5.1.3></PID.5.1><PID.5.2>An</PID.5.2></PID.5></PID>
<ORC><ORC.1>NW</ORC.1></ORC><RXE><RXE.1><TQ.2><RI.1>BID</RI.1><RI.2>0800</RI.2></TQ.2></RXE.1>
<RXE.2><CE.1>1</CE.1><CE.2>A &amp; B</CE.2></RXE.2><RXE.3>2</RXE.3></RXE><NTE><NTE.3>a<escape V=".br"/>b</NTE.3></NTE></HL7Message>`
	if got, want := Shown(Read(mirth)), Shown(Read(classic)); got != want || !strings.Contains(got, "A & B: 2\ntwice a day at 08:00") {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
	Shows(t, Read("<Envelope><Body>"+mirth+"</Body></Envelope>"), "An de Berg", "(SOAP)")
	Shows(t, Read(Change(t, mirth, "<RXE.3>", "<dose>9</dose><RXE.3>")), "Loose line: <dose> 9")
}

const notUnderstood = "\nPart of this dosage was not understood"

// hasDosage wants a dosage that is exactly so. After notUnderstood, only the start of what follows counts.
func hasDosage(t *testing.T, content, want string) {
	t.Helper()
	r := Read(content)
	m, inDoubt := r.Medicines[0], strings.Contains("\n"+want, notUnderstood)
	got := m.Dosage.String()
	if m.Doubtful != inDoubt || !inDoubt && got != want || !strings.HasPrefix(got, want) || inDoubt && r.Caveat().IsZero() {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestTimesInCDA(t *testing.T) {
	document := field("cda-cycle-and-weekday.xml")
	pivl := func(attributes, inside string) string {
		return "<effectiveTime " + attributes + ">" + inside + "</effectiveTime>"
	}
	every := func(value, unit string) string { return `<period value="` + value + `" unit="` + unit + `"/>` }
	from := func(moment string) string { return `<phase><low value="` + moment + `"/></phase>` }
	for _, c := range [][2]string{
		{pivl("", every("0.3333", "d")), ", 3 times a day"},
		{pivl("", every("0.4", "d")), ", every 0.4 days"},
		{pivl(`isFlexible="false"`, every("8", "h")), ", every 8 hours, at exactly these times"},
		{pivl("", from("197001010800")+every("1", "d")) + pivl(`operator="I"`, from("197001012000")+every("1", "d")),
			", every day at 08:00 and every day at 20:00"},
		{pivl(`alignment="DW"`, from("20260306")+every("2", "wk")), ", every 2 weeks, on Friday, counted from 06/03/2026"},
		{pivl("", `<phase><width value="21" unit="d"/></phase>`+every("28", "d")), ", for 21 days in each cycle of 28 days"},
		{pivl("", `<phase><width value="16" unit="h"/></phase>`+every("1", "d")), ", every day, over 16 hours"},
		{pivl("", `<event code="ACM"/><offset><low value="-30" unit="min"/></offset>`), ", 30 minutes before breakfast"},
		{pivl("", `<nl:frequency><nl:numerator><nl:uncertainRange><nl:low value="1"/><nl:high value="3"/></nl:uncertainRange></nl:numerator>`+
			`<nl:denominator value="1" unit="d"/></nl:frequency>`), ", 1–3 times a day"},
		{pivl(`xmlns="http://hl7.org/fhir"`, `<repeat><frequency value="2"/><period value="1"/><periodUnit value="d"/></repeat>`), ", twice a day"},
		{pivl(`xmlns="http://hl7.org/fhir"`, `<repeat><when value="HS"/><other value="1"/></repeat>`), ", at bedtime" + notUnderstood},
		{pivl(`alignment="DM"`, from("19700115")+every("1", "mo")), ", every month" + notUnderstood + " (effectiveTime)"},
		{pivl(`alignment="DW"`, `<phase><low value="19700105"/><high value="19700109"/></phase>`+every("1", "wk")), ", every week" + notUnderstood},
		{pivl("", from("19700115")+every("1", "mo")), ", every month" + notUnderstood},
		{pivl("", every("1", "d")) + pivl(`operator="E"`, from("19700105")+every("1", "wk")) + pivl(`operator="I"`, every("8", "h")),
			", every day, except every Monday" + notUnderstood},
		{pivl("", `<nl:frequency><nl:numerator value="2"/><nl:denominator value="1"/></nl:frequency>`), notUnderstood},
		{pivl(`operator="P"`, every("1", "d")), ", every day" + notUnderstood},
		{pivl("", `<event code="PCM"/><offset value="-1" unit="h"/>`), ", after breakfast" + notUnderstood},
		{`<precondition><criterion negationInd="true"><text>koorts</text></criterion></precondition>`, notUnderstood + " (precondition)"},
	} {
		hasDosage(t, Change(t, document, Between(document, "<effectiveTime xsi", "</effectiveTime>"), c[0]), "3 at a time"+c[1])
	}
}

func TestWhatChangesAStepIsNamedBesideIt(t *testing.T) {
	const step = `<entryRelationship typeCode="COMP">`
	document, dosage := field("cda-frequency-lost.xml"), "3 at a time, once a week, as needed (zo nodig)"
	hasDosage(t, Change(t, document, step, step+`<pauseQuantity value="7" unit="d"/>`), dosage+notUnderstood+" (pauseQuantity)")
	for part, doubt := range map[string]string{
		`<repeatNumber value="3"/>`:      notUnderstood + " (repeatNumber)",
		`<statusCode code="aborted"/>`:   notUnderstood + " (statusCode)",
		`<statusCode code="completed"/>`: "",
		`<entryRelationship typeCode="SUBJ"><act><text>alleen bij koorts</text></act></entryRelationship>`: notUnderstood,
	} {
		hasDosage(t, Change(t, document, "<doseQuantity>", part+"<doseQuantity>"), dosage+doubt)
	}
}

func TestHalfADoseIsNoDose(t *testing.T) {
	request := func(dosage string) string {
		return `{"resourceType": "MedicationRequest", "medicationCodeableConcept": {"text": "A"}, "dosageInstruction": [{` + dosage + `}]}`
	}
	const five, doses = `{"value": 5, "unit": "mg"}`, `"doseAndRate": [{"doseQuantity": `
	doubt := strings.TrimPrefix(notUnderstood, "\n")
	hasDosage(t, request(doses+`{"unit": "tablet"}}]`), doubt)
	hasDosage(t, request(doses+five+`}], "maxDosePerPeriod": {"denominator": {"value": 1, "unit": "d"}}`), "5 mg"+notUnderstood)
	hasDosage(t, request(doses+`{"value": 3, "unit": "mg/m2"}}, {"doseQuantity": `+five+`}]`), "3 mg/m2, also stated as 5 mg")
	order, _, _ := strings.Cut(field("hl7-null-values.hl7"), "RXE")
	hasDosage(t, order+`RXE||1^A|""||tablet`, doubt+" (RXE-5)")
	hasDosage(t, order+"RXO|1^A|500||mg\rRXE||1^A|||g", "500 mg"+notUnderstood+" (RXE-5)")
}

func TestTimesInFHIR(t *testing.T) {
	request := field("fhir-offset.json")
	for repeat, want := range map[string]string{
		`"when": ["ACM", "PCV"], "offset": 30`:              ", 30 minutes before breakfast and 30 minutes after the evening meal",
		`"when": ["AC"], "offset": 30.0`:                    ", 30.0 minutes before a meal",
		`"when": ["HS"], "offset": 30`:                      ", 30 minutes before bedtime",
		`"when": ["WAKE"], "offset": 30`:                    ", 30 minutes later than: on waking",
		`"when": ["ACM"], "offset": 0`:                      " before breakfast",
		`"when": ["ACM"], "offset": -5`:                     " before breakfast" + notUnderstood + " (timing.repeat.offset)",
		`"frequencyMax": 1, "period": 4, "periodUnit": "h"`: ", at most once every 4 hours",
		`"frequency": 2, "periodUnit": "d"`:                 ", twice a day",
		`"frequency": 2, "period": 3`:                       notUnderstood,
		`"extension": [{"url": "x", "valueInteger": 15}]`:   notUnderstood + " (timing.repeat.extension)",
	} {
		hasDosage(t, Change(t, request, Between(request, `"when"`, "45"), repeat), "1 g"+want)
	}
}

func TestAnHL7DosageThatIsNotUnderstoodSaysSo(t *testing.T) {
	order, _, _ := strings.Cut(field("hl7-null-values.hl7"), "RXE")
	for segments, part := range map[string]string{
		"RXE|^^T30|1^A|5||mg":                              "RXE-1",
		"RXE||1^A|5||mg" + strings.Repeat("|", 17) + "uur": "RXE-22",
		"RXE||1^A|5||mg\rTQ1|1|||||3^cycli":                "TQ1-6",
		"RXE||1^A|5||mg\rTQ2|1|S|9002":                     "TQ2-2",
	} {
		hasDosage(t, order+segments, "5 mg"+notUnderstood+" ("+part)
	}
}

func TestAKMEHRDosageThatIsNotUnderstoodSaysSo(t *testing.T) {
	known := sample("cases", "kmehr-regimen.xml")
	want := Read(known).Medicines[0].Dosage.String() + notUnderstood + " (regimen)"
	hasDosage(t, Change(t, known, "<regimen>", "<regimen><cycleday>3</cycleday>"), want)
}

func TestAReferenceByIDNeedsOneResource(t *testing.T) {
	if got := labels(Read(Change(t, field("fhir-hash-reference.json"), `"r1"`, `"m1"`))); got[0] != "#m1" {
		t.Errorf("of two resources with the id, %q was taken", got)
	}
}

func TestDutchMessages(t *testing.T) {
	r := Read(sample("full", "dispenses.hl7v3.xml"))
	Shows(t, r, "Verzinnofen 200 mg (dispense): 1 tot 2 maal per dag 1 tablet\n1 stuk (= 1 tablet) at a time, for 30 days, every day, oraal, met water\n"+
		"1 stuk at a time, every day, as needed (zo nodig)", "Quantity: 60", "Prescriber: Piet de Proef (77)")
	if names(r.Patients) != "Vera van Drieman (1) + Jan Ander (2)" || r.Medicines[1].Patient != r.Patients[1] || r.Title.String() == "Prescription" {
		t.Errorf("%s:\n%s", r.Title, Shown(r))
	}
	counted := Read(Change(t, sample("full", "dispenses.hl7v3.xml"), "<support2>", `<repeatNumber value="3"/><support2>`))
	if Shows(t, counted, "not understood (repeatNumber)"); r.Medicines[0].Doubtful {
		t.Error("a dosage without a number of doses is in doubt")
	}
	order := sample("full", "stopped.hl7v3.xml")
	for _, content := range []string{order, "<Envelope><Body>" + order + "</Body></Envelope>"} {
		want := []string{"Verzinnofen 200 mg (stopped or interrupted (stopgezet))", "Verzinnofen 200 mg (request to dispense)"}
		if r := Read(content); !slices.Equal(labels(r), want) || names(r.Authors) != "Piet de Proef (77)" {
			t.Error(Shown(r))
		}
	}
}

func TestSyslog(t *testing.T) {
	message := strings.TrimSpace(field("atna-unsigned.xml"))
	for _, content := range []string{
		"731 <85>1 2026-12-24T10:15:00Z ward app 1 IHE+RFC-3881 [a b=\"c\"] \uFEFF<?xml version=\"1.0\"?>\n" + message,
		"<13>Dec 24 10:15:00 ward app: " + message + "\r\n",
	} {
		Shows(t, Read(content), "Lea Logmans (703)", "(syslog)")
	}
	two := Read(field("atna-syslog.txt") + "\n" + Change(t, field("atna-syslog.txt"), "703", "704") + "\n<85>1 - <AuditMessage><cut")
	if Shows(t, two, "<AuditMessage><cut"); len(two.Patients) != 2 {
		t.Error(Shown(two))
	}
}
