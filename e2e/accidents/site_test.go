// Package accidents puts a hospital through what its IT department can do to it: databases that are lost, snapshots
// that are put back, an authority that is down. It uses only what a program outside tsdesk could use.
package accidents

import (
	"bytes"
	"database/sql"
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/core/recovery"
	"tsdesk/core/review"
	"tsdesk/core/store"
	"tsdesk/core/store/sqlserver"
	"tsdesk/core/verify"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/internal/testkit/tds"
)

var monday = time.Date(2026, 5, 4, 7, 0, 0, 0, time.UTC)

// The custodians' accounts.
const (
	pharmacist = "fictional-pharmacist"
	steward    = "fictional-steward"
)

// part is something that can be lost or put back on its own.
type part int

const (
	buffer part = iota
	archive
	folder // what tsdesk itself writes in the settings folder
	trail
)

var files = map[part][]string{
	buffer:  {"buffer.db", "buffer.db-wal", "buffer.db-shm"},
	archive: {"archive.db", "archive.db-wal", "archive.db-shm"},
	trail:   {"audit.db", "audit.db-wal", "audit.db-shm"},
	folder:  {"continuity.json", "certificates-used.json"},
}

// site is a hospital with two custodians, on either kind of database.
type site struct {
	*hospital.Hospital
	t         *testing.T
	overrides []string

	server    *tds.Server // nil on SQLite
	databases map[part]*tds.Database
	empty     map[part]func() // puts a database back to what the schema script made
}

// onBoth runs a test on SQLite and on the stand-in for SQL Server.
func onBoth(t *testing.T, test func(*testing.T, *site), overrides ...string) {
	t.Parallel()
	t.Run("sqlite", func(t *testing.T) { test(t, newSite(t, nil, overrides...)) })
	t.Run("sqlserver", func(t *testing.T) { test(t, newSite(t, tds.Start(t), overrides...)) })
}

func newSite(t *testing.T, server *tds.Server, overrides ...string) *site {
	s := &site{t: t, server: server, databases: map[part]*tds.Database{}, empty: map[part]func(){}}
	s.overrides = append([]string{config.KeyPharmacist + "=" + pharmacist, config.KeySteward + "=" + steward}, overrides...)
	if server != nil {
		for p, name := range map[part]sqlserver.Part{buffer: sqlserver.Buffer, archive: sqlserver.Archive} {
			db := server.NewDatabase(t)
			testkit.Check(t, sqlserver.Apply(t.Context(), db.Admin, name))
			s.databases[p], s.empty[p] = db, server.Snapshot(db)
			s.overrides = append(s.overrides, string(name)+".datasource.url="+db.Account("tsdesk_signer"))
		}
	}
	s.Hospital = hospital.New(t, monday, s.overrides...)
	return s
}

// stamped gives the site two bags of two entries, verified.
func (s *site) stamped() *site {
	for range 2 {
		s.Prescribe(2)
		s.Run()
	}
	s.wantGreen()
	return s
}

// copyOf gives the function that puts a part back as it is now. The Desk has to be closed for both.
func (s *site) copyOf(p part) func() {
	if db := s.databases[p]; db != nil {
		return s.server.Snapshot(db)
	}
	saved := map[string][]byte{}
	for _, name := range files[p] {
		if content, err := os.ReadFile(filepath.Join(s.Dir, name)); err == nil {
			saved[name] = content
		}
	}
	return func() {
		s.remove(p)
		for name, content := range saved {
			testkit.Check(s.t, os.WriteFile(filepath.Join(s.Dir, name), content, 0o600))
		}
	}
}

func (s *site) remove(p part) {
	if empty := s.empty[p]; empty != nil {
		empty()
		return
	}
	for _, name := range files[p] {
		if err := os.Remove(filepath.Join(s.Dir, name)); !errors.Is(err, fs.ErrNotExist) {
			testkit.Check(s.t, err)
		}
	}
}

// snapshot copies some parts, and gives the function that puts them all back.
func (s *site) snapshot(parts ...part) (putBack func()) {
	var copies []func()
	s.WhileClosed(func() {
		for _, p := range parts {
			copies = append(copies, s.copyOf(p))
		}
	})
	return func() {
		s.WhileClosed(func() {
			for _, put := range copies {
				put()
			}
		})
	}
}

func (s *site) lose(parts ...part) {
	s.WhileClosed(func() {
		for _, p := range parts {
			s.remove(p)
		}
	})
}

// sql runs a statement on the buffer or the archive as its administrator, with ? for parameters.
func (s *site) sql(p part, statement string, args ...any) {
	s.t.Helper()
	if db := s.databases[p]; db != nil {
		for _, name := range []string{"@p1", "@p2"} {
			statement = strings.Replace(statement, "?", name, 1)
		}
		db.Do(statement, args...)
		return
	}
	testkit.Check(s.t, hospital.Tamper(filepath.Join(s.Dir, files[p][0]), statement, args...))
}

// insert hands entries in as a hospital system does, behind tsdesk's back.
func (s *site) insert(entryType string, contents ...[]byte) {
	for _, content := range contents {
		s.sql(buffer, `INSERT INTO JOURNAL_STAGING (Content, Type) VALUES (?, ?)`, content, entryType)
	}
}

func prescriptions(first, last int) (all [][]byte) {
	for k := first; k <= last; k++ {
		all = append(all, hospital.Prescription(k))
	}
	return all
}

