package desk_test

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/audit"
	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/core/internal/evidence/specimen"
	"tsdesk/core/report"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

var dossierDay = time.Date(2026, 3, 5, 9, 0, 0, 0, time.UTC)

func prescribed(n int, family, medicine string) []byte {
	p := specimen.Example(n, dossierDay)
	p.Patient.Family, p.Medicine.Name = family, medicine
	return specimen.KMEHR(p)
}

// together gives one message with the folders of two.
func together(first, second []byte) []byte {
	folder := second[bytes.Index(second, []byte("<folder>")):bytes.Index(second, []byte("</kmehrmessage>"))]
	return bytes.Replace(first, []byte("</kmehrmessage>"), append(bytes.Clone(folder), "</kmehrmessage>"...), 1)
}

// wardForDossier stamps entries 1 to 4 in one bag. The last is about two patients.
func wardForDossier(t *testing.T, overrides ...string) *hospital.Hospital {
	h := hospital.New(t, dossierDay, overrides...)
	h.Put(prescribed(1, "Gezocht", "Morfictine 10 mg"), prescribed(2, "Buurman", "Anderol 5 mg"), prescribed(3, "Gezochtsma", "Anderol 5 mg"),
		together(prescribed(1, "Gezocht", "Morfictine 30 mg"), prescribed(2, "Buurman", "Geheimol 1 g")))
	h.Run()
	return h
}

// allOf makes a dossier, and gives the names and the text of all its files.
func allOf(t *testing.T, h *hospital.Hospital, q desk.Search) (made desk.Dossier, text string) {
	var out bytes.Buffer
	made = testkit.Must(h.ExportDossier(t.Context(), &out, desk.DossierRequest{Search: q, Language: say.English}))
	for _, f := range testkit.Must(zip.NewReader(bytes.NewReader(out.Bytes()), int64(out.Len()))).File {
		content := testkit.Must(io.ReadAll(testkit.Must(f.Open())))
		if f.Name == "dossier.pdf" {
			content = []byte(testkit.Run(t, "pdftotext", "-raw", testkit.Write(t, f.Name, content), "-"))
		}
		text += f.Name + " " + strings.Join(strings.Fields(string(content)), " ") + "\n"
	}
	return made, text
}

func expectIn(t *testing.T, text string, there bool, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if strings.Contains(text, phrase) != there {
			t.Errorf("%q should be in the dossier: %t", phrase, there)
		}
	}
}

func TestADossierHoldsNoOtherPatient(t *testing.T) {
	h := wardForDossier(t)
	for _, q := range []desk.Search{{Medicine: "morfictine"}, {Any: "morfictine"}, {Patient: specimen.NationalNumber(1)}, {Patient: "Zoë Gezocht", Whole: true}} {
		made, text := allOf(t, h, q)
		if made.Proven != 1 || made.Withheld != 1 || made.Patients != 1 || made.Result() != verify.NotChecked {
			t.Errorf("%+v gave %+v", q, made.Tally)
		}
		expectIn(t, text, true, "entries/entry-1.xml", "4 1 withheld", "Morfictine 30 mg", "1 entry is withheld", "trusted third party")
		expectIn(t, text, false, "Buurman", specimen.NationalNumber(2), "Geheimol", "Gezochtsma", "Anderol", "entry-4")
	}
	// When both patients were asked about, nothing has to be kept back.
	if made, text := allOf(t, h, desk.Search{Type: "KMEHR"}); made.Proven != 4 || made.Patients != 3 || made.Result() != verify.Passed {
		t.Errorf("all entries gave %+v", made.Tally)
	} else {
		expectIn(t, text, true, "entries/entry-4.xml", "✔ PROVEN", "The archive is intact and complete")
	}
}

