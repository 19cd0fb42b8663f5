// Package move takes whole sites from SQLite to the stand-in for SQL Server, and back.
package move

import (
	"archive/zip"
	"bytes"
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/audit"
	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/core/review"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/internal/testkit/tds"
)

var wednesday = time.Date(2026, 1, 7, 9, 0, 0, 0, time.UTC)

// victim is the order for a process that moves a site, and is killed when it reports some words in some stage.
type victim struct {
	Dir   string
	To    desk.Destination
	Stage desk.MoveStage
	Words string
}

const victimVariable = "TSDESK_TEST_MOVE"

func TestMain(m *testing.M) {
	var v victim
	if json.Unmarshal([]byte(os.Getenv(victimVariable)), &v) != nil {
		os.Exit(m.Run())
	}
	d := testkit.Must(desk.Open(context.Background(), testkit.Must(config.Load(v.Dir, nil)), desk.Options{Now: func() time.Time { return wednesday }}))
	_, err := d.MoveTo(v.To).Run(context.Background(), func(p desk.MoveProgress) {
		if p.Stage == v.Stage && strings.Contains(p.Doing.String(), v.Words) {
			fmt.Print("killed")
			_ = testkit.Must(os.FindProcess(os.Getpid())).Kill()
			select {}
		}
	})
	fmt.Print("the move ended: ", err)
}

func kill(t *testing.T, h *hospital.Hospital, to desk.Destination, stage desk.MoveStage, words string) {
	t.Helper()
	child := exec.CommandContext(t.Context(), os.Args[0])
	child.Env = append(os.Environ(), victimVariable+"="+string(testkit.Must(json.Marshal(victim{h.Dir, to, stage, words}))))
	if out, _ := child.CombinedOutput(); string(out) != "killed" {
		t.Fatalf("at %q: %s", words, out)
	}
}

func moveTo(t *testing.T, h *hospital.Hospital, to desk.Destination) desk.Moved {
	t.Helper()
	moved := testkit.Need(h.MoveTo(to).Run(t.Context(), nil))(t)
	h.WhileClosed(func() {})
	return moved
}

func into(db *tds.Database) desk.Destination {
	return desk.Destination{Buffer: db.Admin, Archive: db.Admin, Audit: db.Admin}
}

var newFiles = desk.Destination{Buffer: "buffer-2.db", Archive: "archive-2.db", Audit: "audit-2.db"}

func says(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Fatalf("got %v, want an error with %q", err, words)
	}
}

func fails[T any](_ T, err error) error { return err }

func sqliteFile(t *testing.T, path string) *sql.DB {
	db := testkit.Need(sql.Open("sqlite", path+"?_pragma=busy_timeout(10000)"))(t)
	t.Cleanup(func() { testkit.Check(t, db.Close()) })
	return db
}

func texts(t *testing.T, db *sql.DB, query string) (all []string) {
	t.Helper()
	rows := testkit.Need(db.QueryContext(t.Context(), query))(t)
	defer rows.Close()
	for rows.Next() {
		var text string
		testkit.Check(t, rows.Scan(&text))
		all = append(all, text)
	}
	testkit.Check(t, rows.Err())
	return all
}

// holdsAll checks with SQLite alone that one file has every row of another, with the same values and types.
func holdsAll(t *testing.T, file, original string) {
	t.Helper()
	db := sqliteFile(t, file)
	db.SetMaxOpenConns(1)
	testkit.Need(db.ExecContext(t.Context(), `ATTACH ? AS original`, original))(t)
	for _, table := range texts(t, db, `SELECT name FROM original.sqlite_schema WHERE type = 'table' AND name <> 'sqlite_sequence'`) {
		rows := `SELECT * FROM `
		if table == "JOURNAL_ARCHIVE" { // SQLite keeps whether an entry was inserted as text, and SQL Server only its bytes
			rows = `SELECT BagId, Id, Type, CAST(Content AS BLOB) FROM `
		}
		lacking, extra := rows+`original.`+table+` EXCEPT `+rows+`main.`+table, rows+`main.`+table+` EXCEPT `+rows+`original.`+table
		if table == "TSDESK_META" {
			lacking = `SELECT * FROM (` + lacking + `) WHERE Name NOT LIKE '%.format'`
		}
		if table == "TSDESK_META" || strings.HasPrefix(table, "TSDESK_AUDIT") { // these tell of the moves
			extra = lacking
		}
		if n := texts(t, db, `SELECT (SELECT COUNT(*) FROM (`+lacking+`)) + (SELECT COUNT(*) FROM (`+extra+`))`); n[0] != "0" {
			t.Errorf("%s rows of %s differ", n[0], table)
		}
	}
}

