package entry_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"codeberg.org/go-fonts/dejavu/dejavusans"
	"codeberg.org/go-pdf/fpdf"

	"tsdesk/core/entry"
	. "tsdesk/core/entry/internal/entrytest"
)

func document(t *testing.T, prepare func(*fpdf.Fpdf)) string {
	d := fpdf.New("P", "mm", "A4", "")
	d.AddUTF8FontFromBytes("sans", "", dejavusans.TTF)
	d.SetFont("sans", "", 11)
	d.AddPage()
	prepare(d)
	var b bytes.Buffer
	if err := d.Output(&b); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func prescription(d *fpdf.Fpdf) {
	d.Text(20, 20, "Zoë Voorbeeld")
	d.Text(20, 30, "Verzinnofen")
	d.Text(80, 30, "200 mg")
}

func TestAPDFIsNamedSavableAndSearchable(t *testing.T) {
	const text = "Zoë Voorbeeld\nVerzinnofen 200 mg"
	pdf := document(t, prescription)
	cda := sample("cases", "cda-prescription.xml")
	for format, content := range map[string]string{
		"pdf":   pdf,
		"kmehr": Change(t, sample("cases", "kmehr-free-text.xml"), "</transaction>", `<lnk MEDIATYPE="application/pdf">`+encoded(pdf)+"</lnk></transaction>"),
		"cda":   Change(t, cda, Between(cda, "<structuredBody>", "</structuredBody>"), `<nonXMLBody><text representation="B64" mediaType="application/pdf">`+encoded(pdf)+"</text></nonXMLBody>"),
		"hl7v2": "MSH|^~\\&|WARD\rOBR|1\rOBX|1|ED|P||^AP^PDF^Base64^" + encoded(pdf),
		"fhir":  `{"resourceType": "Binary", "contentType": "application/pdf", "data": "` + encoded(pdf) + `"}`,
	} {
		r := entry.WithText(Read(content))
		if r.Format != format || len(r.Files) != 1 || string(r.Files[0].Content) != pdf || entry.Extension(r.Files[0]) != ".pdf" {
			t.Fatalf("%s is %s with %d files", format, r.Format, len(r.Files))
		}
		Shows(t, r, "Text of the document: "+text)
		if s := entry.Summarise([]byte(content)); !slices.Contains(s.Text, text) || !s.Prose || s.Unfinished {
			t.Errorf("%s is found by %+v", format, s)
		}
	}
}

// crossReferenced makes a PDF whose only object is a cross-reference stream.
func crossReferenced(entries, data string) string {
	return fmt.Sprintf("%%PDF-1.7\n%%%0100d\n1 0 obj\n<</Type/XRef/Root 2 0 R/W[1 1 1]%s/Length %d>>\nstream\n%s\nendstream\nendobj\nstartxref\n111\n%%%%EOF\n", 0, entries, len(data), data)
}

func TestAPDFWithoutTextSaysWhy(t *testing.T) {
	pdf := document(t, prescription)
	for name, c := range map[string]struct{ content, why string }{
		"a scan":    {document(t, func(d *fpdf.Fpdf) { d.Rect(10, 10, 50, 50, "F") }), "It may be a scan"},
		"cut short": {pdf[:len(pdf)/2], "it is damaged"},
		"a password": {document(t, func(d *fpdf.Fpdf) {
			d.SetProtection(0, "fictional", "fictional")
			prescription(d)
		}), "it is encrypted"},
		"long": {document(t, func(d *fpdf.Fpdf) {
			for range 60 {
				prescription(d)
				d.AddPage()
			}
		}), "Only the first pages"},
		// Inside this process, either of these would end it.
		"an enormous table":       {crossReferenced("/Size 99999999999", ""), "it is damaged"},
		"an object inside itself": {crossReferenced("/Size 3", "\x00\x00\x00\x01\x6f\x00\x02\x02\x00"), "it is damaged"},
	} {
		r := entry.WithText(Read(c.content))
		if r.Format != "pdf" || len(r.Files) != 1 || !strings.Contains(Shown(r), c.why) {
			t.Errorf("%s is %s:\n%.600s", name, r.Format, Shown(r))
		}
	}
}

func TestAnInlinePictureDoesNotHideTheText(t *testing.T) {
	pdf := document(t, func(d *fpdf.Fpdf) {
		d.RawWriteStr("q 9 0 0 9 9 9 cm\nBI /W 4 /H 1 /BPC 8 /CS /G ID (<~>\nEI Q")
		prescription(d)
	})
	Shows(t, entry.WithText(Read(pdf)), "Text of the document: Zoë Voorbeeld\nVerzinnofen 200 mg")
}
