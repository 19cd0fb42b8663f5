package report_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"io"
	"regexp"
	"strings"
	"testing"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/entry"
	"tsdesk/core/internal/evidence/specimen"
	"tsdesk/core/report"
	"tsdesk/core/review"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

var noon = time.Date(2026, 5, 4, 12, 0, 0, 0, time.UTC)

func heading(language say.Language) report.Heading {
	return report.Heading{Hospital: "Hôpital Fictif", ClientID: "fictif", Environment: config.Production, Zone: time.UTC, Language: language, Made: noon}
}

// readPDF gives a PDF's text as poppler reads it, on one line, and its number of pages.
func readPDF(t *testing.T, write func(io.Writer) error) (text string, pages int) {
	t.Helper()
	var pdf bytes.Buffer
	if err := write(&pdf); err != nil {
		t.Fatal(err)
	}
	text = testkit.Run(t, "pdftotext", "-raw", "-enc", "UTF-8", testkit.Write(t, "report.pdf", pdf.Bytes()), "-")
	return strings.Join(strings.Fields(text), " "), strings.Count(text, "\f")
}

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in: %.3000s", part, text)
		}
	}
}

func proofPDF(t *testing.T, h *hospital.Hospital, language say.Language) string {
	t.Helper()
	text, pages := readPDF(t, func(w io.Writer) error {
		_, err := h.ExportProofPDF(t.Context(), w, 1, language)
		return err
	})
	if pages != 1 {
		t.Errorf("%d pages", pages)
	}
	return text
}

func stamped(t *testing.T) *hospital.Hospital {
	h := hospital.New(t, noon)
	p := specimen.Example(1, noon)
	p.Patient.Given, p.Patient.Family = "Zoe\u0308 Çağla", "Nguyễn-Łęcka Иванова"
	h.Put(specimen.KMEHR(p))
	h.Run()
	return h
}

func TestAProofInEachLanguage(t *testing.T) {
	h := stamped(t)
	for language, words := range map[say.Language][]string{
		say.English: {"✔ PROVEN", "no legal value", "The record's own signature"},
		say.Dutch:   {"✔ BEWEZEN", "geen juridische waarde"},
		say.French:  {"✔ PROUVÉ", "aucune valeur juridique"},
	} {
		text := proofPDF(t, h, language)
		contains(t, text, append(words, "Zoë Çağla Nguyễn-Łęcka Иванова", "René Exemple", "Fictamol 500 mg", "04/05/2026 14:00:00 CEST")...)
		if strings.ContainsAny(text, "…✘") {
			t.Errorf("something is cut off or failed: %s", text)
		}
	}
}

func TestAFailedProofNamesItsStep(t *testing.T) {
	original := stamped(t)
	for step, sql := range []string{
		`UPDATE BAG_ARCHIVE SET Response = 'x'`,
		`UPDATE BAG_ARCHIVE SET Content = Content || ' '`,
		`UPDATE JOURNAL_ARCHIVE SET Content = replace(Content, '500 mg', '900 mg')`,
	} {
		h := original.Copy(t)
		h.Tamper(sql)
		text := proofPDF(t, h, say.English)
		contains(t, text, "✘ NOT PROVEN", fmt.Sprintf("step %d failed", step+1), "(not proven)")
		failed := regexp.MustCompile(`Step (\d)\. [^.✔?]*✘ Failed`).FindAllStringSubmatch(text, -1)
		if len(failed) != 1 || failed[0][1] != fmt.Sprint(step+1) || strings.Contains(text, "existed, exactly") {
			t.Errorf("step %d: %s", step+1, text)
		}
	}
}

func TestAProofStaysOnOnePage(t *testing.T) {
	proof, err := stamped(t).Prove(t.Context(), 1)
	if err != nil {
		t.Fatal(err)
	}
	odd := "😀 漢字 \u202eعربي\x00\x1b ) Tj \\ {nb} \xff " + strings.Repeat("W", 100_000)
	long := say.Verbatim(strings.Repeat("long words ", 500))
	record := entry.Record{Title: long, Signature: entry.Signature{Status: entry.Invalid, Reason: long, Scope: long}}
	for i := range 300 {
		record.Patients = append(record.Patients, entry.Person{Name: odd, ID: fmt.Sprint(i)})
		record.Medicines = append(record.Medicines, entry.Medicine{Name: "Fictamol", Dosage: long, Unsigned: true})
	}
	proof.Remark, proof.Renewal = long, new(proof.Steps[0])
	text, pages := readPDF(t, func(w io.Writer) error { return report.ProofPDF(w, heading(say.English), proof.Proof, record) })
	// The heading says production, but the token is a sandbox's.
	contains(t, text, "more than fits", ") Tj \\ {nb}", "fails its own signature check", "Neither verdict affects the other", "no legal value")
	if pages != 1 {
		t.Errorf("%d pages", pages)
	}
}

