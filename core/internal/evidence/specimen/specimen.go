// Package specimen writes plainly fictional records in each format that tsdesk reads, for the demo and for benchmarks.
// For the unsigned formats, the same arguments give the same bytes.
package specimen

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"hash/fnv"
	"strings"
	"text/template"
	"time"
)

// Person is a patient or a prescriber.
type Person struct {
	ID            string // see NationalNumber and ProviderNumber
	Given, Family string
	Born          time.Time // may be zero
}

// Medicine is what is prescribed: one tablet at a time.
type Medicine struct {
	Name   string // with strength and form
	Code   string // CNK; may be empty. See ProductCode
	PerDay int    // takes a day, 1 to 4; with 0 the dosage is Text
	Text   string // dosage in free text
	Days   int    // 0 leaves the duration out, which a reader notes
}

// Prescription is the content of a specimen.
type Prescription struct {
	Patient, Prescriber Person
	Medicine            Medicine
	Time                time.Time // written in its own zone, which should be Belgium's
}

// Example gives a complete prescription. Each n gives other numbers.
func Example(n int, at time.Time) Prescription {
	return Prescription{
		Patient:    Person{ID: NationalNumber(n), Given: "Zoë", Family: "Voorbeeld", Born: time.Date(1961, 4, 12, 0, 0, 0, 0, time.UTC)},
		Prescriber: Person{ID: ProviderNumber(n % 50), Given: "René", Family: "Exemple"},
		Medicine:   Medicine{Name: "Fictamol 500 mg tabl.", Code: ProductCode(n % 200), PerDay: 2, Days: 7},
		Time:       at,
	}
}

// NationalNumber gives a number with right check digits that nobody has, because its month of birth is 99.
// It differs for each n below ten million.
func NationalNumber(n int) string {
	body := n/100_000%100*10_000_000 + 9_900_000 + n%100_000
	return fmt.Sprintf("%09d%02d", body, 97-body%97)
}

// ProviderNumber gives a RIZIV/INAMI number with right check digits. It starts with 0, which no profession has.
func ProviderNumber(n int) string {
	body := n % 100_000
	return fmt.Sprintf("%06d%02d001", body, 97-body%97)
}

// ProductCode gives a CNK code with a right check digit.
func ProductCode(n int) string {
	body, sum := 999_000+n%1000, 0
	for rest := body; rest > 0; rest /= 100 {
		doubled := rest % 10 * 2
		sum += doubled/10 + doubled%10 + rest/10%10
	}
	return fmt.Sprintf("%06d%d", body, (10-sum%10)%10)
}

// Reference gives a number for the record, which follows from its content.
func (p Prescription) Reference() string {
	h := fnv.New32a()
	fmt.Fprint(h, p.Patient.ID, p.Prescriber.ID, p.Medicine.Name, p.Time.UnixNano())
	return fmt.Sprintf("%s%010d", p.Time.Format("20060102150405"), h.Sum32())
}

// Hours gives the times of day of the takes.
func (m Medicine) Hours() []string {
	return [][]string{nil, {"08"}, {"08", "20"}, {"08", "14", "20"}, {"06", "12", "18", "23"}}[min(max(m.PerDay, 0), 4)]
}

// Directions gives the dosage in words.
func (m Medicine) Directions() string {
	if m.PerDay == 0 {
		return m.Text
	}
	return fmt.Sprintf("%d x 1 tablet per dag", m.PerDay)
}

// xmlTemplate parses a template in which x escapes text.
func xmlTemplate(text string) *template.Template {
	escape := func(s string) (string, error) {
		var b strings.Builder
		err := xml.EscapeText(&b, []byte(s))
		return b.String(), err
	}
	return template.Must(template.New("").Funcs(template.FuncMap{"x": escape}).Parse(text))
}

func (p Prescription) fill(t *template.Template) []byte {
	var b bytes.Buffer
	if err := t.Execute(&b, p); err != nil {
		panic(err) // the templates are fixed, and a buffer takes every write
	}
	return b.Bytes()
}
