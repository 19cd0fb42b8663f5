package backup_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/audit"
	"tsdesk/core/desk"
	"tsdesk/core/internal/upkeep/backup"
	"tsdesk/core/recovery"
	"tsdesk/core/renew"
	"tsdesk/core/review"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

var stores = []string{"buffer.db", "archive.db", "audit.db"}

// nextDay has the hospital work for a day, and then asks for an incremental backup.
func nextDay(t *testing.T, h *hospital.Hospital, folder string, recipients ...string) backup.Result {
	t.Helper()
	h.Advance(24 * time.Hour)
	h.Prescribe(2)
	h.Run()
	made := testkit.Need(h.Backups().Make(t.Context(), desk.BackupRequest{Folder: folder, Incremental: true, Recipients: recipients}))(t)
	if made.Archive.Verdict != verify.VerdictOK || made.Trail.Verdict != audit.Intact {
		t.Fatalf("%+v", made)
	}
	return made
}

func texts(t *testing.T, file, query string) (all []string) {
	t.Helper()
	db := testkit.Need(sql.Open("sqlite", file))(t)
	defer db.Close()
	rows := testkit.Need(db.QueryContext(t.Context(), query))(t)
	defer rows.Close()
	for rows.Next() {
		all = append(all, "")
		testkit.Check(t, rows.Scan(&all[len(all)-1]))
	}
	testkit.Check(t, rows.Err())
	return all
}

// dump gives a store's definitions and rows as the sqlite3 shell prints them, in no particular order.
func dump(t *testing.T, file string) []string {
	return slices.Sorted(strings.Lines(testkit.Run(t, "sqlite3", file, ".dump")))
}

func TestAChainRestoresWhatAFullCopyHolds(t *testing.T) {
	t.Parallel()
	h, folder, ctx := stamped(t), t.TempDir(), t.Context()
	if first := nextDay(t, h, folder); !first.Since.IsZero() {
		t.Fatalf("an increment of nothing: %+v", first)
	}
	var last backup.Result
	for _, work := range []func(){
		func() { h.VerifyAll() },
		func() { testkit.Need(h.SignOff(ctx, review.Statement{Remark: "Fictional remark"}))(t) },
		func() { testkit.Need(h.Renew(ctx, renew.Request{Before: h.Clock(), Rehash: true}))(t) },
		func() { testkit.Need(h.Find(ctx, desk.Search{Patient: "Example1x"}))(t) },
	} {
		work()
		if last = nextDay(t, h, folder); last.Since.IsZero() {
			t.Fatalf("not an increment: %v", last.Notes)
		}
	}
	if held := texts(t, filepath.Join(last.Dir, "archive.increment.db"), `SELECT Id FROM JOURNAL_ARCHIVE WHERE Type = 'KMEHR'`); len(held) != 2 {
		t.Errorf("a day's increment holds the entries %v", held)
	}

	h.Prescribe(1) // one that waits
	const trail = `SELECT Id || hex(Content) FROM TSDESK_AUDIT ORDER BY Id`
	records := texts(t, h.Config.Audit.Source, trail)
	last = testkit.Need(h.Backups().Make(ctx, desk.BackupRequest{Folder: folder, Incremental: true}))(t)
	want := map[string][]string{}
	h.WhileClosed(func() {
		for _, file := range stores[:2] {
			want[file] = dump(t, filepath.Join(h.Dir, file))
		}
	})
	lose(h, stores...)
	if r := testkit.Need(backup.Restore(ctx, h.Config, backup.From{Folder: folder}))(t); r.Dir != last.Dir || len(r.Chain) != 6 {
		t.Fatalf("%+v", r)
	}
	for file, lines := range want {
		got := dump(t, filepath.Join(h.Dir, file))
		for _, line := range slices.Concat(lines, got) {
			if slices.Contains(lines, line) != slices.Contains(got, line) {
				t.Errorf("%s, restored %t: %.200s", file, slices.Contains(got, line), line)
			}
		}
	}
	if got := texts(t, h.Config.Audit.Source, trail); !slices.Equal(got[:min(len(got), len(records))], records) {
		t.Errorf("%d of %d audit records were restored", len(got), len(records))
	}
	if r := h.Run(); r.Entries != 1 || len(r.Accidents) > 0 || h.VerifyAll().Verdict != verify.VerdictOK {
		t.Errorf("%+v", r)
	}
	if found := testkit.Need(h.Find(ctx, desk.Search{Medicine: "placebo"}))(t); len(found.Entries) != 15 {
		t.Errorf("a search finds %d", len(found.Entries))
	}
}