func TestADossierLeavesNothingOutInSilence(t *testing.T) {
	whole := desk.Search{Patient: "Zoë Gezocht", Whole: true}
	for name, c := range map[string]struct {
		statement string
		content   []byte
		want      string
	}{
		"changed":             {`UPDATE JOURNAL_ARCHIVE SET Content = ? WHERE Id = 1`, prescribed(1, "Gezocht", "Morfictine 1 mg"), "the entry was changed after it was stamped"},
		"given to another":    {`UPDATE JOURNAL_ARCHIVE SET Content = ? WHERE Id = 1`, prescribed(2, "Buurman", "Morfictine 10 mg"), "1 1 unproven"},
		"removed":             {`DELETE FROM JOURNAL_ARCHIVE WHERE Id = 1 AND ? IS NOT NULL`, []byte{1}, "1 1 lost"},
		"another one removed": {`DELETE FROM JOURNAL_ARCHIVE WHERE Id = 2 AND ? IS NOT NULL`, []byte{1}, "THE ARCHIVE IS NOT INTACT"},
	} {
		t.Run(name, func(t *testing.T) {
			h := wardForDossier(t)
			h.Tamper(c.statement, c.content)
			made, text := allOf(t, h, whole)
			if made.Result() != verify.Failed {
				t.Errorf("the result is %s", made.Result())
			}
			expectIn(t, text, true, c.want, "may be missing from this dossier")
			expectIn(t, text, false, "✔ PROVEN", "Buurman")
		})
	}
}

func TestADossierIsInTheAuditTrail(t *testing.T) {
	h := wardForDossier(t)
	made, _ := allOf(t, h, desk.Search{Medicine: "anderol"})
	records := testkit.Must(h.Trail().List(t.Context(), audit.Filter{}, 10))
	i := slices.IndexFunc(records, func(r audit.Record) bool { return r.Kind == audit.Export })
	if i < 0 || fmt.Sprint(records[i].Entries) != "[2 3]" || len(records[i].Patients) != 2 || !strings.Contains(records[i].Detail.String(), made.Fingerprint) ||
		!slices.ContainsFunc(records, func(r audit.Record) bool {
			return r.Kind == audit.Search && strings.Contains(r.About(9).String(), "anderol")
		}) {
		t.Errorf("the trail has %+v", records)
	}

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := h.ExportDossier(ctx, io.Discard, desk.DossierRequest{Progress: func(_ say.Text, fraction float64) {
		if fraction > 0.6 {
			cancel()
		}
	}})
	if newest := testkit.Must(h.Trail().List(t.Context(), audit.Filter{}, 1))[0]; !errors.Is(err, context.Canceled) || newest.Kind != audit.Export || newest.Outcome != audit.Unfinished {
		t.Errorf("stopped halfway: %v, and the trail has %s, %s", err, newest.Kind, newest.Outcome)
	}
}

func TestADossierAndAnIncidentReportNameAnAcceptedLoss(t *testing.T) {
	h := wardForDossier(t, config.KeyPharmacist+"=anna", config.KeySteward+"=bert")
	h.Tamper(`DELETE FROM JOURNAL_ARCHIVE WHERE Id = 2`)
	h.VerifyAll()
	as := func(account string) *desk.Desk {
		d := testkit.Must(desk.Open(t.Context(), h.Config, desk.Options{Now: h.Clock, Account: account}))
		t.Cleanup(func() { testkit.Check(t, d.Close()) })
		return d
	}
	settling := as("bert").Settling()
	proposal := testkit.Must(settling.Propose(t.Context(), testkit.Must(settling.Candidates(t.Context(), desk.Selection{})), "Fictional disk failure"))
	testkit.Check(t, as("anna").Acknowledge(t.Context(), proposal.ID))
	h.Run()

	made, text := allOf(t, h, desk.Search{Patient: "gezochtsma"})
	if made.Proven != 1 || made.Result() != verify.NotChecked || len(made.Losses) != 1 {
		t.Errorf("beside the loss: %+v", made.Answer)
	}
	before, _, _ := strings.Cut(text[strings.Index(text, "dossier.pdf"):], "The question")
	expectIn(t, before, true, "ACCEPTED LOSS", "Fictional disk failure", "may be missing")

	if made, text = allOf(t, h, desk.Search{Patient: "buurman"}); made.NotProven != 1 || made.Result() != verify.Failed {
		t.Errorf("with the loss: %+v", made.Answer)
	}
	expectIn(t, text, true, "2 1 lost", "NOT PROVEN", "Fictional disk failure")

	var table, pdf bytes.Buffer
	testkit.Check(t, h.WriteIncidents(t.Context(), &table, report.CSV, say.English, store.Day(dossierDay)))
	testkit.Check(t, h.WriteIncidents(t.Context(), &pdf, report.PDF, say.English, store.Day(dossierDay)))
	for _, text := range []string{table.String(), testkit.Run(t, "pdftotext", testkit.Write(t, "incidents.pdf", pdf.Bytes()), "-")} {
		expectIn(t, strings.Join(strings.Fields(text), " "), true, "Fictional disk failure")
	}
}
