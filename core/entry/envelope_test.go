package entry_test

import (
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"html"
	"slices"
	"strings"
	"testing"

	"tsdesk/core/entry"
	. "tsdesk/core/entry/internal/entrytest"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/signer"
)

func soap(body string) string {
	return `<s:Envelope xmlns:s="http://www.w3.org/2003/05/soap-envelope"><s:Body><Put>` + body + `</Put></s:Body></s:Envelope>`
}

func bare(xml string) string { return xml[strings.Index(xml, "?>")+2:] }

func encoded(content string) string { return base64.StdEncoding.EncodeToString([]byte(content)) }

func zipped(content string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	testkit.Must(w.Write([]byte(content)))
	if err := w.Close(); err != nil {
		panic(err)
	}
	return b.String()
}

func TestARecordInAnEnvelopeReadsAsItDoesAlone(t *testing.T) {
	for _, name := range []string{"kmehr-regimen.xml", "cda-prescription.xml", "fhir-compound.json", "hl7-discontinued.hl7"} {
		content := sample("cases", name)
		alone := Read(content)
		wrapped := map[string]string{
			"escaped": soap(html.EscapeString(content)), "CDATA": soap("<![CDATA[" + content + "]]>"), "base64": soap(encoded(content)),
			"gzip in base64": soap(encoded(zipped(content))), "gzip alone": zipped(content), "twice": soap(encoded(soap(html.EscapeString(content)))),
		}
		if strings.HasSuffix(name, ".xml") {
			wrapped["as an element"] = soap(bare(content))
		}
		if strings.HasPrefix(name, "kmehr") {
			wrapped["for a vault"] = "<kmehrmessage><Base64EncryptedData>" + bare(content) + "</Base64EncryptedData></kmehrmessage>"
		}
		for how, envelope := range wrapped {
			r := Read(envelope)
			r.Notes = slices.DeleteFunc(r.Notes, func(n entry.Note) bool { return n.Code == "envelope" })
			if r.Format != alone.Format || Shown(r) != Shown(alone) {
				t.Errorf("%s, %s, is %s:\n%s", name, how, r.Format, Shown(r))
			}
			if s := entry.Summarise([]byte(envelope)); len(s.Medicines) != 1 || len(s.Patients) != 1 || len(s.Sealed.Patients) > 0 {
				t.Errorf("%s, %s, is found by %+v", name, how, s)
			}
		}
	}
}

func TestRecipeNotification(t *testing.T) {
	content := `<p:notification xmlns:p="http://services.recipe.be"><text>Graag klaarzetten</text>` + bare(sample("cases", "kmehr-regimen.xml")) + `</p:notification>`
	Shows(t, Read(content), "Verzinnofen", "Not interpreted: envelope: \ntext: Graag klaarzetten", "envelope (notification)")
	if s := entry.Summarise([]byte(content)); !slices.Contains(s.Text, "Graag klaarzetten") {
		t.Errorf("text %q", s.Text)
	}
}

func TestAnEnvelopeAboutSeveralPatients(t *testing.T) {
	first := bare(sample("full", "prescription.kmehr.xml"))
	second := Change(t, first, "Voorbeeld", "Ander", "00000000097", "123", "4711", "4712", "verzinnofen", "geheimine", "Message d'essai", "Over Ander")
	r := Read(soap("<Patient>Ander</Patient>" + first + second))
	if len(r.Patients) != 2 || len(r.Medicines) != 4 || len(r.Files) != 2 {
		t.Fatalf("%s", Shown(r))
	}
	about := r.About(r.Patients[0])
	if shown := Shown(about); strings.Contains(shown, "Ander") || strings.Contains(shown, "geheimine") || len(about.Medicines) != 2 || len(about.Files) != 1 {
		t.Errorf("about the first patient:\n%s", shown)
	}
}

func TestASignatureSurvivesItsEnvelope(t *testing.T) {
	ca := signer.Authority(t, "Test CA")
	unsigned := sample("cases", "kmehr-regimen.xml")
	signed := bare(ca.Issue(t, "Lotte").XML(t, Change(t, unsigned, "</folder>", "</folder>"+signer.Enveloped)))
	r := Read(soap("<Ward>3</Ward>"+signed), ca)
	Has(t, r, entry.Valid, "")
	Shows(t, r, "\nVerzinnofen", "[outside] Body / Put / Ward: 3")
	Has(t, Read(soap(Change(t, signed, "200 mg", "400 mg")), ca), entry.Invalid, "")

	r = Read(soap(signed+Change(t, bare(unsigned), "Verzinnofen", "Slipped in")), ca)
	Has(t, r, entry.Valid, "outside-signature")
	Shows(t, r, "\nVerzinnofen", "[outside] Slipped in")
	Shows(t, Read(soap(signer.Enveloped+bare(unsigned))), "envelope holds a signature, which tsdesk does not check")
}

func TestUnpackingIsBounded(t *testing.T) {
	content := sample("cases", "kmehr-regimen.xml")
	for name, envelope := range map[string]string{
		"too large":       zipped(content + strings.Repeat(" ", entry.MaxSize)),
		"too many layers": zipped(zipped(zipped(zipped(content)))),
	} {
		if r := Read(envelope); r.Format != entry.Unknown {
			t.Errorf("%s: %s", name, r.Format)
		}
	}
}
