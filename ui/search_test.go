package ui

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"time"

	"fyne.io/fyne/v2"

	"tsdesk/internal/testkit/hospital"
	"tsdesk/ui/internal/kit"
)

// prescribed gives patient k's prescription of a medicine, by a prescriber with a surname and a number.
func prescribed(k int, medicine, surname, number string) []byte {
	return []byte(strings.NewReplacer("Placebo", medicine, "Placeholder", surname, "00000097001", number).Replace(string(hospital.Prescription(k))))
}

// twoWards stamps entries 1 and 2 on 10 June, and 3 to 6 on 11 June. Entry 6 is about two patients.
func twoWards(t *testing.T) *hospital.Hospital {
	h := hospital.New(t, brussels(t, "2026-06-10 08:00"))
	h.Put(prescribed(1, "Morfine", "Stand", "00000097001"), prescribed(2, "Fictamol", "Stand", "00000097001"))
	h.Run()
	h.Advance(24 * time.Hour)
	second := prescribed(7, "Secretol", "Standin", "00000194001")
	h.Put(prescribed(3, "Morphine", "Standin", "00000194001"), prescribed(4, "Fictamol", "Stand", "00000097001"), prescribed(5, "Fictamol", "Standin", "00000194001"),
		bytes.Replace(prescribed(6, "Morfine", "Stand", "00000097001"), []byte("</kmehrmessage>"), second[bytes.Index(second, []byte("<folder>")):], 1))
	h.Run()
	return h
}

func TestFromAMedicineToADossier(t *testing.T) {
	w := open(t, twoWards(t))
	w.find("fictamol")
	w.Sees("3 entries", "Example2x", "Example4x", "Example5x")
	w.SeesNo("Example1x")
	w.Shot("search-medicine")
	names := strings.Join(zipNames(t, w.save("Save dossier…")), " ")
	if !strings.Contains(names, ".pdf") || !strings.Contains(names, ".csv") {
		t.Errorf("the dossier holds %s", names)
	}
	w.find("example4 fictamol")
	w.Sees("1 entry", "Example4x")
	w.find("secretol")
	w.Sees("Secretol 500 mg tablet and 1 more")
}

func TestASearchSaysWhatItDidNotCoverAndCanCoverIt(t *testing.T) {
	h := working(t)
	h.Put(slices.Repeat([][]byte{[]byte("a note")}, 5001)...)
	h.Run()
	w := open(t, h)
	w.find("placebo")
	w.shows(kit.Warn, "does not cover all older entries")
	w.Shot("search-unread")
	w.Click("Search them all now")
	w.Sees("6 entries")
	w.Click("Search")
	w.SeesNo("does not cover")
}

func TestAnInspectionShowsNothingOutsideItsScope(t *testing.T) {
	h := twoWards(t)
	for _, c := range []struct {
		kind, hint, text, period string
		sees                     []string
		outside                  []string
	}{
		{"Medicine", "The medicine's name, substance or CNK code", "morphine", "All",
			[]string{"3 entries", "Example1x", "Example3x", "Example6x"}, []string{"Fictamol"}},
		{"Medicine", "The medicine's name, substance or CNK code", "morphine", "Today",
			[]string{"2 entries", "11/06/2026 – 11/06/2026"}, []string{"Example1x"}},
		{"Prescriber", "The prescriber's full name or RIZIV/INAMI number", "doc stand", "All",
			[]string{"4 entries", "Example1x", "Example2x", "Example4x", "Example6x"}, []string{"Standin", "Example3x", "Example5x"}},
	} {
		t.Run(c.kind+" "+c.period, func(t *testing.T) {
			w := open(t, h)
			w.Click("Inspection mode")
			w.Click(c.kind)
			w.Fill(c.hint, c.text)
			w.Click(c.period)
			w.begin()
			w.Sees(c.sees...)
			w.SeesNo(append(c.outside, "Example7x", "Secretol")...)
			w.Shot("inspection-" + c.kind + "-" + c.period)
			w.Open("Example6x")
			w.SeesNo("Example7x", "Secretol", "Exact source")
		})
	}
}

func TestAnInspectionListsAnEntryThatWasDeleted(t *testing.T) {
	h := twoWards(t)
	h.Tamper(`DELETE FROM JOURNAL_ARCHIVE WHERE Id = 2`)
	w := open(t, h)
	w.Click("Inspection mode")
	w.Click("Prescriber")
	w.Type("Doc Stand")
	w.begin()
	w.Sees("4 entries", "Missing from the archive")
}

func TestLeavingAnInspectionTakesThePINAndAllIsInTheTrail(t *testing.T) {
	h := twoWards(t)
	w := open(t, h)
	w.Click("Inspection mode")
	w.Click("Medicine")
	w.Type("mo")
	w.Key(fyne.KeyReturn)
	w.Sees("Choose a PIN of 4 to 12 digits.")
	w.Fill("Choose a PIN", "1357")
	w.Key(fyne.KeyReturn)
	w.Sees("The two PINs differ.")
	w.begin()
	w.Sees("Give at least 3 letters")
	w.Fill("The medicine's name, substance or CNK code", "morfine")
	w.Click("Today")
	w.begin()

	w.Click("Change the scope…")
	w.givePIN("0000")
	w.Sees("That is not the PIN.")
	w.Shot("inspection-pin")
	w.Click("Cancel")
	w.Click("End inspection")
	for _, typed := range []string{"1111", "2222", pin} {
		w.givePIN(typed)
	}
	w.Sees("Too many wrong PINs.")
	h.Advance(30 * time.Second)
	w.givePIN(pin)
	w.Sees("Daily review")

	w.Click("Audit")
	w.Sees("Start of an inspection, medicine morfine, 11/06/2026", "Wrong PIN in an inspection", "End of an inspection")
	w.SeesNo(pin)
}

func TestASearchSaysWhatItCouldNotLookInside(t *testing.T) {
	h := twoWards(t)
	h.Put(bytes.Replace(prescribed(8, "Tramadol", "Stand", "00000097001"), []byte("<item>"),
		[]byte(strings.Repeat("<heading>", 200)+strings.Repeat("</heading>", 200)+"<item>"), 1))
	h.Run()
	w := open(t, h)
	w.find("tramadol")
	w.Sees("Nothing was found", "1 entry was read only in part: entry 7.")
	w.Shot("search-in-part")
	w.find("7")
	w.Sees("Read in part: ")
}