func intact(t *testing.T, h *hospital.Hospital, entries int) {
	t.Helper()
	if r := h.VerifyAll(); r.Verdict != verify.VerdictOK || r.Entries != entries {
		t.Fatalf("verdict %s over %d entries, want ok over %d: %v", r.Verdict, r.Entries, entries, r.Findings)
	}
	if trail := testkit.Need(h.VerifyTrail(t.Context(), audit.Scope{}))(t); trail.Err() != nil {
		t.Errorf("the audit trail: %+v", trail)
	}
}

func quietRun(t *testing.T, h *hospital.Hospital, entries int) {
	t.Helper()
	if r := h.Run(); r.Entries != entries || len(r.Accidents) > 0 {
		t.Fatalf("want %d entries and no accident: %+v", entries, r)
	}
}

func TestReleasedSiteMovesThereAndBackThroughKills(t *testing.T) {
	t.Parallel()
	dir, original, files := t.TempDir(), t.TempDir(), testkit.Need(zip.OpenReader("../frozen/testdata/format-1.zip"))(t)
	defer files.Close()
	testkit.Check(t, os.CopyFS(dir, files))
	testkit.Check(t, os.CopyFS(original, files))
	h, server := hospital.Open(t, dir, wednesday), tds.Start(t)

	for _, to := range []desk.Destination{into(server.NewDatabase(t)), newFiles} {
		before := h.Config.Archive
		kill(t, h, to, desk.MoveCopying, "JOURNAL_ARCHIVE")
		kill(t, h, to, desk.MoveChecking, "Verifying")
		kill(t, h, to, desk.MoveFinishing, "JOURNAL_STAGING")
		says(t, fails(h.Add(t.Context(), store.Entry{Content: []byte("too late")})), "is being moved")
		kill(t, h, to, desk.MoveSwitching, "")
		says(t, h.MoveTo(to).Cancel(t.Context()), "moved already")
		if h.WhileClosed(func() {}); h.Config.Archive != before {
			t.Fatal("the settings changed before the move was done")
		}
		if moveTo(t, h, to); h.Config.Archive.Driver == before.Driver {
			t.Fatal("the settings did not change")
		}
		for k := 1; k <= 6; k++ {
			found := testkit.Need(h.Find(t.Context(), desk.Search{Patient: fmt.Sprintf("0099%07d", k)}))(t).Entries
			if p := testkit.Need(h.Prove(t.Context(), found[0].ID))(t); !p.Holds() || p.Renewal == nil || !bytes.Equal(p.Entry, hospital.Prescription(k)) {
				t.Errorf("prescription %d: %v", k, p.Sentence(time.UTC))
			}
		}
	}
	for _, name := range []string{"buffer", "archive", "audit"} {
		holdsAll(t, filepath.Join(dir, name+"-2.db"), filepath.Join(original, name+".db"))
	}
	intact(t, h, 8)
	quietRun(t, h, 4) // what the release left waiting, and the cut-over
	intact(t, h, 12)
}

func working(t *testing.T) *hospital.Hospital {
	h := hospital.New(t, wednesday)
	h.Prescribe(3)
	h.Run()
	return h
}

