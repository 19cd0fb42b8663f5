package leftover_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"filippo.io/age"

	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/core/internal/upkeep/leftover"
	"tsdesk/core/recovery"
	"tsdesk/core/review"
	"tsdesk/core/store/sqlserver"
	"tsdesk/internal/ground/say"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/internal/testkit/tds"
)

var monday = time.Date(2026, 5, 4, 9, 0, 0, 0, time.UTC)

// name is that of the patient of entry 1.
const name = "Example1x"

// victim is the order for a process that does one piece of work, and dies when that reports some words.
type victim struct {
	Dir, At          string
	Backup           string // the folder
	Recipients       []string
	Recover, WithKey string
	Move             desk.Destination
}

const victimVariable = "TSDESK_TEST_VICTIM"

func TestMain(m *testing.M) {
	var v victim
	if json.Unmarshal([]byte(os.Getenv(victimVariable)), &v) != nil {
		os.Exit(m.Run())
	}
	ctx, c := context.Background(), testkit.Must(config.Load(v.Dir, nil))
	d := testkit.Must(desk.Open(ctx, c, desk.Options{Now: func() time.Time { return monday.Add(time.Hour) }}))
	progress := func(doing say.Text) {
		if strings.Contains(doing.String(), v.At) {
			fmt.Print("died")
			os.Exit(1) // which runs nothing that was deferred
		}
	}
	switch {
	case v.Backup != "":
		testkit.Must(d.Backups().Make(ctx, desk.BackupRequest{Folder: v.Backup, Recipients: v.Recipients, Progress: progress}))
	case v.Recover != "":
		testkit.Must(recovery.OpenEncrypted(ctx, c, v.WithKey, []string{v.Recover}))
		progress(say.Text{})
	default:
		testkit.Must(d.MoveTo(v.Move).Run(ctx, func(p desk.MoveProgress) { progress(p.Doing) }))
	}
}

// site is a hospital with two custodians and a stamped bag.
type site struct {
	*hospital.Hospital
	t         *testing.T
	elsewhere string // a folder that no setting names
}

func newSite(t *testing.T, server *tds.Server) site {
	dir := t.TempDir()
	settings := []config.Setting{{Key: config.KeyPharmacist, Value: "pia"}, {Key: config.KeySteward, Value: "sam"}}
	if server != nil {
		for _, part := range []sqlserver.Part{sqlserver.Buffer, sqlserver.Archive} {
			db := server.NewDatabase(t)
			testkit.Check(t, sqlserver.Apply(t.Context(), db.Admin, part))
			settings = append(settings, config.Setting{Key: string(part) + ".datasource.url", Value: db.Admin})
		}
	}
	testkit.Check(t, hospital.Create(dir), config.Save(dir, settings...))
	s := site{hospital.Open(t, dir, monday), t, t.TempDir()}
	testkit.Check(t, s.CreateStores(t.Context()))
	s.Prescribe(2)
	s.Run()
	return s
}

func (s site) kill(v victim) {
	s.t.Helper()
	v.Dir = s.Dir
	child := exec.CommandContext(s.t.Context(), os.Args[0])
	child.Env = append(os.Environ(), victimVariable+"="+string(testkit.Must(json.Marshal(v))))
	if out, _ := child.CombinedOutput(); string(out) != "died" {
		s.t.Fatalf("at %q: %s", v.At, out)
	}
}

// dispose has entry 1 disposed of.
func (s site) dispose() {
	ctx := s.t.Context()
	s.Advance(2 * time.Hour)
	as := func(account string) *desk.Desk {
		return testkit.Need(desk.Open(ctx, s.Config, desk.Options{Now: s.Clock, Account: account}))(s.t)
	}
	sam, pia := as("sam"), as("pia")
	preview := testkit.Need(sam.Retention().Preview(ctx, desk.Disposable{Entries: []int64{1}}))(s.t)
	proposal := testkit.Need(sam.Retention().Propose(ctx, preview, "Fictional mistake"))(s.t)
	testkit.Check(s.t, pia.Acknowledge(ctx, proposal.ID), sam.Close(), pia.Close())
	s.Run()
}

