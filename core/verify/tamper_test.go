package verify_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/sandbox"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/core/verify"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

var monday = time.Date(2026, 1, 5, 9, 0, 0, 0, time.UTC)

// threeDays has three bags a day, of two entries each. Tuesday has bags 4 to 6 and entries 7 to 12.
func threeDays(t *testing.T, overrides ...string) *hospital.Hospital {
	h := hospital.New(t, monday, overrides...)
	for day := range 3 {
		h.SetClock(monday.AddDate(0, 0, day))
		for range 3 {
			h.Prescribe(2)
			h.Run()
		}
	}
	return h
}

func tuesday(h *hospital.Hospital) store.Period {
	return store.Day(monday.AddDate(0, 0, 1).In(h.Config.Zone))
}

// names gives findings as "kind bag/entry".
func names(findings []verify.Finding) string {
	var all []string
	for _, f := range findings {
		all = append(all, fmt.Sprintf("%s %d/%d", f.Kind, f.Bag, f.Entry))
	}
	slices.Sort(all)
	return strings.Join(slices.Compact(all), ", ")
}

// rewrite changes entry 9, and its bag to match. It gives the new bag.
func rewrite(t *testing.T, h *hospital.Hospital) []byte {
	forged := bytes.Replace(hospital.Prescription(9), []byte("500 mg"), []byte("5 mg"), 1)
	content := bytes.Replace(testkit.Must(h.Bag(t.Context(), 5)).Content, []byte(bag.Sum(hospital.Prescription(9)).String()), []byte(bag.Sum(forged).String()), 1)
	h.Tamper(`UPDATE JOURNAL_ARCHIVE SET Content = ?1 WHERE Id = 9; UPDATE BAG_ARCHIVE SET Content = ?2 WHERE Id = 5`, forged, content)
	return content
}

// restamp rewrites bag 5 and has the real authority stamp it today.
func restamp(t *testing.T, h *hospital.Hospital) *token.Token {
	stamp := testkit.Must(token.Parse(testkit.Must(testkit.Must(h.Authority()).Stamp(t.Context(), rewrite(t, h)))))
	h.Tamper(`UPDATE BAG_ARCHIVE SET Response = ? WHERE Id = 5`, stamp.Raw)
	return stamp
}

func statement(text string) func(*testing.T, *hospital.Hospital) {
	return func(_ *testing.T, h *hospital.Hospital) { h.Tamper(text) }
}

// erase deletes bags with every trace of them that the archive has.
func erase(bags string) func(*testing.T, *hospital.Hospital) {
	return statement(fmt.Sprintf(`DELETE FROM BAG_ARCHIVE WHERE Id IN (%[1]s); DELETE FROM JOURNAL_ARCHIVE WHERE BagId IN (%[1]s);
		DELETE FROM TSDESK_SUMMARY WHERE BagId IN (%[1]s); DELETE FROM TSDESK_MENTION WHERE BagId IN (%[1]s)`, bags))
}

const plantRecovered = `INSERT INTO TSDESK_RECOVERED (EntryId, BagId, Content, Type, Recovered, Origin, Stamped) VALUES `

const lastYear = `TimestampDate = '2025-01-06T09:05:00.000Z', DateSent = '2025-01-06T09:05:00.000Z', DateCreated = '2025-01-06T09:05:00.000Z'`

