package ui

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"codeberg.org/go-pdf/fpdf"

	"tsdesk/internal/testkit"
	"tsdesk/ui/internal/kit"
)

func TestARecordShowsItsWarningAndWhatWasNotInterpreted(t *testing.T) {
	h := working(t)
	h.Put(testkit.Read(t, filepath.Join("..", "core", "entry", "testdata", "full", "dispense.hl7")))
	h.Run()
	w := open(t, h)
	w.find("Voorbeeld")
	w.Open("Verzinnofen infuus (dispense, on hold)")
	w.shows(kit.Warn, "on hold")
	w.Sees("does not put in words", "Not interpreted", "eigen^veld")
	w.SeesNo("MSH-11")
	w.Click("Show the technical details")
	w.Sees("MSH-11")
}

func TestAPDFIsFoundByItsTextAndSaved(t *testing.T) {
	d := fpdf.New("P", "mm", "A4", "")
	d.SetFont("Helvetica", "", 11)
	d.AddPage()
	d.Text(20, 20, "Verzinnofen 200 mg")
	var pdf bytes.Buffer
	if err := d.Output(&pdf); err != nil {
		t.Fatal(err)
	}
	h := working(t)
	h.Put(pdf.Bytes())
	h.Run()
	w := open(t, h)
	w.find("verzinnofen")
	w.Open("PDF document")
	w.Sees("Text of the document", "Verzinnofen 200 mg")
	if path := w.save("Save the document…"); !bytes.Equal(testkit.Must(os.ReadFile(path)), pdf.Bytes()) {
		t.Errorf("%s is not the PDF", path)
	}
}