func TestSiteWorksOnDuringAndAfterAMove(t *testing.T) {
	t.Parallel()
	h, db := working(t), tds.Start(t).NewDatabase(t)
	stale, old := hospital.Open(t, h.Dir, wednesday.Add(time.Hour)), sqliteFile(t, h.Config.Buffer.Source)
	insert := func(db *sql.DB, content string) error {
		return fails(db.ExecContext(t.Context(), `INSERT INTO JOURNAL_STAGING (Content, Type) VALUES (`+content+`, NULL)`))
	}
	during := map[desk.MoveStage]func(){
		desk.MoveCopying: func() {
			h.Prescribe(2)
			quietRun(t, h, 2)
			says(t, insert(db.DB, `0x01`), "unfinished copy")
			says(t, h.MoveTo(newFiles).Cancel(t.Context()), "Another move")
		},
		desk.MoveChecking: func() {
			says(t, fails(h.TryRun()), "Another signer")
			for _, content := range []string{`'text, as some systems insert it'`, `x''`, `x'00ff'`} {
				testkit.Check(t, insert(old, content))
			}
			testkit.Need(old.ExecContext(t.Context(), `DELETE FROM JOURNAL_STAGING WHERE Id = 8`))(t)
		},
	}
	moved := testkit.Need(h.MoveTo(into(db)).Run(t.Context(), func(p desk.MoveProgress) {
		if do := during[p.Stage]; do != nil {
			delete(during, p.Stage)
			do()
		}
	}))(t)
	if moved.Report.Entries != 5 || moved.Report.Verdict != verify.VerdictOK {
		t.Errorf("%v", moved.Text())
	}

	says(t, insert(old, `x'01'`), "was moved to SQL Server")
	says(t, fails(stale.TryRun()), "was moved to SQL Server")
	if problems := testkit.Need(stale.Today(t.Context()))(t).Problems; !slices.ContainsFunc(problems, func(p review.Problem) bool {
		return p.Severity == review.Alarm && strings.Contains(p.Do.String(), "was moved")
	}) {
		t.Errorf("Today at the old place: %v", problems)
	}

	h.WhileClosed(func() {})
	if ids := h.Prescribe(1); ids[0] != 9 {
		t.Errorf("the next entry has id %d, though 8 was given out", ids[0])
	}
	quietRun(t, h, 3)
	intact(t, h, 8)
	if changes := h.Custody(t.Context()).Changes; len(changes) != 1 || changes[0].By == "" || !strings.Contains(changes[0].What.String(), "The archive changed") {
		t.Errorf("custody: %+v", changes)
	}

	moveTo(t, h, newFiles)
	says(t, insert(db.DB, `0x01`), "was moved to")
	if ids := h.Prescribe(1); ids[0] != 10 {
		t.Errorf("the next entry has id %d", ids[0])
	}
	quietRun(t, h, 1)
	intact(t, h, 9)
}

func TestLossAfterAMoveIsNoticed(t *testing.T) {
	t.Parallel()
	h := working(t)
	h.Prescribe(2)
	moveTo(t, h, newFiles)
	h.WhileClosed(func() {
		for _, file := range testkit.Need(filepath.Glob(filepath.Join(h.Dir, "buffer-2.db*")))(t) {
			testkit.Check(t, os.Remove(file))
		}
	})
	// Only the settings folder's mark knew of these two.
	if r := h.Run(); len(r.Accidents) != 1 || !strings.Contains(r.Accidents[0].String(), "2 entries") {
		t.Errorf("%+v", r)
	}
}

func TestInterruptedMoveCanBeGivenUpOrGoneOnWithLater(t *testing.T) {
	t.Parallel()
	h, to := working(t), into(tds.Start(t).NewDatabase(t))
	h.Prescribe(2)
	kill(t, h, to, desk.MoveFinishing, "TSDESK_RUN")
	says(t, fails(h.TryRun()), "move --cancel")
	testkit.Check(t, h.MoveTo(desk.Destination{}).Cancel(t.Context()))
	quietRun(t, h, 2) // so the destination's buffer has rows that are gone
	moveTo(t, h, to)
	quietRun(t, h, 0)
	intact(t, h, 5)
}