func TestAnIncrementNeverFollowsAPastThatChanged(t *testing.T) {
	t.Parallel()
	for why, change := range map[string]func(*hospital.Hospital, backup.Result){
		"has changed in more than new rows": func(h *hospital.Hospital, full backup.Result) {
			h.Tamper(`DELETE FROM JOURNAL_ARCHIVE WHERE Id = 1`)
			testkit.Must(h.Recover(context.Background(), recovery.Request{Backups: []string{full.Dir}}))
		},
		"has changed since": func(_ *hospital.Hospital, full backup.Result) {
			check(os.Truncate(filepath.Join(full.Dir, backup.ArchiveFile), 8192))
		},
	} {
		h, folder := stamped(t), t.TempDir()
		change(h, nextDay(t, h, folder))
		if made := nextDay(t, h, folder); !made.Since.IsZero() || !strings.Contains(say.Join(" ", made.Notes...).String(), why) {
			t.Errorf("want a full backup, because something %s: %+v", why, made)
		}
	}
}

func TestABrokenLinkIsNamed(t *testing.T) {
	t.Parallel()
	for why, damage := range map[string]func(dir string) error{
		"is missing": os.RemoveAll,
		"has changed": func(dir string) error {
			file := filepath.Join(dir, "archive.increment.db")
			return os.WriteFile(file, []byte(strings.ReplaceAll(string(testkit.Read(t, file)), "Placebo", "Morphin")), 0o600)
		},
		"damaged backup.json": func(dir string) error { return os.Remove(filepath.Join(dir, "backup.json")) },
	} {
		t.Run(why, func(t *testing.T) {
			t.Parallel()
			h, folder := stamped(t), t.TempDir()
			nextDay(t, h, folder)
			whole, broken := nextDay(t, h, folder), nextDay(t, h, folder)
			nextDay(t, h, folder)
			testkit.Check(t, damage(broken.Dir))
			lose(h, "archive.db")
			r, _, err := h.Restore(t.Context(), folder, nil)
			if fault.KindOf(err) == fault.KindUnavailable || len(r.Put) > 0 {
				t.Fatalf("%+v: %v", r, err)
			}
			for _, words := range []string{why, filepath.Base(broken.Dir), "The newest backup that is whole is " + whole.Dir} {
				if !strings.Contains(fmt.Sprint(err), words) {
					t.Errorf("%q is not in: %v", words, err)
				}
			}

			// That advice gets back all but what only the broken link held.
			_, _, _ = h.Restore(t.Context(), whole.Dir, nil) // its findings are the later days' entries
			result := testkit.Need(h.Recover(t.Context(), recovery.Request{Backups: []string{folder}}))(t)
			var lost []int64
			for _, f := range result.Report.Findings {
				lost = append(lost, f.Entry)
			}
			want := []int64{9, 10}
			if why == "damaged backup.json" { // its files are still there
				want = nil
			}
			if !slices.Equal(lost, want) || !strings.Contains(say.Join(" ", result.Notes...).String(), filepath.Base(broken.Dir)) {
				t.Errorf("lost %v: %v", result.Report.Findings, result.Notes)
			}
		})
	}
}

func TestRecoveryReachesTheOldestOfManyBackups(t *testing.T) {
	t.Parallel()
	h, folder := stamped(t), t.TempDir()
	for range 63 {
		h.Advance(time.Minute)
		testkit.Need(h.Backups().Make(t.Context(), desk.BackupRequest{Folder: folder, Incremental: true}))(t)
	}
	h.Tamper(`DELETE FROM JOURNAL_ARCHIVE WHERE Id = 1`)
	if r := testkit.Need(h.Recover(t.Context(), recovery.Request{Backups: []string{folder}}))(t); r.Entries != 1 || r.Report.Verdict != verify.VerdictOK {
		t.Errorf("%+v", r)
	}
}