// copies gives the files, other than the stores', in which the name can be read.
func (s site) copies() (paths []string) {
	s.WhileClosed(func() {
		for _, dir := range []string{s.Dir, s.elsewhere} {
			testkit.Check(s.t, filepath.WalkDir(dir, func(path string, item fs.DirEntry, err error) error {
				if err == nil && !item.IsDir() && bytes.Contains(testkit.Read(s.t, path), []byte(name)) {
					paths = append(paths, path)
				}
				return err
			}))
		}
	})
	return slices.DeleteFunc(paths, func(path string) bool { return path == s.Config.Archive.Source || path == s.Config.Buffer.Source })
}

// unfinished gives what Today says of the disposal.
func (s site) unfinished() string {
	problems := testkit.Need(s.Today(s.t.Context()))(s.t).Problems
	if i := slices.IndexFunc(problems, func(p review.Problem) bool { return p.Kind == "disposal" }); i >= 0 {
		return problems[i].Do.String()
	}
	return ""
}

func (s site) plant(path string) {
	testkit.Check(s.t, os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(name), 0o600))
}

func (s site) dropNotes() {
	for _, note := range testkit.Must(filepath.Glob(filepath.Join(s.Dir, ".tsdesk-copy-*"))) {
		testkit.Check(s.t, os.Remove(note))
	}
}

func (s site) wantRemovedByADisposal() {
	s.t.Helper()
	if len(s.copies()) == 0 {
		s.t.Fatal("nothing was left behind")
	}
	s.dispose()
	if left, said := s.copies(), s.unfinished(); len(left) > 0 || said != "" {
		s.t.Errorf("the name is in %v, and Today says %q", left, said)
	}
	for _, dir := range []string{s.Dir, s.elsewhere} {
		if litter := testkit.Must(filepath.Glob(filepath.Join(dir, ".tsdesk-*"))); len(litter) > 0 {
			s.t.Errorf("left: %v", litter)
		}
	}
}

func TestADisposalRemovesWhatWasLeftBehind(t *testing.T) {
	key := testkit.Must(age.GenerateX25519Identity())
	recipients := []string{key.Recipient().String()}
	givenUp := func(s site, dir string) {
		s.kill(victim{At: "Comparing JOURNAL_STAGING", Move: desk.Destination{Buffer: filepath.Join(dir, "b.db"), Archive: filepath.Join(dir, "a.db")}})
		testkit.Check(s.t, s.MoveTo(desk.Destination{}).Cancel(s.t.Context()))
	}
	for what, c := range map[string]struct {
		alsoOnServer bool
		leave        func(site)
	}{
		"a backup":            {false, func(s site) { s.kill(victim{At: "Copying audit.db", Backup: s.elsewhere}) }},
		"an encrypted backup": {false, func(s site) { s.kill(victim{At: "Encrypting", Backup: s.elsewhere, Recipients: recipients}) }},
		"a recovery": {true, func(s site) {
			made := testkit.Must(newSite(s.t, nil).Backups().Make(s.t.Context(), desk.BackupRequest{Recipients: recipients}))
			s.kill(victim{Recover: made.Dir, WithKey: testkit.Write(s.t, "key", []byte(key.String()))})
		}},
		"a move":                {true, func(s site) { givenUp(s, s.elsewhere) }},
		"a move without a note": {true, func(s site) { givenUp(s, s.Dir); s.dropNotes() }},
		"the log of a lost file": {false, func(s site) {
			made := testkit.Must(s.Backup(s.t.Context(), s.t.TempDir(), nil))
			s.WhileClosed(func() {
				testkit.Check(s.t, os.Remove(s.Config.Archive.Source))
				s.plant(s.Config.Archive.Source + "-wal")
			})
			_, _, err := s.Restore(s.t.Context(), made.Dir, nil)
			testkit.Check(s.t, err)
		}},
		"an earlier release": {true, func(s site) {
			for _, file := range []string{
				"archive.db-wal.lost", "buffer.db-journal.lost++", "archive.db.restoring", "archive.db.restoring-step", "buffer.db.restoring-wal",
				".archive.db.restoring.123", ".tsdesk-scratch-ABC/archive.db", "backups/.tsdesk-backup-20260504T090000Z.unfinished/archive.db",
				"backups/.tsdesk-backup-20260504T090000Z-incremental.removed/archive.increment.db",
			} {
				s.plant(filepath.Join(s.Dir, file))
			}
		}},
	} {
		t.Run(what, func(t *testing.T) {
			t.Parallel()
			sites := []site{newSite(t, nil)}
			if c.alsoOnServer {
				sites = append(sites, newSite(t, tds.Start(t)))
			}
			for _, s := range sites {
				c.leave(s)
				s.wantRemovedByADisposal()
			}
		})
	}
}

