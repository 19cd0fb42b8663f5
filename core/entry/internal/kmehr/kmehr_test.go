package kmehr_test

import (
	"regexp"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"tsdesk/core/entry"
	. "tsdesk/core/entry/internal/entrytest"
	"tsdesk/core/internal/evidence/specimen"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/signer"
)

var (
	example = specimen.Example(1, Stamped)
	good    = string(specimen.KMEHR(example))

	product  = Between(good, "<medicinalproduct>", "</medicinalproduct>")
	regimen  = Between(good, "<regimen>", "</regimen>")
	duration = Between(good, "<duration>", "</duration>")
	heading  = Between(good, "<heading>", "</heading>")
)

const (
	ingredient = `<compound><substance><substancename>Fictine</substancename></substance><quantity><decimal>5</decimal><unit><cd S="CD-UNIT">mg</cd></unit></quantity></compound>`
	form       = `<galenicform><galenicformtext>capsules</galenicformtext></galenicform>`
	compound   = `<compoundprescription>` + ingredient + form + `</compoundprescription>`
)

func TestGoodPrescription(t *testing.T) {
	r := Read(good)
	if r.Format != "kmehr" || len(r.Notes) > 0 || r.Time.Format("2006-01-02 15:04 MST") != "2026-03-02 12:00 CET" {
		t.Errorf("%s of %v: %v", r.Format, r.Time, r.Notes)
	}
	Shows(t, r, "Zoë Voorbeeld ("+example.Patient.ID+")", "René Exemple ("+example.Prescriber.ID+")",
		"Fictamol 500 mg tabl.: 08:00: 1 tablet\n20:00: 1 tablet\nFrequency: every day", "Duration: 7 days")
}

func TestEachRule(t *testing.T) {
	for name, c := range map[string]struct {
		change          []string
		problems, shows string
	}{
		"prescriber's name":   {[]string{"René", "", "Exemple", ""}, "missing-prescriber-name", ""},
		"prescriber's number": {[]string{example.Prescriber.ID, ""}, "missing-prescriber-number", ""},
		"only a ward signs":   {[]string{Between(good, "<author>", "</author>"), `<author><hcparty><id S="ID-HCPARTY">1</id><cd S="CD-HCPARTY">orghospital</cd><name>Ward</name></hcparty></author>`}, "missing-prescriber-name missing-prescriber-number", "Ward (1)"},
		"patient's name":      {[]string{"Zoë", "", "Voorbeeld", ""}, "missing-patient-name", ""},
		"no item":             {[]string{heading, ""}, "missing-medicine", ""},
		"no medicine":         {[]string{product, ""}, "missing-form missing-medicine missing-strength", "Unnamed medicine"},
		"dosage":              {[]string{regimen, ""}, "missing-dosage", "missing: daily dosage"},
		"form":                {[]string{product, compound, form, ""}, "missing-form", ""},
		"strength":            {[]string{product, compound, "<decimal>5</decimal>", ""}, "missing-strength", ""},
		"quantity":            {[]string{duration, ""}, "missing-quantity", ""},
		"national number":     {[]string{example.Patient.ID, "00990000100"}, "check-digits", "national number 00990000100"},
		"RIZIV number":        {[]string{example.Prescriber.ID, "00000100001"}, "check-digits", "RIZIV/INAMI number 00000100001"},
		"CNK code":            {[]string{example.Medicine.Code, "9990010"}, "check-digits", "CNK code 9990010"},
		"no such day":         {[]string{"1961-04-12", "1939-08-69"}, "impossible-date", "1939-08-69"},
		"no leap year":        {[]string{"1961-04-12", "1961-02-29"}, "impossible-date", ""},
		"no such hour":        {[]string{"20:00:00", "25:00:00"}, "impossible-date", ""},
		"born later":          {[]string{"1961-04-12", "2061-04-12"}, "impossible-date", "date of birth"},
		"ends first":          {[]string{duration, "<endmoment><date>2026-03-01</date></endmoment>"}, "impossible-date", "ends before"},
		"not validated":       {[]string{"<isvalidated>true", "<isvalidated>false"}, "not-final", ""},
		"no folder":           {[]string{Between(good, "<folder>", "</folder>"), ""}, "missing-patient", ""},

		"compounded":       {[]string{product, compound}, "", "Fictine 5 mg: 08:00"},
		"substance":        {[]string{product, `<substanceproduct><intendedcd S="CD-VMPGROUP">1</intendedcd><intendedname>fictine</intendedname></substanceproduct>`}, "", "Prescribed as: active substance"},
		"dose range":       {[]string{regimen, `<posology><low>1</low><high>2</high><unit><cd S="CD-UNIT">mg</cd></unit><takes><high>3</high></takes></posology>`}, "", "1–2 mg, number of takes: 3"},
		"every six hours":  {[]string{">D<", ">UZ<"}, "", "every 6 hours"},
		"unknown codes":    {[]string{">D<", ">Q9<", ">00005<", ">00099<"}, "", "1 (unit: code 00099 in CD-ADMINISTRATIONUNIT)\nFrequency: code Q9 in CD-PERIODICITY"},
		"date with a zone": {[]string{"1961-04-12", "1961-04-12+01:00"}, "", ""},
		"free-text dosage": {[]string{regimen, "<posology><text>zo nodig</text></posology>"}, "", "cannot tell whether the free text gives: daily dosage."},
		"name alone":       {[]string{example.Medicine.Code, ""}, "", "cannot tell whether the free text gives: pharmaceutical form, strength."},
		"all free text":    {[]string{heading, "<text>Fictamol</text><text>1 per dag</text>"}, "", "Fictamol\n1 per dag"},
		"hospital first":   {[]string{"<author>", `<author><hcparty><id S="ID-HCPARTY">7</id><cd S="CD-HCPARTY">orghospital</cd></hcparty>`}, "", ")\nRené Exemple"},
		"old namespace":    {[]string{"ehealth.fgov.be/standards/kmehr/schema/v1", "health.fgov.be/telematics/kmehr/schema"}, "", "Fictamol"},
	} {
		t.Run(name, func(t *testing.T) {
			r := Read(Change(t, good, c.change...))
			Has(t, r, entry.None, c.problems)
			Shows(t, r, c.shows)
		})
	}
}