// Each tampering has to be found by verifying Tuesday alone, with the authority and without it.
var tamperings = []struct {
	name   string
	do     func(*testing.T, *hospital.Hospital)
	want   string
	online string // what the authority adds
}{
	{"entry altered", statement(`UPDATE JOURNAL_ARCHIVE SET Content = Content || ' ' WHERE Id = 9`), "entry-altered 5/9", ""},
	{"entry emptied", statement(`UPDATE JOURNAL_ARCHIVE SET Content = x'' WHERE Id = 10`), "entry-altered 5/10", ""},
	{"entry deleted", statement(`DELETE FROM JOURNAL_ARCHIVE WHERE Id = 9`), "entry-missing 5/9", ""},
	{"all entries of a bag deleted", statement(`DELETE FROM JOURNAL_ARCHIVE WHERE BagId = 5`), "entry-missing 5/10, entry-missing 5/9", ""},
	{"entry added", statement(`INSERT INTO JOURNAL_ARCHIVE (Id, BagId, Type, Content) VALUES (99, 5, 'KMEHR', 'x')`), "entry-added 5/99", ""},
	{"entry added under a bag that never was", statement(`INSERT INTO JOURNAL_ARCHIVE (Id, BagId, Type, Content) VALUES (99, 777, 'KMEHR', 'x'), (98, -1, 'KMEHR', 'x'), (97, 'five', 'KMEHR', 'x')`),
		"entry-added -1/98, entry-added 0/97, entry-added 777/99", ""},
	{"entry added between two bags", statement(`INSERT INTO JOURNAL_ARCHIVE (Id, BagId, Type, Content) VALUES (99, 5.5, 'KMEHR', 'x')`), "entry-added 0/99", ""},
	{"entry given another id", statement(`UPDATE JOURNAL_ARCHIVE SET Id = 99 WHERE Id = 9`), "entry-added 5/99, entry-missing 5/9", ""},
	{"two entries swapped", statement(`UPDATE JOURNAL_ARCHIVE SET Id = 119 - Id WHERE BagId = 5; UPDATE JOURNAL_ARCHIVE SET Id = Id - 100 WHERE BagId = 5`), "entry-altered 5/10, entry-altered 5/9", ""},
	{"entry moved to the next bag", statement(`UPDATE JOURNAL_ARCHIVE SET BagId = 6 WHERE Id = 9`), "entry-added 6/9, entry-moved 5/9", ""},
	{"entry moved to another day", statement(`UPDATE JOURNAL_ARCHIVE SET BagId = 1 WHERE Id = 9`), "entry-moved 5/9", ""},
	{"entry relabelled as an incident", statement(`UPDATE JOURNAL_ARCHIVE SET Type = 'INCIDENT' WHERE Id = 9`), "entry-relabelled 5/9", ""},
	{"entry relabelled as anything", statement(`UPDATE JOURNAL_ARCHIVE SET Type = 'NOTE' WHERE Id = 10`), "entry-relabelled 5/10", ""},
	{"all entries relabelled", statement(`UPDATE JOURNAL_ARCHIVE SET Type = NULL WHERE BagId = 5`), "entry-relabelled 5/0", ""},
	{"entry hidden from search", statement(`DELETE FROM TSDESK_MENTION WHERE EntryId = 9`), "search-altered 5/9", ""},
	{"entry filed under another patient", statement(`DELETE FROM TSDESK_MENTION WHERE EntryId = 9; INSERT INTO TSDESK_MENTION SELECT 5, 9, Subject FROM TSDESK_MENTION WHERE EntryId = 1`), "search-altered 5/9", ""},
	{"patient's name changed in the search fields", statement(`UPDATE TSDESK_TERM SET Term = 'pnobody' WHERE Term = 'pexample9x'`), "search-altered 5/9", ""},
	{"patient's name stored so that it sorts elsewhere", statement(`UPDATE TSDESK_TERM SET Term = CAST(Term AS BLOB) WHERE Term = 'pexample9x'`), "search-altered 5/9", ""},
	{"summary deleted", statement(`DELETE FROM TSDESK_SUMMARY WHERE BagId = 5`), "search-altered 5/0", ""},
	{"summary moved to another day", statement(`UPDATE TSDESK_SUMMARY SET Stamped = 0 WHERE BagId = 4`), "search-altered 4/0", ""},
	{"summary's date stored so that it sorts elsewhere", statement(`UPDATE TSDESK_SUMMARY SET Stamped = CAST(Stamped AS BLOB) WHERE BagId = 4`), "search-altered 4/0", ""},
	{"summary's count changed", statement(`UPDATE TSDESK_SUMMARY SET Entries = 1 WHERE BagId = 5`), "search-altered 5/0", ""},
	{"bag altered", statement(`UPDATE BAG_ARCHIVE SET Content = Content || ' ' WHERE Id = 5`), "bag-altered 5/0", ""},
	{"bag destroyed", statement(`UPDATE BAG_ARCHIVE SET Content = 'x' WHERE Id = 5`), "bag-altered 5/0, bag-unreadable 5/0", ""},
	{"entry and bag rewritten to match", func(t *testing.T, h *hospital.Hospital) { rewrite(t, h) }, "bag-altered 5/0", ""},
	{"token destroyed", statement(`UPDATE BAG_ARCHIVE SET Response = 'x' WHERE Id = 5`), "token-unreadable 5/0", ""},
	{"tokens swapped", statement(`CREATE TEMP TABLE was AS SELECT * FROM BAG_ARCHIVE;
		UPDATE BAG_ARCHIVE SET Response = (SELECT Response FROM was WHERE was.Id = 9 - BAG_ARCHIVE.Id) WHERE Id IN (4, 5)`), "bag-altered 4/0, bag-altered 5/0", ""},
	{"token and dates taken from another day", statement(`UPDATE BAG_ARCHIVE SET (Response, TimestampId, TimestampDate) =
		(SELECT Response, TimestampId, TimestampDate FROM BAG_ARCHIVE WHERE Id = 1) WHERE Id = 4; DELETE FROM TSDESK_SUMMARY WHERE BagId = 4`), "bag-altered 4/0", ""},
	{"token from a home-made authority", func(t *testing.T, h *hospital.Hospital) {
		content := rewrite(t, h)
		h.Misbehave(sandbox.UnknownSigner)
		h.Tamper(`UPDATE BAG_ARCHIVE SET Response = ? WHERE Id = 5`, testkit.Must(testkit.Must(h.Authority()).Stamp(t.Context(), content)))
		h.Misbehave(sandbox.None)
	}, "token-untrusted 5/0", "bag-replaced 5/0, token-untrusted 5/0"},
	{"rewritten bag stamped today under its old date", func(t *testing.T, h *hospital.Hospital) { restamp(t, h) },
		"bag-replaced 5/0, columns-altered 5/0, entry-relabelled 5/0", ""},
	{"rewritten bag stamped today under its new date", func(t *testing.T, h *hospital.Hospital) {
		stamp := restamp(t, h)
		h.Tamper(`UPDATE BAG_ARCHIVE SET TimestampId = ?1, TimestampDate = ?2, DateSent = ?2 WHERE Id = 5`, stamp.Serial.String(), stamp.Time.Format(time.RFC3339))
		testkit.Must(h.Reindex(t.Context(), nil))
	}, "bag-replaced 5/0", ""},
	{"bag's row deleted", statement(`DELETE FROM BAG_ARCHIVE WHERE Id = 5`), "bag-missing 5/0", ""},
	{"middle bag of the day erased", erase("5"), "bag-missing 5/0", ""},
	{"first bag of the day erased", erase("4"), "bag-missing 4/0", ""},
	{"last bag of the day erased", erase("6"), "bag-missing 6/0", ""},
	{"all bags of the day erased", erase("4, 5, 6"), "bag-missing 4/0, bag-missing 5/0, bag-missing 6/0", ""},
	{"the archive's start erased", erase("1, 2, 3, 4"), "bag-missing 1/0, bag-missing 2/0, bag-missing 3/0, bag-missing 4/0", ""},
	{"the archive's end erased", erase("6, 7, 8, 9"), "bag-missing 6/0, bag-missing 7/0, bag-missing 8/0, bag-missing 9/0", ""},
	{"dates changed to leave the period", statement(`UPDATE BAG_ARCHIVE SET ` + lastYear + ` WHERE Id = 4`), "columns-altered 4/0", ""},
	{"dates and summaries of the whole day changed", statement(`UPDATE BAG_ARCHIVE SET ` + lastYear + ` WHERE Id IN (4, 5, 6); UPDATE TSDESK_SUMMARY SET Stamped = 0`),
		"columns-altered 4/0, columns-altered 5/0, columns-altered 6/0, search-altered 4/0, search-altered 5/0, search-altered 6/0", ""},
	{"date changed to enter the period", statement(`UPDATE BAG_ARCHIVE SET TimestampDate = '2026-01-06T09:00:00.000Z' WHERE Id = 7`), "columns-altered 7/0", ""},
	{"date moved by an hour", statement(`UPDATE BAG_ARCHIVE SET TimestampDate = '2026-01-06T10:05:00.000Z' WHERE Id = 5`), "columns-altered 5/0", ""},
	{"serial number changed", statement(`UPDATE BAG_ARCHIVE SET TimestampId = '1' WHERE Id = 5`), "columns-altered 5/0", ""},
	{"id changed to leave the period", statement(`UPDATE BAG_ARCHIVE SET Id = -5, ` + lastYear + ` WHERE Id = 5; UPDATE JOURNAL_ARCHIVE SET BagId = -5 WHERE BagId = 5;
		DELETE FROM TSDESK_SUMMARY WHERE BagId = 5`), "bag-missing 5/0", ""},
	{"erased bag passed off as pending", func(t *testing.T, h *hospital.Hospital) { passOffAsPending(t, h, 5); erase("5")(t, h) }, "bag-missing 5/0", ""},
	{"bag stamped again, and its summary and an entry deleted", func(t *testing.T, h *hospital.Hospital) {
		stampAgain(t, h, 5)
		h.Tamper(`DELETE FROM TSDESK_SUMMARY WHERE BagId = 5; DELETE FROM JOURNAL_ARCHIVE WHERE Id = 10`)
	}, "entry-missing 5/10", ""},
	{"forgery filed as a recovered entry", statement(plantRecovered + `(9, 5, 'x', 'KMEHR', 0, 'backup', 0)`), "entry-altered 5/9", ""},
	{"forgery filed as recovered, under another day", statement(plantRecovered + `(9, 1, 'x', 'KMEHR', 0, 'backup', 0)`), "entry-moved 5/9", ""},
	{"new entry filed as recovered, between two bags", statement(plantRecovered + `(99, 1.5, 'x', 'KMEHR', 0, 'backup', 0)`), "entry-added 0/99", ""},
	{"ids of two bags swapped", statement(`UPDATE BAG_ARCHIVE SET Id = 109 - Id WHERE Id IN (4, 5); UPDATE BAG_ARCHIVE SET Id = Id - 100 WHERE Id > 100;
		UPDATE JOURNAL_ARCHIVE SET BagId = 9 - BagId WHERE BagId IN (4, 5)`), "bag-foreign 4/0, bag-foreign 5/0", ""},
}