func TestVerificationPDF(t *testing.T) {
	r := verify.Report{Period: store.Day(noon), Finished: noon, Verdict: verify.VerdictOK, Bags: 1, Offline: true,
		Checks: []verify.Check{{Name: verify.CheckComplete, Result: verify.NotChecked, Reason: say.Verbatim("not asked")}}}
	write := func(w io.Writer) error { return report.VerificationPDF(w, heading(say.English), r) }
	text, _ := readPDF(t, write)
	contains(t, text, "NOT FULLY CHECKED", "not asked", "Hôpital Fictif", "Period: 04/05/2026 Verified")
	if strings.Contains(text, "legal value") || strings.Contains(text, "PASSED") {
		t.Error(text)
	}

	r.Verdict, r.Checks = verify.VerdictFailed, []verify.Check{{Name: verify.CheckHashes, Result: verify.Failed, Findings: 205}}
	for id := range int64(200) {
		r.Findings = append(r.Findings, verify.Finding{Bag: 1, Entry: id + 1, Message: say.Verbatim(fmt.Sprintf("<%d>", id+1))})
	}
	text, pages := readPDF(t, write)
	contains(t, text, "✘ FAILED", "first 200 of 205", fmt.Sprintf("Page 1 of %d", pages), fmt.Sprintf("Page %d of %[1]d", pages))
	if got := len(regexp.MustCompile(`<\d+>`).FindAllString(text, -1)); got != 200 || pages < 3 || strings.Count(text, "What it means") != pages {
		t.Errorf("%d findings on %d pages", got, pages)
	}
}

func TestIncidentsPDF(t *testing.T) {
	incidents := []review.Incident{
		{From: noon, To: noon.Add(95 * time.Minute), Code: "SOA-02002", Cause: say.Verbatim("indisponibilité"), Delayed: 62, Delay: time.Hour},
		{From: noon.Add(3 * time.Hour), To: noon.Add(4 * time.Hour), Ongoing: true},
	}
	text, _ := readPDF(t, func(w io.Writer) error {
		return report.IncidentsPDF(w, heading(say.French), store.Day(noon), incidents)
	})
	contains(t, text, "2 incidents", "04/05/2026 13:35:00", "1 h 35 min", "62 enregistrements", "SOA-02002", "indisponibilité", "pas encore terminé")
}

func TestNoCellIsAFormula(t *testing.T) {
	attacks := []string{"=1+1", "+1", "-1", "@SUM(A1)", "\t=1", "\r\n=1", " \u00a0=1", `a,=1`, `a;=1`, `a";"=1`, "＝1"}
	var incidents []review.Incident
	var r verify.Report
	for _, attack := range attacks {
		incidents = append(incidents, review.Incident{From: noon, To: noon, Code: attack, Cause: say.Verbatim(attack + " é")})
		r.Findings = append(r.Findings, verify.Finding{Message: say.Verbatim(attack + " é")})
	}
	for language, own := range map[say.Language]rune{say.English: ',', say.Dutch: ';'} {
		h := heading(language)
		h.Hospital, h.Environment = "=evil", config.Sandbox
		var a, b bytes.Buffer
		if err := report.IncidentsCSV(&a, h, incidents); err != nil {
			t.Fatal(err)
		}
		if err := report.VerificationCSV(&b, h, r); err != nil {
			t.Fatal(err)
		}
		for _, file := range []string{a.String(), b.String()} {
			text, marked := strings.CutPrefix(file, "\ufeff")
			reader := csv.NewReader(strings.NewReader(text))
			reader.Comma = own
			if rows, err := reader.ReadAll(); err != nil || !marked || len(rows[0]) < 7 || strings.Count(text, " é") != len(attacks) || !strings.Contains(text, "val") && !strings.Contains(text, "waarde") {
				t.Errorf("%v: %s", err, text)
			}
			// However a spreadsheet splits the file, no piece starts a formula.
			for piece := range strings.FieldsFuncSeq(text, func(c rune) bool { return strings.ContainsRune(",;\t\r\n", c) }) {
				if strings.IndexAny(strings.TrimLeft(piece, "\" \u00a0"), "=+-@＝") == 0 {
					t.Errorf("a formula: %q", piece)
				}
			}
		}
	}
}