func TestSeveralPatientsStayApart(t *testing.T) {
	second := Change(t, Between(good, "<folder>", "</folder>"), "Voorbeeld", "Ander", "Fictamol", "Nepazol", example.Patient.ID, "123")
	r := Read(Change(t, good, "</folder>", "</folder>"+second))
	Shows(t, r, "Voorbeeld", "Fictamol", "Ander", "Nepazol", "number 123")
	if shown := Shown(r.About(r.Patients[0])); regexp.MustCompile("Ander|Nepazol|123 ").MatchString(shown) || !strings.Contains(shown, "Fictamol") {
		t.Errorf("about the first patient:\n%s", shown)
	}
}

func TestSignedMessage(t *testing.T) {
	ca := signer.Authority(t, "Test CA")
	signed := ca.Issue(t, "René").XML(t, Change(t, good, "</folder>", "</folder>"+signer.Enveloped))
	Has(t, Read(signed, ca), entry.Valid, "")
	Has(t, Read(signed), entry.Untrusted, "")
	Has(t, Read(Change(t, signed, "500 mg", "50 mg"), ca), entry.Invalid, "")
	// A comment is not signed, so it must not change what is shown.
	Shows(t, Read(Change(t, signed, "500 mg", "5<!---->00 mg"), ca), "Fictamol 500 mg", "Validly signed by René")
}

func TestSamplesInEveryEncoding(t *testing.T) {
	for name, shows := range map[string][]string{
		"prescription-recipe-1.7":   {"Fred Flintstone (76020727360)", "(19006951001)", "X 30 MG: 1 tablet per dag", "Quantity: 1"},
		"scheme-TS-01-identifiers":  {"Tasmanian Devil", "Code: VMPGROUP 0000174", "Code: INNCLUSTER 30957", "Delivered: Orgitan"},
		"scheme-TS-02-posologies":   {"Drug n°1", "on Friday", "every 6 hours", "2.5", "07:59"},
		"scheme-TS-09-corner_cases": {"Balthazar Picsou", "day 8, with breakfast: 2 × 5 ml", "ATC C10AA07", "Used for: ATC case"},
	} {
		sample := string(testkit.Read(t, testkit.Reference(t, "samples/kmehr/"+name+".xml")))
		sample = strings.NewReplacer("Duck", "Dück", "Picsou<", "Picsou Né<").Replace(sample)
		want := Read(sample)
		Has(t, want, entry.None, "")
		Shows(t, want, shows...)
		if items := strings.Count(sample, ">medication</cd>"); len(want.Medicines) != items {
			t.Errorf("%s: %d medicines of %d", name, len(want.Medicines), items)
		}
		prefixed := regexp.MustCompile(`<(/?)([a-z])`).ReplaceAllString(strings.Replace(sample, "xmlns=", "xmlns:k=", 1), "<${1}k:$2")
		for _, e := range []struct {
			label string
			encoding.Encoding
		}{
			{"UTF-8", unicode.UTF8BOM}, {"ISO-8859-1", charmap.ISO8859_1}, {"windows-1252", charmap.Windows1252},
			{"UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)}, {"UTF-16", unicode.UTF16(unicode.BigEndian, unicode.UseBOM)},
			{"UTF-16LE", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
		} {
			for _, text := range []string{sample, prefixed} {
				encoded, err := e.NewEncoder().String(strings.Replace(text, "UTF-8", e.label, 1))
				if err != nil {
					t.Fatal(err)
				}
				if got := Shown(Read(encoded)); got != Shown(want) || entry.Index([]byte(encoded)).Authors[0] != want.Authors[0] {
					t.Errorf("%s in %s reads as:\n%s", name, e.label, got)
				}
			}
		}
	}
}

func TestTheGuidesExample(t *testing.T) {
	guide := string(testkit.Read(t, testkit.Reference(t, "specs/ts-client-v2-guide.txt")))
	r := Read(Change(t, Between(guide, "<kmehrmessage", "</kmehrmessage>"), "<hc party>", "<hcparty>"))
	Shows(t, r, "(39082920591)", "(1-73629-01-001)", "ALDACTONE", `The date "1939-08-69" does not exist`, "cannot tell")
	if r.Patients[0].OtherID != "72913841" {
		t.Errorf("patient %+v", r.Patients[0])
	}
}