func TestDishonestAdministrator(t *testing.T) {
	start := threeDays(t)
	if report := testkit.Must(start.Verify(t.Context(), verify.Request{Period: tuesday(start)})); report.Verdict != verify.VerdictOK || report.Bags != 3 || report.Entries != 6 {
		t.Fatalf("before any tampering: %+v", report)
	}
	if len(tamperings) != 50 {
		t.Errorf("there are %d tamperings; docs/guarantees.md says 50", len(tamperings))
	}
	for _, c := range tamperings {
		t.Run(c.name, func(t *testing.T) {
			h := start.Copy(t)
			c.do(t, h)
			for _, offline := range []bool{true, false} {
				want := c.want
				if !offline && c.online != "" {
					want = c.online
				}
				report := testkit.Must(h.Verify(t.Context(), verify.Request{Period: tuesday(h), Offline: offline}))
				if got := names(report.Findings); got != want || report.Verdict != verify.VerdictFailed {
					t.Errorf("offline %v: %s with %q, want %q", offline, report.Verdict, got, want)
				}
			}
			if report := h.VerifyAll(); report.Verdict != verify.VerdictFailed {
				t.Errorf("the whole archive: %s", report.Verdict)
			}
		})
	}
}

// With both databases put back nothing in the hospital knows of the later bags. Only the authority does.
func TestOldBackupPutBack(t *testing.T) {
	h := hospital.New(t, monday)
	h.Prescribe(2)
	h.Run()
	backup := h.Copy(t)
	for range 2 {
		h.Prescribe(2)
		h.Run()
	}
	putBack := func(name string) {
		h.WhileClosed(func() {
			if err := os.WriteFile(filepath.Join(h.Dir, name), testkit.Read(t, filepath.Join(backup.Dir, name)), 0o600); err != nil {
				t.Fatal(err)
			}
		})
	}
	want := func(offline bool, want string) {
		t.Helper()
		if got := names(testkit.Must(h.Verify(t.Context(), verify.Request{Offline: offline})).Findings); got != want {
			t.Errorf("offline %v: got %q, want %q", offline, got, want)
		}
	}
	putBack("archive.db")
	want(true, "bag-missing 2/0, bag-missing 3/0")
	putBack("buffer.db")
	want(true, "bag-missing 2/0, bag-missing 3/0") // the settings folder still knows
	putBack("continuity.json")
	want(true, "")
	want(false, "bag-missing 2/0, bag-missing 3/0")
	h.Prescribe(1)
	h.Run()
	want(true, "bag-missing 2/0, bag-missing 3/0") // no id was used again, and the new bag's seal names the lost one
}

