package entry_test

import (
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"tsdesk/core/entry"
	"tsdesk/core/internal/evidence/index"
	"tsdesk/core/store"
	"tsdesk/internal/testkit"
)

// These digests were taken with the first release, 0e78826, and bags that it stamped depend on them. If one differs,
// the change that caused it would turn those bags red: undo it, and put the better reading in Summarise.
var released = map[string]string{
	"cda-prescription.xml":      "91dfca869e20d8f0",
	"fhir-codes-and-terms.json": "4445c682b54adde5",
	"fhir-compound.json":        "a4e8d8557590ab25",
	"fhir-dispense.json":        "e0ca566af29865e5",
	"hl7-discontinued.hl7":      "1b96c4e2a9013c44",
	"hl7-doubled-backslash.hl7": "19e69bcf72581c51",
	"hl7-timing-route.hl7":      "e26966cf487aaf5d",
	"kmehr-allergy.xml":         "8af59e4d4e72e2c5",
	"kmehr-compound.xml":        "594bca482b6e8001",
	"kmehr-formulary.xml":       "63daa16851cce207",
	"kmehr-free-text.xml":       "0236e6e443061bf6",
	"kmehr-in-soap.xml":         "e4d7174461eb2b9e",
	"kmehr-regimen.xml":         "764799618d19609a",
	"people.aorta.xml":          "08db0c929393f413",
	"people.audit.xml":          "65defc26affaadf3",
	"people.fhir.json":          "c38337f1c259656a",
	"people.fhir.xml":           "498529849d18dcdb",
	"people.hl7":                "cbedc9e05d42b175",
	"people.kmehr.xml":          "81255e784cb3040e",
}

func TestSealedFieldsNeverChange(t *testing.T) {
	for _, folder := range []string{"cases", "sealed"} {
		for _, path := range testkit.Must(filepath.Glob(filepath.Join("testdata", folder, "*"))) {
			name := filepath.Base(path)
			if got := sealedDigest(damaged(testkit.Must(os.ReadFile(path)))); got != released[name] {
				t.Errorf("%q: %q, // but the released digest is %q", name, got, released[name])
			}
		}
	}
}

// sealedDigest covers the fields, and what a seal makes of them.
func sealedDigest(contents [][]byte) string {
	h := sha256.New()
	var entries []store.Entry
	for i, content := range contents {
		fields := entry.Index(content)
		fmt.Fprintf(h, "%q", fields.Format)
		for _, people := range [][]entry.Person{fields.Patients, fields.Authors} {
			for _, p := range people {
				fmt.Fprintf(h, "%q %q %q %q %t", p.ID, p.OtherID, p.Name, p.Born, p.Pseudonym)
			}
			fmt.Fprintln(h)
		}
		entries = append(entries, store.Entry{ID: int64(i + 1), Type: "KMEHR", Content: content})
	}
	seal := index.SaltOf(contents[0]).Fields(index.Fields(entries).Mentions)
	h.Write(seal[:])
	return fmt.Sprintf("%x", h.Sum(nil)[:8])
}

// damaged gives a record, and copies of it that lack a word or a mark, or have one more.
func damaged(content []byte) [][]byte {
	all := [][]byte{content}
	isWord := func(c byte) bool { return c >= '0' && c <= '9' || c|0x20 >= 'a' && c|0x20 <= 'z' || c == '-' }
	for start := 0; start < len(content); {
		end := start + 1
		for isWord(content[start]) && end < len(content) && isWord(content[end]) {
			end++
		}
		if content[start] != ' ' {
			all = append(all, slices.Concat(content[:start], content[end:]))
		}
		start = end
	}
	pieces := strings.Split("^ ~ & \\ | \r \t \x00 \xe9 é \u00a0 . - &amp; <x/> <!----> \" 0 Z", " ")
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		at := int(random.Uint64() % uint64(len(content)))
		all = append(all, slices.Concat(content[:at], []byte(pieces[random.Uint64()%uint64(len(pieces))]), content[at:]))
	}
	return all
}
