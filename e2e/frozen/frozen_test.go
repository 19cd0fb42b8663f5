// Package frozen holds what each release stored, and shows that this one opens it whole.
//
// A file in testdata is never changed or removed. After a change of format, freeze one more:
//
//	go test ./e2e/frozen -freeze ledger-2
package frozen

import (
	"archive/zip"
	"bytes"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"tsdesk/core/audit"
	"tsdesk/core/bundle"
	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/core/recovery"
	"tsdesk/core/renew"
	"tsdesk/core/review"
	"tsdesk/core/sandbox"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

var (
	freeze = flag.String("freeze", "", "write testdata/NAME.zip with this release")
	monday = time.Date(2026, 1, 5, 9, 0, 0, 0, time.UTC)
)

func TestEveryReleaseOpens(t *testing.T) {
	releases := testkit.Must(filepath.Glob("testdata/*.zip"))
	if len(releases) == 0 {
		t.Fatal("nothing is frozen")
	}
	for _, release := range releases {
		t.Run(release, func(t *testing.T) {
			dir, files := t.TempDir(), testkit.Must(zip.OpenReader(release))
			defer files.Close()
			testkit.Check(t, os.CopyFS(dir, files))
			h := hospital.Open(t, dir, monday.AddDate(0, 0, 2))
			archived, waiting := 9, 3
			if strings.HasPrefix(filepath.Base(release), "format-") { // its ledger is opened by the next run
				archived, waiting = 8, 4
			}
			readsWhole(t, h, archived)
			goesOn(t, h, archived, waiting)
			if filepath.Base(release) != "format-1.zip" {
				readsLater(t, hospital.Open(t, filepath.Join(dir, laterDir), h.Clock()))
				readsUpkeep(t, filepath.Join(dir, upkeepDir))
			}
		})
	}
}

func readsWhole(t *testing.T, h *hospital.Hospital, archived int) {
	ctx := t.Context()
	if history := testkit.Must(h.Verifications(ctx, store.Day(monday), 100)); len(history) == 0 || history[0].Verdict != verify.VerdictOK {
		t.Errorf("the verification history: %+v", history)
	}
	if report := h.VerifyAll(); report.Verdict != verify.VerdictOK || report.Bags != 4 || report.Entries != archived {
		t.Errorf("the archive: %+v", report)
	}
	for k := 1; k <= 6; k++ {
		found := testkit.Must(h.Find(ctx, desk.Search{Patient: fmt.Sprintf("0099%07d", k)})).Entries
		if len(found) != 1 {
			t.Fatalf("prescription %d: %d found", k, len(found))
		}
		if p := testkit.Must(h.Prove(ctx, found[0].ID)); !p.Holds() || p.Renewal == nil || !bytes.Equal(p.Entry, hospital.Prescription(k)) {
			t.Errorf("prescription %d: %v, renewed: %v", k, p.Sentence(time.UTC), p.Renewal != nil)
		}
	}
	if signOffs := testkit.Must(h.Find(ctx, desk.Search{Type: store.TypeSignOff})).Entries; len(signOffs) != 1 || len(signOffs[0].Record.Sections) == 0 {
		t.Errorf("the sign-off: %+v", signOffs)
	}
	if incidents := testkit.Must(h.Incidents(ctx, store.Day(monday))); len(incidents) != 2 {
		t.Errorf("the run log gives the incidents %+v", incidents)
	}
	if trail := testkit.Must(h.VerifyTrail(ctx, audit.Scope{})); trail.Err() != nil || trail.Records < 10 {
		t.Errorf("the audit trail: %+v", trail)
	}
	for name, renewed := range map[string]bool{"proof.zip": false, "proof-renewed.zip": true} {
		evidence := testkit.Must(bundle.Read(testkit.Must(os.ReadFile(filepath.Join(h.Dir, name)))))
		if p := verify.Prove(evidence, token.NewChecker(testkit.Must(h.Trust()))); !p.Holds() || (p.Renewal != nil) != renewed || !p.Time().Equal(monday) {
			t.Errorf("%s: %v", name, p.Sentence(time.UTC))
		}
	}
}

// goesOn signs the bag and the entry that the release left waiting, and puts its backup to use.
func goesOn(t *testing.T, h *hospital.Hospital, archived, waiting int) {
	if result := h.Run(); result.Bags != 2 || result.Entries != waiting {
		t.Errorf("the buffer: %+v", result)
	}
	h.Tamper(`DELETE FROM JOURNAL_ARCHIVE WHERE BagId = 1`)
	testkit.Must(h.Recover(t.Context(), recovery.Request{Backups: testkit.Must(filepath.Glob(filepath.Join(h.Dir, "backups", "*")))}))
	if report := h.VerifyAll(); report.Verdict != verify.VerdictOK || report.Entries != archived+waiting {
		t.Errorf("after signing and recovering: %+v", report)
	}
}

func TestFreeze(t *testing.T) {
	if *freeze == "" {
		t.Skip("only with -freeze")
	}
	h, ctx, target := hospital.New(t, monday), t.Context(), testkit.Must(filepath.Abs(filepath.Join("testdata", *freeze+".zip")))
	testkit.Check(t, h.Close())
	h.Desk = testkit.Must(desk.Open(ctx, testkit.Must(config.Load(h.Dir, nil)), desk.Options{Now: h.Clock, Account: "fictional-pharmacist"}))
	export := func(name string) {
		var out bytes.Buffer
		testkit.Must(h.ExportProof(ctx, &out, 1, say.English))
		testkit.Check(t, os.WriteFile(filepath.Join(h.Dir, name), out.Bytes(), 0o600))
	}
	outage := func() {
		h.Misbehave(sandbox.Down)
		if _, err := h.TryRun(); err == nil {
			t.Fatal("the authority was down")
		}
		h.Misbehave(sandbox.None)
	}
	h.Prescribe(2)
	h.Run()
	export("proof.zip")
	h.Prescribe(2)
	outage()
	h.Prescribe(2)
	h.Run()
	h.VerifyAll()
	testkit.Must(h.SignOff(ctx, review.Statement{Remark: "Fictional remark, with an é"}))
	h.Run()
	testkit.Must(h.Renew(ctx, renew.Request{Before: h.Now()}))
	h.Advance(time.Minute)
	testkit.Must(h.Renew(ctx, renew.Request{Rehash: true}))
	export("proof-renewed.zip")
	t.Chdir(h.Dir) // the audit trail would keep a full path of this machine
	backup := testkit.Must(h.Backup(ctx, "backups", nil))
	h.Tamper(`UPDATE JOURNAL_ARCHIVE SET Content = 'damaged' WHERE Id = 3`)
	testkit.Must(h.Recover(ctx, recovery.Request{Backups: []string{backup.Dir}}))
	h.Prescribe(1)
	outage()
	h.Prescribe(1)
	h.VerifyAll()

	freezeLater(t, filepath.Join(h.Dir, laterDir))
	freezeUpkeep(t, filepath.Join(h.Dir, upkeepDir))
	h.WhileClosed(func() {
		out := testkit.Must(os.OpenFile(target, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644))
		files := zip.NewWriter(out)
		testkit.Check(t, files.AddFS(os.DirFS(h.Dir)))
		testkit.Check(t, files.Close())
		testkit.Check(t, out.Close())
	})
}