// Erasing the start moves the archive's first day, which must not move what "everything" means.
func TestWholeArchiveErased(t *testing.T) {
	h := threeDays(t)
	erase("1, 2, 3, 4, 5, 6, 7, 8, 9")(t, h)
	if err := hospital.Tamper(h.Config.Buffer.Source, `DELETE FROM TSDESK_META WHERE Name = 'buffer.last-bag'`); err != nil {
		t.Fatal(err)
	}
	h.Advance(48 * time.Hour)
	if report := h.VerifyAll(); len(report.Findings) != 9 {
		t.Errorf("%s with %q", report.Verdict, names(report.Findings))
	}
}

func TestWithoutSeals(t *testing.T) {
	start := threeDays(t, "bag.seal=false")
	if b := testkit.Must(start.Bag(t.Context(), 1)); bytes.Contains(b.Content, []byte("<!--")) || start.VerifyAll().Verdict != verify.VerdictOK {
		t.Fatalf("an unsealed archive: %s", b.Content)
	}
	for _, c := range []struct {
		do   func(*testing.T, *hospital.Hospital)
		want string
	}{
		{erase("5"), "bag-missing 5/0"},
		{statement(`DELETE FROM TSDESK_MENTION WHERE EntryId = 9`), "search-altered 5/9"},
		{statement(`UPDATE JOURNAL_ARCHIVE SET Type = 'INCIDENT' WHERE Id = 9`), "entry-relabelled 5/9, search-altered 5/0, search-altered 5/9"},
	} {
		h := start.Copy(t)
		c.do(t, h)
		if got := names(h.VerifyAll().Findings); got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}
