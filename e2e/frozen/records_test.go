package frozen

import (
	"archive/zip"
	"os"
	"slices"
	"testing"
	"time"

	"tsdesk/core/audit"
	"tsdesk/core/review"
	"tsdesk/core/verify"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

// The commands of format 2 made this site, with six prescriptions as entries 1 to 6:
//
//   - Entries 1 and 2 were disposed of, but a hold keeps entry 2.
//   - Entries 10 and 11 were lost with a buffer, and that was accepted. Entry 15 was lost too, and that stands.
//   - A count lacks three entries, and a list one.
//   - A hold on entry 4 and the sign-off in entry 20 wait in the buffer.
//   - The custodians have agreed to dispose of entries 3 and 4, which only the audit trail knows.
func openWithRecords(t *testing.T) *hospital.Hospital {
	dir, files := t.TempDir(), testkit.Must(zip.OpenReader("testdata/records/format-2.zip"))
	defer files.Close()
	testkit.Check(t, os.CopyFS(dir, files))
	return hospital.Open(t, dir, time.Date(2026, 12, 25, 3, 55, 0, 0, time.UTC))
}

func TestTheUnsignedRecordsOfFormat2KeepCounting(t *testing.T) {
	ctx, h := t.Context(), openWithRecords(t)
	counts := func(when string, disposed int) {
		t.Helper()
		r := h.VerifyAll()
		if len(r.Findings) != 1 || r.Findings[0].Kind != verify.EntriesLost || len(r.Settled) != 1 || len(r.Disposed) != disposed {
			t.Errorf("%s: %+v", when, r)
		}
		today := testkit.Must(h.Today(ctx))
		for _, p := range today.Problems {
			if p.Kind == "not-ours" || p.Kind == review.KindCustody && p.Severity > review.Notice {
				t.Errorf("%s: %s", when, p.What)
			}
		}
		open, holds := testkit.Must(h.Comparisons().Differences(ctx)), testkit.Must(h.Retention().Holds(ctx))
		if today.LastSignOff == nil || today.LastSignOff.Entry != 20 || len(open) != 2 || len(open[1].Missing) != 1 || len(holds) != 2 {
			t.Errorf("%s: the sign-off %+v, the differences %+v, the holds %+v", when, today.LastSignOff, open, holds)
		}
	}
	counts("before the first run", 1)
	h.Run()
	h.Run()
	counts("after it", 2)
	testkit.Check(t, testkit.Must(h.VerifyTrail(ctx, audit.Scope{})).Err())
	var there []int64
	testkit.Check(t, testkit.Must(h.Archive(ctx)).EachEntryID(ctx, 1, 6, func(id int64) { there = append(there, id) }))
	if !slices.Equal(there, []int64{2, 4, 5, 6}) {
		t.Errorf("the archive holds %v", there)
	}

	// The cut-over knows that entry 2 was never erased, and the trail has been given the old holds.
	h.Tamper(`DELETE FROM JOURNAL_ARCHIVE WHERE Id = 2 OR Type = 'TSHOLD'`)
	isHeldEntry := func(f verify.Finding) bool { return f.Kind == verify.EntryMissing && f.Entry == 2 }
	if r := h.VerifyAll(); !slices.ContainsFunc(r.Findings, isHeldEntry) || len(testkit.Must(h.Retention().Holds(ctx))) != 2 {
		t.Errorf("%+v", r.Findings)
	}
}

func TestAHeldEntryThatWasLostBeforeTheUpgradeIsAFinding(t *testing.T) {
	h := openWithRecords(t)
	h.Tamper(`DELETE FROM JOURNAL_ARCHIVE WHERE Id = 2`)
	h.Run()
	isHeldEntry := func(f verify.Finding) bool { return f.Kind == verify.EntryMissing && f.Entry == 2 }
	if r := h.VerifyAll(); !slices.ContainsFunc(r.Findings, isHeldEntry) || r.Disposed[0].Count != 1 {
		t.Errorf("%+v, %+v", r.Findings, r.Disposed)
	}
}