// identity has the age command make a key pair.
func identity(t *testing.T) (file, recipient string) {
	file = filepath.Join(t.TempDir(), "key.txt")
	testkit.Run(t, "age-keygen", "-o", file)
	return file, strings.TrimSpace(testkit.Run(t, "age-keygen", "-y", file))
}

func TestAnEncryptedChain(t *testing.T) {
	t.Parallel()
	h, folder, ctx := stamped(t), t.TempDir(), t.Context()
	pharmacist, first := identity(t)
	steward, second := identity(t)
	stranger, _ := identity(t)
	full, last := nextDay(t, h, folder, first, second), nextDay(t, h, folder, first, second)
	for _, file := range testkit.Need(filepath.Glob(filepath.Join(folder, "*", "*")))(t) {
		if text := string(testkit.Read(t, file)); strings.Contains(text, "Example") || strings.Contains(text, "SQLite format") {
			t.Errorf("%s can be read", file)
		}
	}

	for file, entries := range map[string]string{filepath.Join(full.Dir, "archive.db.age"): "6", filepath.Join(last.Dir, "archive.increment.db.age"): "2"} {
		plain := filepath.Join(t.TempDir(), "plain.db")
		testkit.Run(t, "age", "--decrypt", "-i", steward, "-o", plain, file)
		if got := strings.TrimSpace(testkit.Run(t, "sqlite3", plain, `SELECT COUNT(*) FROM JOURNAL_ARCHIVE WHERE Type = 'KMEHR'`)); got != entries {
			t.Errorf("age and sqlite3 find %s entries in %s", got, file)
		}
	}

	h.Tamper(`DELETE FROM JOURNAL_ARCHIVE WHERE Id IN (1, 8)`)
	for _, key := range []string{"", stranger} {
		if _, err := h.Recover(ctx, recovery.Request{Backups: []string{folder}, Identity: key}); !errors.Is(err, backup.ErrLocked) || fault.KindOf(err) != fault.KindUsage {
			t.Errorf("recovering with the identity %q: %v", key, err)
		}
	}
	if r := testkit.Need(h.Recover(ctx, recovery.Request{Backups: []string{folder}, Identity: pharmacist}))(t); r.Entries != 2 || r.Report.Verdict != verify.VerdictOK {
		t.Errorf("%+v", r)
	}

	lose(h, stores...)
	if r, _, err := h.Backups().Restore(ctx, desk.RestoreFrom{Folder: folder, Identity: stranger}, nil); !errors.Is(err, backup.ErrLocked) || len(r.Put) > 0 {
		t.Errorf("%+v: %v", r, err)
	}
	if _, r, err := h.Backups().Restore(ctx, desk.RestoreFrom{Folder: folder, Identity: steward}, nil); err != nil || len(r.Report.Findings) > 0 {
		t.Errorf("%+v: %v", r, err)
	}
	if left := testkit.Need(filepath.Glob(filepath.Join(h.Dir, ".tsdesk-scratch-*")))(t); len(left) > 0 {
		t.Errorf("decrypted copies stay behind: %v", left)
	}
}

func TestANewMachineVerifiesWithTheBackupAlone(t *testing.T) {
	t.Parallel()
	h, folder, machine := stamped(t), t.TempDir(), filepath.Join(t.TempDir(), "new")
	key, recipient := identity(t)
	nextDay(t, h, folder, recipient)
	nextDay(t, h, folder, recipient)
	from := desk.RestoreFrom{Folder: folder, Identity: key}
	if done, err := desk.RestoreSettings(t.Context(), machine, from); !done {
		t.Fatal(err)
	}
	for _, file := range testkit.Need(filepath.Glob(filepath.Join(machine, "*.*")))(t) {
		if text := string(testkit.Read(t, file)); strings.Contains(text, "password=") || strings.Contains(text, h.Dir) || strings.Contains(text, "PRIVATE KEY") {
			t.Errorf("%s:\n%s", file, text)
		}
	}
	other := hospital.Open(t, machine, h.Clock())
	if _, r, err := other.Backups().Restore(t.Context(), from, nil); err != nil || r.Report.Verdict != verify.VerdictOK || r.Report.Entries != 8 || r.Report.Consulted {
		t.Errorf("%+v: %v", r, err)
	}
}
