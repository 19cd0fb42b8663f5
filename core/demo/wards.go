package demo

import (
	"encoding/pem"
	"math/rand/v2"
	"path/filepath"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/internal/evidence/specimen"
	"tsdesk/core/store"
	"tsdesk/internal/ground/private"
)

const (
	hospitalName = "AZ Fictief (demo)"
	pharmacist   = "apotheker.fictief"
)

// Every family name means "example" or "made up", and no number here belongs to anyone.
var (
	givenNames  = []string{"Zoë", "Émile", "Noor", "François", "Lotte", "Mehmet", "Anaïs", "Wout", "Inès", "Björn", "Hélène", "Jef"}
	familyNames = []string{"Voorbeeld", "Exemple", "Verzonnen", "Imaginaire", "Van den Fictie", "L'Inventé", "De Proef", "Spécimen", "Örnek", "Beispiel"}
	prescribers = []specimen.Person{
		{ID: specimen.ProviderNumber(1101), Given: "René", Family: "Fictif"},
		{ID: specimen.ProviderNumber(1102), Given: "Griet", Family: "Denkbeeldig"},
		{ID: specimen.ProviderNumber(1103), Given: "Çağla", Family: "Hayalî"},
		{ID: specimen.ProviderNumber(1104), Given: "Benoît", Family: "Factice"},
		{ID: specimen.ProviderNumber(1105), Given: "Marijke", Family: "Bedacht"},
	}
	medicines = []specimen.Medicine{
		{Name: "Fictamol 500 mg tabl.", PerDay: 3, Days: 5},
		{Name: "Exemplicilline 875 mg tabl.", PerDay: 2, Days: 7},
		{Name: "Demoprazol 20 mg tabl.", PerDay: 1, Days: 28},
		{Name: "Imaginolol 2,5 mg tabl.", PerDay: 1, Days: 30},
		{Name: "Verzinnofen 400 mg tabl.", Text: "1 tablet bij pijn, hoogstens 3 per dag", Days: 3},
		{Name: "Spécimide 40 mg compr.", PerDay: 2, Days: 14},
		{Name: "Proefastatine 10 mg tabl.", PerDay: 1, Days: 90},
	}
)

// busy is, for each hour of a weekday, the chance in a hundred that five minutes bring prescriptions.
var busy = [24]int{7: 20, 8: 65, 9: 85, 10: 80, 11: 55, 12: 20, 13: 35, 14: 60, 15: 55, 16: 45, 17: 30, 18: 20, 19: 12, 20: 10, 21: 6}

// order is a prescription, and a number that picks its format.
type order struct {
	specimen.Prescription
	format int
}

// orders gives what is prescribed in the five minutes before a run. The same moment gives the same orders.
func orders(at time.Time) []order {
	dice := rand.New(rand.NewPCG(uint64(at.Unix()), 1))
	chance := busy[at.Hour()]
	if day := at.Weekday(); day == time.Saturday || day == time.Sunday {
		chance = chance * 2 / 3
	}
	if dice.IntN(100) >= chance {
		return nil
	}
	all := make([]order, 1+dice.IntN(1+chance/12))
	for i := range all {
		m := dice.IntN(len(medicines))
		all[i] = order{format: dice.IntN(40), Prescription: specimen.Prescription{
			Patient: patient(dice.IntN(len(givenNames) * len(familyNames))), Prescriber: prescribers[dice.IntN(len(prescribers))],
			Medicine: medicines[m], Time: at.Add(-time.Duration(len(all)-i) * 31 * time.Second),
		}}
		all[i].Medicine.Code = specimen.ProductCode(m)
	}
	return all
}

func patient(n int) specimen.Person {
	return specimen.Person{
		ID: specimen.NationalNumber(4100 + 37*n), Given: givenNames[n%len(givenNames)], Family: familyNames[n/len(givenNames)],
		Born: time.Date(1935+n*7%70, time.Month(1+n*5%12), 1+n*11%28, 0, 0, 0, 0, time.UTC),
	}
}

// prescribe writes the orders as entries: most in KMEHR, and some in each of the other formats.
func (h *hospital) prescribe(at time.Time) (entries []store.Entry, err error) {
	for _, o := range orders(at) {
		e := store.Entry{Type: store.TypeKMEHR}
		switch {
		case o.format < 2:
			e.Type, e.Content = "FHIR", specimen.FHIR(o.Prescription)
		case o.format < 2+len(signedFormats) && h.signer != nil:
			format := signedFormats[o.format-2]
			o.Prescriber, e.Type = prescribers[0], format.entryType
			if e.Content, err = format.write(h.signer, o.Prescription); err != nil {
				return nil, err
			}
		default:
			e.Content = specimen.KMEHR(o.Prescription)
		}
		entries = append(entries, e)
	}
	return entries, nil
}

var signedFormats = []struct {
	entryType string
	write     func(*specimen.Signer, specimen.Prescription) ([]byte, error)
}{{"HL7V2", (*specimen.Signer).HL7v2}, {"AORTA", (*specimen.Signer).AORTA}, {"AUDIT", (*specimen.Signer).Audit}}

// enrol gives the first prescriber a key, and has the settings trust whoever issued it.
func enrol(dir string) (*specimen.Signer, error) {
	const file = "demo-prescribers.pem"
	signer, err := specimen.NewSigner(prescribers[0])
	if err != nil {
		return nil, err
	}
	if err := private.WriteFile(filepath.Join(dir, file), pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: signer.Authority.Raw})); err != nil {
		return nil, err
	}
	return signer, config.Save(dir, config.Setting{Key: config.KeyRecordsTrust, Value: file})
}
