package frozen

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"tsdesk/core/audit"
	"tsdesk/core/bundle"
	"tsdesk/core/desk"
	"tsdesk/core/sandbox"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

// From format 2 on, a third hospital is in this folder. It has a repacked bag, a disposal, a legal hold, packed audit
// records, a dossier, an incremental backup, and a token that was put aside.
const upkeepDir = "upkeep"

func freezeUpkeep(t *testing.T, dir string) {
	ctx := t.Context()
	h, as := withCustodians(t, dir)
	t.Chdir(dir) // the audit trail would keep a full path of this machine
	h.Prescribe(3)
	h.Run()

	h.Prescribe(1)
	h.Misbehave(sandbox.Down)
	_, _ = h.TryRun()
	h.Misbehave(sandbox.Refuse(testkit.Must(testkit.Must(h.Buffer(ctx)).Pending(ctx, 2)).Content))
	testkit.Must(h.PendingBags().Repack(ctx))
	h.Run()

	testkit.Must(h.Retention().Hold(ctx, "Pat Example2x", store.Period{}, "Fictional lawsuit"))
	preview := testkit.Must(h.Retention().Preview(ctx, desk.Disposable{Entries: []int64{1}}))
	proposal := testkit.Must(h.Retention().Propose(ctx, preview, "Fictional mistake"))
	as("fictional-pharmacist")
	testkit.Check(t, h.Acknowledge(ctx, proposal.ID))
	h.Run()
	testkit.Must(h.Backup(ctx, "backups", nil))
	for range 130 { // two records each, and packing starts after 256
		testkit.Must(testkit.Must(h.Authority()).Stamp(ctx, testkit.Must(testkit.Must(h.Archive(ctx)).Bag(ctx, 1)).Content))
	}
	h.Prescribe(1)
	h.Run()

	var out bytes.Buffer
	testkit.Must(h.ExportDossier(ctx, &out, desk.DossierRequest{Search: desk.Search{Medicine: "placebo"}, Language: say.English}))
	testkit.Check(t, os.WriteFile("dossier.zip", out.Bytes(), 0o600))
	testkit.Must(h.Backups().Make(ctx, desk.BackupRequest{Folder: "backups", Incremental: true}))
	h.Prescribe(1)
	h.Misbehave(sandbox.UnknownSigner)
	_, _ = h.TryRun()
	testkit.Check(t, h.Close())
}

func readsUpkeep(t *testing.T, dir string) {
	ctx, now := t.Context(), monday.AddDate(0, 0, 2)
	whole := func(h *hospital.Hospital) {
		t.Helper()
		if report := h.VerifyAll(); report.Verdict != verify.VerdictOK || len(report.Disposed) != 1 {
			t.Errorf("the archive with a disposal and a repacked bag: %+v", report)
		}
		if trail := testkit.Must(h.VerifyTrail(ctx, audit.Scope{})); trail.Err() != nil || trail.Records < 270 {
			t.Errorf("the audit trail with packed records: %+v", trail)
		}
		if holds := testkit.Must(h.Retention().Holds(ctx)); len(holds) != 1 {
			t.Errorf("the legal holds: %+v", holds)
		}
	}
	h := hospital.Open(t, dir, now)
	whole(h)
	if offers := testkit.Must(h.PendingBags().Offers(ctx)); len(offers) != 1 || offers[0].Bags != 1 {
		t.Errorf("the token that was put aside: %+v", offers)
	}
	dossier := testkit.Must(bundle.OpenDossier(filepath.Join(dir, "dossier.zip")))
	defer dossier.Close()
	if checked := testkit.Must(dossier.Check(ctx, dossier.Lists().Checker(testkit.Must(h.Trust())), func(bundle.Item, []byte) {})); checked.Failed() || dossier.Len() != 4 {
		t.Errorf("the dossier of %d entries: %s", dossier.Len(), checked.Sentence())
	}

	h.WhileClosed(func() {
		for _, name := range []string{"archive.db", "audit.db", "buffer.db"} {
			testkit.Check(t, os.Remove(filepath.Join(dir, name)))
		}
	})
	_, _, err := h.Restore(ctx, filepath.Join(dir, "backups"), nil)
	testkit.Check(t, err)
	if found := testkit.Must(h.Find(ctx, desk.Search{Patient: "Example5x"})).Entries; len(found) != 1 || !testkit.Must(h.Prove(ctx, found[0].ID)).Holds() {
		t.Errorf("the entry that only the increment holds: %+v", found)
	}
}
