package entry_test

import (
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"tsdesk/core/entry"
	. "tsdesk/core/entry/internal/entrytest"
	"tsdesk/internal/ground/say"
	"tsdesk/internal/testkit"
)

func sample(path ...string) string {
	return string(testkit.Must(os.ReadFile(filepath.Join("testdata", filepath.Join(path...)))))
}

func labels(r entry.Record) (all []string) {
	for _, m := range r.Medicines {
		all = append(all, m.Label().String())
	}
	return all
}

// Each of these files stands for a kind of record that was once read wrongly.
func TestCases(t *testing.T) {
	const made = "2026-03-02 08:15 CET"
	for name, c := range map[string]struct {
		format, title, made, medicine, problems string
		shows                                   []string
	}{
		"hl7-discontinued.hl7":      {"hl7v2", "HL7 v2 message RDE O11", made, "Verzinnofen 200 mg (discontinued)", "", []string{"Status: discontinued", "200 mg\nevery 8 hours"}},
		"hl7-timing-route.hl7":      {"hl7v2", "HL7 v2 message RDE O11", made, "Verzinnofen 200 mg", "", []string{"4 times a day for 5 days", "Route of administration: subcutaneous"}},
		"hl7-doubled-backslash.hl7": {"hl7v2", "HL7 v2 message RDE O11", made, "Verzinnofen 200 mg", "delimiters", []string{`gives ^~\\& as its delimiters`}},
		"kmehr-compound.xml":        {"kmehr", "Prescription", made, "Fictiezuur 2 g, Proefzalf 48 g", "missing-form", nil},
		"kmehr-formulary.xml":       {"kmehr", "Prescription", made, "Proefdrank 2%, 250 ml", "", []string{"TMF2"}},
		"kmehr-regimen.xml": {"kmehr", "Prescription", made, "Verzinnofen 200 mg/5 ml", "",
			[]string{"after lunch: 2 × 5 ml\n22:00: 1 compress\n", "Delivery from: 07/04/2026", "no substitution"}},
		"kmehr-allergy.xml":   {"kmehr", "Vaccination record", made, "Proefvax (vaccine)", "", []string{"Allergy to: Verzinnofen 200 mg/5 ml"}},
		"kmehr-in-soap.xml":   {"kmehr", "Prescription", made, "Verzinnofen 200 mg/5 ml", "", []string{"out of an envelope (SOAP)", "2 maal per dag"}},
		"kmehr-free-text.xml": {"kmehr", "Prescription", made, "", "", []string{"Medicatie: VERZINNOFEN\nDosis: 2 tabl, oraal"}},
		"fhir-compound.json":  {"fhir", "Prescription", made, "Fictiezuur 25 mg, Proefstof 5 mg", "intended-profile-missing", nil},
		"fhir-codes-and-terms.json": {"fhir", "Prescription", made, "Verzinnofen 200 mg", "intended-profile-missing",
			[]string{"2 tablets after the evening meal", "Repeats: 4", "Valid until: 09/06/2026", "no substitution"}},
		"fhir-dispense.json":   {"fhir", "Dispense", "2026-03-02 10:00 CET", "Verzinnofen 200 mg (dispense)", "intended-profile-missing", nil},
		"cda-prescription.xml": {"cda", "Prescription", made, "Verzinnofen 200 mg", "", []string{"Mira Voorbeeld (4711)\nLotte Proefarts (77)", "2 at a time"}},
	} {
		t.Run(name, func(t *testing.T) {
			content := sample("cases", name)
			r := Read(content)
			got := []string{r.Format, r.Title.String(), r.Time.In(Brussels).Format("2006-01-02 15:04 MST"), strings.Join(labels(r), " + "), r.Caveat().String()}
			if want := []string{c.format, c.title, c.made, c.medicine, ""}; !slices.Equal(got, want) {
				t.Errorf("got %q, want %q", got, want)
			}
			Has(t, r, entry.None, c.problems)
			Shows(t, r, c.shows...)
			if s := entry.Summarise([]byte(content)); len(s.Patients) != 1 || s.Patients[0].Name != "Mira Voorbeeld" {
				t.Errorf("found by %+v", s.Patients)
			}
		})
	}
}

func TestWhatTheCasesAreFoundBy(t *testing.T) {
	type found struct {
		medicines, text, ids string
		prose                bool
	}
	for name, want := range map[string]found{
		"hl7-timing-route.hl7": {"Verzinnofen 200 mg V200", "", "M1 A100", false},
		"kmehr-compound.xml":   {"Fictiezuur Proefzalf 0000000", "2 maal per dag", "10000007001.1", false},
		"kmehr-formulary.xml":  {"Proefdrank 2% 0000000", "2 maal per dag", "10000007001.1", false},
		"kmehr-allergy.xml":    {"Proefvax 0000000", "Verzinnofen 200 mg/5 ml", "10000007001.1", false},
		"kmehr-in-soap.xml":    {"Verzinnofen 200 mg/5 ml 0000000", "2 maal per dag", "10000007001.1", false},
		"kmehr-free-text.xml":  {"", "Medicatie: VERZINNOFEN Dosis: 2 tabl, oraal", "10000007001.1", true},
		"fhir-compound.json":   {"Fictiezuur Proefstof", "Fictiezuur Proefstof", "", false},
		"fhir-dispense.json":   {"Verzinnofen 200 mg", "", "", false},
		"cda-prescription.xml": {"Verzinnofen 200 mg", "", "A100", false},
	} {
		content := sample("cases", name)
		s := entry.Summarise([]byte(content))
		var medicines, ids []string
		for i, m := range s.Medicines {
			medicines = slices.Concat(medicines, m.Names, m.Codes)
			if shown := Read(content).Medicines[i].Product; !reflect.DeepEqual(shown, m) {
				t.Errorf("%s is found by %v, but shows %v", name, m, shown)
			}
		}
		for _, id := range s.IDs {
			ids = append(ids, id.Value)
		}
		if got := (found{strings.Join(medicines, " "), strings.Join(s.Text, " "), strings.Join(ids, " "), s.Prose}); got != want {
			t.Errorf("%s: got %+v, want %+v", name, got, want)
		}
	}
}

func TestDosagesInDutchAndFrench(t *testing.T) {
	for name, want := range map[string][2]string{
		"kmehr-regimen.xml":         {"na het middagmaal: 2 × 5 ml\n22:00: 1 kompres", "après le repas de midi : 2 × 5 ml\n22:00 : 1 compresse"},
		"fhir-codes-and-terms.json": {"2 tabletten na het avondmaal", "2 comprimés après le repas du soir"},
		"hl7-timing-route.hl7": {"200 mg\n4 keer per dag gedurende 5 dagen, vanaf 02/03/2026 12:00:00",
			"200 mg\n4 fois par jour pendant 5 jours, à partir du 02/03/2026 12:00:00"},
	} {
		dosage := Read(sample("cases", name)).Medicines[0].Dosage
		if got := [2]string{dosage.In(say.Dutch), dosage.In(say.French)}; got != want {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
}