// backup gives something that recover can read. On SQL Server that is a second database with the archive's rows.
func (s *site) backup() string {
	ctx := s.t.Context()
	if s.server == nil {
		return testkit.Need(s.Backup(ctx, s.t.TempDir(), nil))(s.t).Dir
	}
	db := s.server.NewDatabase(s.t)
	testkit.Check(s.t, sqlserver.Apply(ctx, db.Admin, sqlserver.Archive))
	copied := store.NewArchive(testkit.Need(sqlserver.Open(ctx, db.Admin, sqlserver.Archive, sqlserver.Options{Zone: s.Config.Zone}))(s.t))
	entries := s.archived()
	for _, b := range testkit.Need(testkit.Need(s.Archive(ctx))(s.t).Bags(ctx, 0, math.MaxInt64, 1000))(s.t) {
		own := slices.DeleteFunc(slices.Clone(entries), func(e store.Entry) bool { return e.Bag != b.ID })
		testkit.Need(copied.Append(ctx, b, own, store.Derived{Summary: store.Summary{Bag: b.ID}}))(s.t)
	}
	testkit.Check(s.t, copied.Close())
	return db.Account("tsdesk_reader")
}

func (s *site) recover(backups ...string) recovery.Result {
	s.t.Helper()
	return testkit.Need(s.Recover(s.t.Context(), recovery.Request{Backups: backups}))(s.t)
}

func (s *site) archived() (all []store.Entry) {
	testkit.Check(s.t, testkit.Need(s.Archive(s.t.Context()))(s.t).EachEntry(s.t.Context(), 0, math.MaxInt64, func(e store.Entry) error {
		e.Content = bytes.Clone(e.Content)
		all = append(all, e)
		return nil
	}))
	return all
}

// wantOnce checks that the archive holds each of these once, and no other prescription.
func (s *site) wantOnce(contents ...[]byte) {
	s.t.Helper()
	times, total := map[string]int{}, 0
	for _, e := range s.archived() {
		if e.Type == store.TypeKMEHR {
			times[string(e.Content)]++
			total++
		}
	}
	for i, content := range contents {
		if times[string(content)] != 1 {
			s.t.Errorf("prescription %d of %d is archived %d times", i+1, len(contents), times[string(content)])
		}
	}
	if total != len(contents) {
		s.t.Errorf("%d prescriptions are archived, want %d", total, len(contents))
	}
}

// incidents gives the words of all stamped incidents.
func (s *site) incidents() (words string) {
	for _, e := range s.archived() {
		if e.Type == store.TypeIncident {
			words += string(e.Content)
		}
	}
	return words
}

func (s *site) ledger() *sql.DB {
	return testkit.Need(sql.Open("sqlite", filepath.Join(s.Dir, "sandbox", "ledger.db")+"?_pragma=busy_timeout(10000)"))(s.t)
}

// as does some work in another account's name.
func (s *site) as(account string, work func(*desk.Desk) error) error {
	d := testkit.Need(desk.Open(s.t.Context(), testkit.Need(config.Load(s.Dir, s.overrides))(s.t), desk.Options{Now: s.Clock, Account: account}))(s.t)
	return errors.Join(work(d), d.Close())
}

func (s *site) propose(account string, only desk.Selection) (id int64, findings []verify.Finding, err error) {
	err = s.as(account, func(d *desk.Desk) error {
		if findings, err = d.Settling().Candidates(s.t.Context(), only); err != nil {
			return err
		}
		proposal, err := d.Settling().Propose(s.t.Context(), findings, "Fictional disk failure")
		id = proposal.ID
		return err
	})
	return id, findings, err
}

func (s *site) acknowledge(account string, id int64) error {
	return s.as(account, func(d *desk.Desk) error { return d.Acknowledge(s.t.Context(), id) })
}

// settle has both custodians accept findings as lost, and has that stamped.
func (s *site) settle(only desk.Selection) []verify.Finding {
	s.t.Helper()
	id, findings, err := s.propose(steward, only)
	testkit.Check(s.t, err)
	testkit.Check(s.t, s.acknowledge(pharmacist, id))
	s.Run()
	return findings
}

func (s *site) today() review.Today {
	s.t.Helper()
	return testkit.Need(s.Today(s.t.Context()))(s.t)
}

// opened gives Today as the window shows it, after its own verification of what is open.
func (s *site) opened() review.Today {
	s.t.Helper()
	if open := s.today().ToVerify; !open.Start.IsZero() {
		testkit.Need(s.Verify(s.t.Context(), verify.Request{Period: store.Period{Start: open.Start}}))(s.t)
	}
	return s.today()
}

func words(t review.Today) string {
	all := []string{string(t.Verdict), t.Sentence.String()}
	for _, p := range t.Problems {
		all = append(all, p.Kind+": "+p.What.String())
	}
	return strings.Join(all, "\n")
}

func (s *site) wantGreen() review.Today {
	s.t.Helper()
	today := s.opened()
	if today.Verdict != review.Good {
		s.t.Fatalf("not green: %s", words(today))
	}
	return today
}

// wantRed checks that Today is red, without a verification of its own, and says all of some phrases.
func (s *site) wantRed(phrases ...string) review.Today {
	s.t.Helper()
	today := s.today()
	if today.Verdict != review.Damaged {
		s.t.Fatalf("not red: %s", words(today))
	}
	wantPhrases(s.t, words(today), phrases...)
	return today
}

func wantPhrases(t *testing.T, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Errorf("%q is not in:\n%s", phrase, text)
		}
	}
}

func (s *site) wantOK() verify.Report {
	s.t.Helper()
	r := s.VerifyAll()
	if r.Verdict != verify.VerdictOK {
		s.t.Fatalf("verify: %s: %v %v", r.Verdict, r.Findings, r.Checks)
	}
	return r
}
