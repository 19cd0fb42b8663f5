package recovery_test

import (
	"bytes"
	"database/sql"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/desk"
	"tsdesk/core/recovery"
	"tsdesk/core/review"
	"tsdesk/core/sandbox"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

// threeDays gives a hospital with three bags a day, bag b holding entries 2b-1 and 2b, and a backup of it.
func threeDays(t *testing.T, overrides ...string) (h *hospital.Hospital, backup string) {
	h = hospital.New(t, time.Date(2026, 5, 4, 9, 0, 0, 0, time.UTC), overrides...)
	for bag := 1; bag <= 9; bag++ {
		h.Prescribe(2)
		if h.Run(); bag == 3 || bag == 6 {
			h.Advance(24 * time.Hour)
		}
	}
	return h, testkit.Must(h.Backup(t.Context(), t.TempDir(), nil)).Dir
}

func kinds(r verify.Report) []verify.Kind {
	var all []verify.Kind
	for _, f := range r.Findings {
		all = append(all, f.Kind)
	}
	return slices.Compact(all)
}

// evidence gives the rows of the guide's tables.
func evidence(t *testing.T, h *hospital.Hospital) (all []string) {
	db := testkit.Must(sql.Open("sqlite", h.Config.Archive.Source))
	defer db.Close()
	rows := testkit.Must(db.QueryContext(t.Context(), `SELECT concat_ws('|', Id, hex(Content), hex(Response), DateCreated, DateSent, TimestampId, TimestampDate) FROM BAG_ARCHIVE
		UNION ALL SELECT concat_ws('|', Id, BagId, Type, hex(Content)) FROM JOURNAL_ARCHIVE`))
	defer rows.Close()
	for rows.Next() {
		all = append(all, "")
		if err := rows.Scan(&all[len(all)-1]); err != nil {
			t.Fatal(err)
		}
	}
	if rows.Err() != nil {
		t.Fatal(rows.Err())
	}
	return all
}

func deleteBags(where string) string {
	return `DELETE FROM BAG_ARCHIVE WHERE Id ` + where + `; DELETE FROM JOURNAL_ARCHIVE WHERE BagId ` + where +
		`; DELETE FROM TSDESK_SUMMARY WHERE BagId ` + where + `; DELETE FROM TSDESK_MENTION WHERE BagId ` + where
}

func TestDamageIsRepairedAndStillMentioned(t *testing.T) {
	original, backup := threeDays(t)
	for _, c := range []struct {
		name, sql   string
		needsBackup bool
	}{
		{"a day deleted", deleteBags(`BETWEEN 4 AND 6`), true},
		{"the last day deleted", deleteBags(`>= 7`), true},
		{"only the bag deleted", `DELETE FROM BAG_ARCHIVE WHERE Id = 5`, false},
		{"entry deleted", `DELETE FROM JOURNAL_ARCHIVE WHERE Id = 9`, true},
		{"entry altered", `UPDATE JOURNAL_ARCHIVE SET Content = 'forged' WHERE Id = 9`, true},
		{"entry relabelled", `UPDATE JOURNAL_ARCHIVE SET Type = 'INCIDENT' WHERE Id = 9`, true},
		{"entry altered and its neighbour relabelled", `UPDATE JOURNAL_ARCHIVE SET Content = 'x' WHERE Id = 9; UPDATE JOURNAL_ARCHIVE SET Type = 'X' WHERE Id = 10`, true},
		{"entry moved", `UPDATE JOURNAL_ARCHIVE SET BagId = 2 WHERE Id = 9`, false},
		{"entry moved out of reach", `UPDATE JOURNAL_ARCHIVE SET BagId = 999 WHERE Id = 9`, false},
		{"bag altered", `UPDATE BAG_ARCHIVE SET Content = replace(Content, '<ID>9<', '<ID>99<') WHERE Id = 5`, false},
		{"token and date destroyed", `UPDATE BAG_ARCHIVE SET Response = 'x', TimestampDate = NULL WHERE Id = 5; DELETE FROM TSDESK_SUMMARY WHERE BagId = 5`, false},
		{"another day's token", `UPDATE BAG_ARCHIVE SET Response = (SELECT Response FROM BAG_ARCHIVE WHERE Id = 1) WHERE Id = 5`, false},
		{"date changed", `UPDATE BAG_ARCHIVE SET TimestampDate = '2020-01-01T00:00:00.000Z' WHERE Id = 5`, false},
	} {
		t.Run(c.name, func(t *testing.T) {
			h := original.Copy(t)
			h.Tamper(c.sql)
			before := evidence(t, h)
			if h.VerifyAll().Verdict != verify.VerdictFailed {
				t.Fatal("the damage was not found")
			}
			result := testkit.Must(h.Recover(t.Context(), recovery.Request{}))
			if clean := result.Report.Verdict == verify.VerdictOK; clean == c.needsBackup {
				t.Fatalf("without a backup: %v", result.Report.Findings)
			}
			if c.needsBackup {
				testkit.Must(h.Recover(t.Context(), recovery.Request{Backups: []string{backup}}))
			}
			report := h.VerifyAll()
			if report.Verdict != verify.VerdictOK || report.Bags != 9 || report.Entries != 18 || len(report.Notes) == 0 {
				t.Fatalf("afterwards: %+v", report)
			}
			after := evidence(t, h)
			for _, row := range before {
				if !slices.Contains(after, row) {
					t.Errorf("a row was changed: %.60s", row)
				}
			}
			mentioned := false
			for _, id := range []int64{9, 10, 18} {
				p := testkit.Must(h.Prove(t.Context(), id))
				if !p.Holds() || !bytes.Equal(p.Entry, hospital.Prescription(int(id))) || p.View.Type != store.TypeKMEHR {
					t.Errorf("the proof of %d: %s", id, p.Sentence(time.UTC))
				}
				mentioned = mentioned || strings.Contains(p.Sentence(time.UTC).String(), "was recovered on")
			}
			if !mentioned {
				t.Error("no proof mentions the damage")
			}
			if found := testkit.Must(h.Find(t.Context(), desk.Search{Patient: "Example9x"})); len(found.Entries) != 1 || found.Entries[0].Bag != 5 {
				t.Errorf("found: %+v", found)
			}
			if today := testkit.Must(h.Today(t.Context())); today.Verdict == review.Damaged {
				t.Errorf("today: %+v", today.Failures)
			}
			if again := testkit.Must(h.Recover(t.Context(), recovery.Request{Backups: []string{backup}})); again.Bags+again.Entries > 0 {
				t.Errorf("a second recovery: %+v", again.Recovered)
			}
		})
	}
}

func TestWhatStaysLostIsListed(t *testing.T) {
	h, _ := threeDays(t)
	h.Tamper(deleteBags(`= 9`) + `; UPDATE BAG_ARCHIVE SET Response = 'x' WHERE Id = 1; UPDATE JOURNAL_ARCHIVE SET Content = 'forged' WHERE Id = 1;
		INSERT INTO JOURNAL_ARCHIVE (Id, BagId, Type, Content) VALUES (-5, 3, 'KMEHR', 'smuggled')`)
	if err := hospital.Tamper(h.Config.Buffer.Source, `INSERT INTO JOURNAL_STAGING (Id, Content, Type) VALUES (17, ?, 'KMEHR'); DELETE FROM sqlite_sequence`, hospital.Prescription(17)); err != nil {
		t.Fatal(err)
	}
	result := testkit.Must(h.Recover(t.Context(), recovery.Request{}))
	if result.Bags != 2 || result.Entries != 1 || len(result.Notes) != 3 ||
		!slices.Equal(kinds(result.Report), []verify.Kind{verify.EntryAltered, verify.EntryAdded, verify.EntryMissing}) || result.Report.Findings[2].Entry != 18 {
		t.Errorf("%+v", result)
	}
	if found := testkit.Must(h.Find(t.Context(), desk.Search{Patient: "Example1x"})); len(found.Entries) != 1 {
		t.Error("a search no longer leads to the altered entry")
	}
	if id := h.Prescribe(1)[0]; id <= 18 {
		t.Errorf("the id of a lost entry is used again: %d", id)
	}
	h.Run()
}

func TestNothingIsTakenOnTrust(t *testing.T) {
	h, backup := threeDays(t)
	if err := hospital.Tamper(filepath.Join(backup, "archive.db"), `UPDATE JOURNAL_ARCHIVE SET Content = 'forged' WHERE Id = 3;
		UPDATE BAG_ARCHIVE SET Content = Content || ' ' WHERE Id = 5; UPDATE JOURNAL_ARCHIVE SET Type = 'Y' WHERE Id = 15`); err != nil {
		t.Fatal(err)
	}
	h.Tamper(`DELETE FROM JOURNAL_ARCHIVE WHERE Id = 3; DELETE FROM BAG_ARCHIVE WHERE Id = 5; UPDATE JOURNAL_ARCHIVE SET Type = 'X' WHERE Id = 15`)
	h.Misbehave(sandbox.Down)
	result := testkit.Must(h.Recover(t.Context(), recovery.Request{Backups: []string{backup}}))
	if result.Bags+result.Entries > 0 || len(result.Report.Findings) != 3 || !strings.Contains(result.Notes[0].String(), "could not be consulted") {
		t.Errorf("%+v", result)
	}
}

func TestAForgedRecoveryIsAFinding(t *testing.T) {
	h, backup := threeDays(t)
	h.Tamper(`INSERT INTO TSDESK_RECOVERED (Id, Recovered, Origin, BagId, EntryId, FiledIn, Type, Content, Stamped) VALUES
		(1, 0, 'backup', 2, 3, 2, 'KMEHR', 'forged', 0)`)
	if got := kinds(h.VerifyAll()); !slices.Equal(got, []verify.Kind{verify.EntryAltered}) || testkit.Must(h.Prove(t.Context(), 3)).Holds() {
		t.Errorf("findings: %v", got)
	}
	if r := testkit.Must(h.Recover(t.Context(), recovery.Request{Backups: []string{filepath.Join(backup, "archive.db")}})); r.Report.Verdict != verify.VerdictOK {
		t.Errorf("%+v", r)
	}
	h.Tamper(`INSERT INTO TSDESK_RECOVERED (Id, Recovered, Origin, BagId, EntryId, Type, Content, Stamped) VALUES
		(3, 0, 'backup', 4, 500, 'KMEHR', 'smuggled', 0), (4, 0, 'backup', -7, 501, 'KMEHR', 'smuggled', 0)`)
	if report := h.VerifyAll(); len(report.Findings) != 2 || !slices.Equal(kinds(report), []verify.Kind{verify.EntryAdded}) {
		t.Errorf("findings: %v", report.Findings)
	}
}

func TestABagThatWasStampedAgainIsLeftForAnInquiry(t *testing.T) {
	h, backup := threeDays(t)
	row := testkit.Must(testkit.Must(h.Archive(t.Context())).Bag(t.Context(), 5))
	rewritten := append(row.Content, '\n')
	h.Tamper(`UPDATE BAG_ARCHIVE SET Content = ?, Response = ? WHERE Id = 5`, rewritten, testkit.Must(testkit.Must(h.Authority()).Stamp(t.Context(), rewritten)))
	result := testkit.Must(h.Recover(t.Context(), recovery.Request{Backups: []string{backup}}))
	if result.Bags+result.Entries > 0 || !slices.Contains(kinds(result.Report), verify.BagReplaced) {
		t.Errorf("%+v", result)
	}
}

func TestBagsWithoutASeal(t *testing.T) {
	h, backup := threeDays(t, "bag.seal=false")
	h.Tamper(deleteBags(`BETWEEN 4 AND 6`))
	if r := testkit.Must(h.Recover(t.Context(), recovery.Request{Backups: []string{filepath.Dir(backup)}})); r.Report.Verdict != verify.VerdictOK || r.Bags != 3 || r.Entries != 6 {
		t.Errorf("%+v", r)
	}
}

func TestWhatIsNoBackupIsRefused(t *testing.T) {
	h := hospital.New(t, time.Now())
	for _, path := range []string{t.TempDir(), filepath.Join(t.TempDir(), "absent"), testkit.Write(t, "notes.db", []byte("text")), testkit.Write(t, "empty.db", nil)} {
		if _, err := h.Recover(t.Context(), recovery.Request{Backups: []string{path}}); fault.KindOf(err) != fault.KindUsage {
			t.Errorf("%s: %v", path, err)
		}
	}
}