func TestFindingsAndLargeTablesMoveAlong(t *testing.T) {
	t.Parallel()
	h, db := working(t), tds.Start(t).NewDatabase(t)
	h.Tamper(`UPDATE JOURNAL_ARCHIVE SET Content = x'00' WHERE Id = 2;
		WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 2100)
		INSERT INTO TSDESK_TERM SELECT CAST(printf('%016d', i / 3) AS BLOB), 'é' || i FROM n`)
	h.VerifyAll()
	want := texts(t, sqliteFile(t, h.Config.Archive.Source), `SELECT COUNT(*) FROM TSDESK_TERM`)
	if moved := moveTo(t, h, desk.Destination{Buffer: db.Admin, Archive: db.Admin}); len(moved.Report.Findings) != 1 {
		t.Errorf("%v", moved.Report.Findings)
	}
	if have := texts(t, db.DB, `SELECT COUNT(*) FROM TSDESK_TERM`); !slices.Equal(have, want) {
		t.Errorf("%v terms, want %v", have, want)
	}
	if failures := testkit.Need(h.Today(t.Context()))(t).Failures; len(failures) != 1 {
		t.Errorf("what stands: %v", failures)
	}
}

func TestWhatCannotBeCarriedIsRefused(t *testing.T) {
	t.Parallel()
	for statement, words := range map[string]string{
		`CREATE TABLE NOTES (Text TEXT)`:                                     "table NOTES that this tsdesk does not know",
		`ALTER TABLE JOURNAL_ARCHIVE ADD COLUMN Ward TEXT`:                   "JOURNAL_ARCHIVE.Ward has no twin",
		`UPDATE BAG_ARCHIVE SET DateSent = 'yesterday'`:                      "BAG_ARCHIVE.DateSent holds a value that the other database cannot keep exactly, in row 1.",
		`UPDATE JOURNAL_ARCHIVE SET Type = CAST(x'e9' AS TEXT) WHERE Id = 2`: "JOURNAL_ARCHIVE.Type holds a value",
	} {
		t.Run(words[:20], func(t *testing.T) {
			t.Parallel()
			h := working(t)
			h.Tamper(statement)
			says(t, fails(h.MoveTo(into(tds.Start(t).NewDatabase(t))).Run(t.Context(), nil)), words)
			h.WhileClosed(func() {})
			h.Prescribe(1)
			quietRun(t, h, 1)
		})
	}
}

func TestDestinationsThatAreRefused(t *testing.T) {
	t.Parallel()
	h, other, server := working(t), working(t), tds.Start(t)
	run := func(to desk.Destination) error { return fails(h.MoveTo(to).Run(t.Context(), nil)) }
	says(t, run(desk.Destination{Archive: "archive.db"}), "nothing to move")
	says(t, run(desk.Destination{Archive: "audit.db"}), "another store's file")
	says(t, run(desk.Destination{Buffer: "new.db", Archive: other.Config.Archive.Source}), "is in use")
	weak := server.NewDatabase(t).Account("db_datawriter")
	says(t, run(desk.Destination{Buffer: weak, Archive: weak}), "db_owner")

	// A copy that is changed behind the move's back does not pass, and the old place opens again.
	db := server.NewDatabase(t)
	_, err := h.MoveTo(into(db)).Run(t.Context(), func(p desk.MoveProgress) {
		if p.Stage == desk.MoveChecking && strings.Contains(p.Doing.String(), "TSDESK_TERM") {
			db.Do(`UPDATE JOURNAL_ARCHIVE SET Content = 0x00 WHERE Id = 1`)
		}
	})
	says(t, err, "does not verify as the original does")
	h.Prescribe(1)
	quietRun(t, h, 1)

	moveTo(t, h, newFiles)
	says(t, run(desk.Destination{Buffer: "buffer.db", Archive: "archive.db"}), "or has been")
	quietRun(t, h, 0)
	quietRun(t, other, 0)
}
