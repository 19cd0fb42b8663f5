package specimen_test

import (
	"testing"
	"time"

	"tsdesk/core/entry"
	"tsdesk/core/internal/evidence/specimen"
	"tsdesk/core/trust"
)

func TestEverySpecimenReadsWithoutProblems(t *testing.T) {
	p := specimen.Example(12_345, time.Date(2026, 3, 2, 9, 30, 0, 0, time.FixedZone("", 3600)))
	p.Patient.Family = `D'Hondt & <Zoon> "|^\`
	signer, err := specimen.NewSigner(p.Prescriber)
	if err != nil {
		t.Fatal(err)
	}
	unsigned := func(write func(specimen.Prescription) []byte) func(specimen.Prescription) ([]byte, error) {
		return func(p specimen.Prescription) ([]byte, error) { return write(p), nil }
	}
	for format, c := range map[string]struct {
		write func(specimen.Prescription) ([]byte, error)
		want  entry.Status
	}{
		"kmehr": {unsigned(specimen.KMEHR), entry.None},
		"fhir":  {unsigned(specimen.FHIR), entry.None},
		"hl7v2": {signer.HL7v2, entry.Valid},
		"aorta": {signer.AORTA, entry.Valid},
		"audit": {signer.Audit, entry.Valid},
	} {
		content, err := c.write(p)
		if err != nil {
			t.Fatal(err)
		}
		r := entry.Read(content, entry.Options{Trust: trust.New(signer.Authority), At: p.Time})
		if r.Format != format || r.Signature.Status != c.want || len(r.Notes) > 0 || !r.Time.Equal(p.Time) {
			t.Errorf("%s: read as %s of %v: %s %v", format, r.Format, r.Time, r.Signature.Summary(), r.Notes)
			continue
		}
		if r.Patients[0].Name != "Zoë "+p.Patient.Family || r.Authors[0].Name != "René Exemple" {
			t.Errorf("%s: %v by %v", format, r.Patients, r.Authors)
		}
		outside := entry.Read(content, entry.Options{Trust: trust.New(signer.Authority).WithoutSandbox(), At: p.Time})
		if outside.Signature.Status == entry.Valid {
			t.Errorf("%s is valid outside the sandbox", format)
		}
	}
}
