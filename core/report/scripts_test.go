package report_test

import (
	"strings"
	"testing"

	"tsdesk/core/bundle"
	"tsdesk/core/entry"
	"tsdesk/core/report"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
	"tsdesk/internal/testkit"
)

func listingOf(names ...string) *report.Listing {
	l := report.NewListing(heading(say.English))
	for i, name := range names {
		l.Add(bundle.Item{Entry: int64(i + 1), Bag: 1, Result: verify.Passed, Stamped: noon}, entry.Record{
			Patients: []entry.Person{{Name: name, ID: "85.99.01-123.45"}}, Medicines: []entry.Medicine{{Name: "=Fictamol"}},
		})
	}
	return l
}

// printed gives a dossier's text as poppler reads it, in reading order and without its marks of direction.
func printed(t *testing.T, names ...string) string {
	var pdf strings.Builder
	testkit.Must(0, listingOf(names...).PDF(&pdf, report.Answer{}))
	text := testkit.Run(t, "pdftotext", "-enc", "UTF-8", testkit.Write(t, "dossier.pdf", []byte(pdf.String())), "-")
	return strings.Join(strings.Fields(strings.NewReplacer("\u202a", "", "\u202b", "", "\u202c", "").Replace(text)), " ")
}

func TestNamesInTheEmbeddedScriptsPrint(t *testing.T) {
	names := []string{"Nguyễn Łęcka", "Иванова Ольга", "Παπαδόπουλος", "Հակոբյան", "ბერიძე", "محمد الخيالي", "דוד כהן", "ⵜⴰⵎⴰⵣⵉⵖⵜ", "Ọ̀ṣun"}
	text := printed(t, names...)
	contains(t, text, names...)
	if strings.Contains(text, "U+") {
		t.Errorf("a letter has no font: %s", text)
	}
}

// Whether these have a font depends on the computer. Either way nothing is lost.
func TestALetterIsPrintedOrNamed(t *testing.T) {
	for name, numbers := range map[string]string{"王芳": "[U+738B][U+82B3]", "प्रिया": "[U+092A]", "ተስፋዬ": "[U+1270]"} {
		if text := printed(t, name); !strings.Contains(text, name) && !strings.Contains(text, numbers) {
			t.Errorf("no %s in: %s", name, text)
		}
	}
	contains(t, printed(t, "A\U000E0FFDB\U0003FFFD"), "[U+3FFFD]", "had no font")
}

func TestTheTableOfADossierRunsNoFormula(t *testing.T) {
	var out strings.Builder
	testkit.Must(0, listingOf("王芳").CSV(&out))
	contains(t, out.String(), "\ufeffEntry,Bag,", "1,1,2026-05-04 12:00:00,passed,Proven,", "王芳 (85.99.01-123.45)", ",'=Fictamol,")
}
