package ui

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"fyne.io/fyne/v2"

	"tsdesk/core/renew"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/shell"
)

const pin = "2468"

// begin fills in the PIN, and starts an inspection with the scope that is in the form.
func (w window) begin() {
	w.t.Helper()
	w.Fill("Choose a PIN", pin)
	w.Fill("The PIN again", pin)
	w.Key(fyne.KeyReturn)
}

func (w window) givePIN(typed string) {
	w.t.Helper()
	w.Fill("The pharmacist's PIN", typed)
	w.Key(fyne.KeyReturn)
}

// lookUp starts an inspection about a patient, after leaving the scope before.
func (w window) lookUp(patient string) {
	w.t.Helper()
	if strings.Contains(w.Text(), "Change the scope…") {
		w.Click("Change the scope…")
		w.givePIN(pin)
	}
	w.Fill("The patient's full name or national number", patient)
	w.begin()
}

func TestTheInspectorGoesFromANameToABundle(t *testing.T) {
	w := open(t, working(t))
	w.find("pat")
	w.Click("Inspection mode")
	if !w.Stage.Window.FullScreen() {
		t.Error("not full screen")
	}
	noOthers := func() { t.Helper(); w.SeesNo("Example1x", "Example3x", "Example4x", "Prescriptions") }
	noOthers()
	w.Type("example2x, PAT")
	w.begin()
	w.Sees("Pat Example2x", "1 entry")
	noOthers()
	w.Key(fyne.KeyReturn)
	w.Sees("Placebo 500 mg tablet", "Doc Placeholder")
	w.SeesNo("Bag 1")
	w.Click("Show the proof")
	w.shows(kit.Good, "Entry 2 existed, exactly as it is now, on 10/06/2026 08:00:00 CEST.")
	w.Sees("Step 1 of 3: The token comes from the authority")
	w.Click("Next step")
	w.Click("Next step")
	w.Sees("Step 3 of 3", "Hash of entry 2, computed now", "Hash in the bag", "=")
	names := zipNames(t, w.save("Save proof bundle…"))
	for _, name := range []string{"bag.xml", "token.tst", "authority.pem", "report.pdf"} {
		if !slices.Contains(names, name) {
			t.Errorf("the bundle has no %s: %v", name, names)
		}
	}
	pdfSays(t, w.save("Save as PDF…"), "Entry 2 existed", "Pat Example2x")

	w.host.Visit(shell.Prescriptions) // as its shortcut does
	w.Key(fyne.KeyEscape, fyne.KeyEscape, fyne.KeyEscape)
	noOthers()
	w.Click("End inspection")
	w.givePIN(pin)
	w.Sees("Daily review")
}

func TestInspectionShowsNoOtherPatient(t *testing.T) {
	h := working(t)
	namesake := bytes.Replace(hospital.Prescription(7), []byte("Example7x"), []byte("Example1x"), 1)
	respelt := bytes.Replace(hospital.Prescription(3), []byte("Example3x"), []byte("Exempel"), 1)
	other := bytes.ReplaceAll(hospital.Prescription(9), []byte("Placebo"), []byte("Secretol"))
	together := bytes.Replace(hospital.Prescription(8), []byte("</kmehrmessage>"), other[bytes.Index(other, []byte("<folder>")):], 1)
	numberless := bytes.Replace(hospital.Prescription(4), []byte("00990000004"), nil, 1)
	h.Put(namesake, respelt, together, numberless)
	h.Run()
	w := open(t, h)
	w.Click("Inspection mode")

	for _, vague := range []string{"Pat", "Pat Example2", "Example2x", "0099000000", "2", "%", "Doc Placeholder"} {
		w.lookUp(vague)
		w.Sees("No entries for this person")
	}
	w.lookUp("Pat Example1x")
	w.Sees("That fits more than one person.")
	w.SeesNo("0099")
	w.lookUp("00.99.00-000.01")
	w.Sees("Pat Example1x", "1 entry")
	w.lookUp("Pat Example3x")
	w.Sees("2 entries")
	for _, typed := range []string{"Pat Example4x", "00990000004"} {
		w.lookUp(typed)
		w.Sees("\n1 entry\n", "1 more entry bears this name but not this number")
	}

	w.lookUp("Pat Example8x")
	for _, next := range []func(){func() { w.Open("Placebo") }, func() { w.Click("Show the proof") }, func() {}} {
		w.Sees("Example8x")
		w.SeesNo("Example9x", "00990000009", "Secretol", "Exact source", "Save as PDF", "Save proof bundle")
		next()
	}
	w.shows(kit.Good, "Entry 9 existed")
}

func TestAProofFailsAtTheStepThatWasTamperedWith(t *testing.T) {
	for step, tamper := range map[string]func(*hospital.Hospital){
		"1": func(h *hospital.Hospital) {
			h.Tamper(`UPDATE BAG_ARCHIVE SET Response = substr(Response, 1, 300) WHERE Id = 1`)
		},
		"2": func(h *hospital.Hospital) {
			h.Tamper(`UPDATE BAG_ARCHIVE SET Response = (SELECT Response FROM BAG_ARCHIVE WHERE Id = 2) WHERE Id = 1`)
		},
		"3": func(h *hospital.Hospital) { alter(h, 2) },
	} {
		t.Run("step "+step, func(t *testing.T) {
			h := working(t)
			tamper(h)
			w := open(t, h)
			w.find("2")
			w.Open("Pat Example2x")
			w.nothingIsGreen()
			w.Click("Show the proof")
			w.shows(kit.Bad, "Entry 2 is not proven: step "+step+" failed.")
			w.Sees("Step " + step + " of 3")
			w.Shot("proof-failed-" + step)
			pdfSays(t, w.save("Save as PDF…"), "NOT PROVEN", "step "+step+" failed")
		})
	}
}

func TestARenewedProofHasAFourthStep(t *testing.T) {
	h := working(t)
	if _, err := h.Renew(t.Context(), renew.Request{Rehash: true}); err != nil {
		t.Fatal(err)
	}
	w := open(t, h)
	w.find("2")
	w.Open("Pat Example2x")
	w.Click("Show the proof")
	for range 3 {
		w.Click("Next step")
	}
	w.Sees("Step 4 of 4", "Hash in the newest token")
	w.shows(kit.Good, "Entry 2 existed")
	w.Shot("proof-renewed")
}