func TestADisposalWaitsForABackupAtWork(t *testing.T) {
	t.Parallel()
	s := newSite(t, nil)
	made := testkit.Need(s.Backup(t.Context(), s.elsewhere, func(doing say.Text) {
		if strings.Contains(doing.String(), "Copying audit.db") {
			s.dispose()
		}
	}))(t)
	if said := s.unfinished(); !strings.Contains(said, "still at work") {
		t.Errorf("Today says %q", said)
	}
	s.Advance(time.Hour)
	s.Run()
	if said, left := s.unfinished(), s.copies(); said != "" || !slices.Equal(left, []string{filepath.Join(made.Dir, "archive.db")}) {
		t.Errorf("Today says %q, and the name is in %v", said, left)
	}
}

func TestNothingElseIsRemoved(t *testing.T) {
	t.Parallel()
	s, ctx := newSite(t, nil), t.Context()
	old := s.Config.Archive.Source
	for _, file := range []string{"second.db", "third.db"} { // the second is a move's finished copy, and an old database
		testkit.Need(s.MoveTo(desk.Destination{Archive: filepath.Join(s.elsewhere, file)}).Run(ctx, nil))(t)
		s.WhileClosed(func() {})
	}
	neighbour := newSite(t, nil)
	neighbour.kill(victim{At: "Verifying", Move: desk.Destination{Archive: filepath.Join(s.elsewhere, "neighbour.db")}})
	letter := filepath.Join(s.elsewhere, "letter.txt")
	for _, path := range []string{letter, filepath.Join(s.elsewhere, "neighbour.db-wal.lost"), filepath.Join(s.Dir, ".tsdesk-backup-key.txt")} {
		s.plant(path)
	}
	before := s.copies()
	leftover.Note(s.Config, filepath.Join(s.elsewhere, "second.db"))
	leftover.Note(s.Config, old)
	leftover.Note(s.Config, filepath.Join(s.elsewhere, "unmounted", ".tsdesk-scratch-ABC"))
	testkit.Check(t, leftover.Remove(ctx, s.Config))

	leftover.Note(s.Config, letter)
	if err := leftover.Remove(ctx, s.Config); err == nil || !strings.Contains(err.Error(), "and then the file "+s.Dir) {
		t.Errorf("a note on something else: %v", err)
	}
	if after := s.copies(); len(before) < 6 || !slices.Equal(before, after) {
		t.Errorf("of %v there are left %v", before, after)
	}
}

func TestANewFolderRemovesOnlyStaleOnes(t *testing.T) {
	c, yesterday := &config.Config{Dir: t.TempDir()}, time.Now().Add(-21*time.Hour)
	at := func(name string) string { return filepath.Join(c.Dir, leftover.ScratchPrefix+name) }
	busy := testkit.Need(leftover.NewFolder(t.Context(), c, at("busy")))(t)
	testkit.Check(t, os.Mkdir(at("stale"), 0o700), os.Mkdir(at("recent"), 0o700))
	testkit.Check(t, os.Chtimes(at("stale"), yesterday, yesterday), os.Chtimes(at("busy"), yesterday, yesterday))
	testkit.Check(t, testkit.Need(leftover.NewFolder(t.Context(), c, at("new")))(t).Close())
	for name, gone := range map[string]bool{"busy": false, "recent": false, "stale": true, "new": true} {
		if _, err := os.Stat(at(name)); errors.Is(err, fs.ErrNotExist) != gone {
			t.Errorf("%s: %v", name, err)
		}
	}
	testkit.Check(t, busy.Close())
}
