// Package hospital gives tests a working sandbox hospital, with a clock that they set.
package hospital

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/core/sandbox"
	"tsdesk/core/setup"
	"tsdesk/core/sign"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/core/verify"
	"tsdesk/internal/testkit"
)

// Name is the hospital's name.
const Name = "Fictional General Hospital"

// template is a new settings folder, by file. Making its keys is slow, so the tests of a package share them.
var template = sync.OnceValues(func() (map[string][]byte, error) {
	dir, err := os.MkdirTemp("", "tsdesk-hospital")
	if err != nil {
		return nil, err
	}
	files := map[string][]byte{}
	if err = setup.Sandbox(dir, Name); err == nil {
		err = fs.WalkDir(os.DirFS(dir), ".", func(name string, item fs.DirEntry, err error) error {
			if err == nil && !item.IsDir() {
				files[name], err = os.ReadFile(filepath.Join(dir, name))
			}
			return err
		})
	}
	return files, errors.Join(err, os.RemoveAll(dir))
})

// Create makes dir a sandbox settings folder. All that one test program makes have the same keys.
func Create(dir string) error {
	files, err := template()
	for name, content := range files {
		path := filepath.Join(dir, name)
		err = errors.Join(err, os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, content, 0o600))
	}
	return err
}

// Hospital is an open Desk on a folder of its own. Its clock stands still until it is moved.
type Hospital struct {
	*desk.Desk
	Dir string

	t         testing.TB
	clock     atomic.Int64
	overrides []string
	added     int
}

// New makes an empty hospital whose clock reads start. Each override is a setting, as key=value.
func New(t testing.TB, start time.Time, overrides ...string) *Hospital {
	t.Helper()
	dir := t.TempDir()
	if err := Create(dir); err != nil {
		t.Fatal(err)
	}
	h := Open(t, dir, start, overrides...)
	h.check(h.CreateStores(t.Context()))
	return h
}

// Open opens a settings folder that exists.
func Open(t testing.TB, dir string, now time.Time, overrides ...string) *Hospital {
	t.Helper()
	h := &Hospital{Dir: dir, t: t, overrides: overrides}
	h.SetClock(now)
	h.open()
	t.Cleanup(func() { h.check(h.Close()) })
	return h
}

func (h *Hospital) open() {
	h.t.Helper()
	settings, err := config.Load(h.Dir, h.overrides)
	h.check(err)
	h.Desk, err = desk.Open(h.t.Context(), settings, desk.Options{Now: h.Clock})
	h.check(err)
}

// WhileClosed closes the Desk, does something to its files, and opens a new one.
func (h *Hospital) WhileClosed(change func()) {
	h.t.Helper()
	h.check(h.Close())
	change()
	h.open()
}

// Copy gives a hospital with the same history, sandbox and time in another folder.
func (h *Hospital) Copy(t testing.TB) *Hospital {
	t.Helper()
	dir := t.TempDir()
	h.WhileClosed(func() { h.check(os.CopyFS(dir, os.DirFS(h.Dir))) })
	c := Open(t, dir, h.Clock(), h.overrides...)
	c.added = h.added
	return c
}

func (h *Hospital) check(err error) {
	h.t.Helper()
	if err != nil {
		h.t.Fatal(err)
	}
}

// Clock gives the hospital's time, which is also its sandbox's.
func (h *Hospital) Clock() time.Time { return time.UnixMilli(h.clock.Load()) }

// SetClock moves the clock to t.
func (h *Hospital) SetClock(t time.Time) { h.clock.Store(t.UnixMilli()) }

// Advance moves the clock on.
func (h *Hospital) Advance(d time.Duration) { h.clock.Add(d.Milliseconds()) }

// Misbehave sets the sandbox's fault, until the Desk is closed.
func (h *Hospital) Misbehave(f sandbox.Fault) {
	h.t.Helper()
	box, err := h.Sandbox()
	h.check(err)
	box.Misbehave(f)
}

// Put adds entries of type KMEHR to the buffer.
func (h *Hospital) Put(contents ...[]byte) []int64 {
	h.t.Helper()
	entries := make([]store.Entry, len(contents))
	for i, content := range contents {
		entries[i] = store.Entry{Type: store.TypeKMEHR, Content: content}
	}
	ids, err := h.Add(h.t.Context(), entries...)
	h.check(err)
	return ids
}

// Prescribe adds n prescriptions. The hospital's k-th, counting from 1, is Prescription(k).
func (h *Hospital) Prescribe(n int) []int64 {
	h.t.Helper()
	contents := make([][]byte, n)
	for i := range contents {
		h.added++
		contents[i] = Prescription(h.added)
	}
	return h.Put(contents...)
}

// Run does a sign run that has to succeed, and moves the clock on by five minutes.
func (h *Hospital) Run() sign.Result {
	h.t.Helper()
	result, err := h.TryRun()
	h.check(err)
	return result
}

// TryRun is Run for one that may fail.
func (h *Hospital) TryRun() (sign.Result, error) {
	defer h.Advance(5 * time.Minute)
	return h.Sign(h.t.Context(), nil)
}

// VerifyAll verifies the whole archive, with the authority.
func (h *Hospital) VerifyAll() verify.Report {
	h.t.Helper()
	report, err := h.Verify(h.t.Context(), verify.Request{})
	h.check(err)
	return report
}

// Tamper runs SQL on the archive, as a dishonest administrator would.
func (h *Hospital) Tamper(statement string, args ...any) {
	h.t.Helper()
	h.check(Tamper(h.Config.Archive.Source, statement, args...))
}

// Tamper drops the triggers of a SQLite file, and runs SQL on it.
func Tamper(path, statement string, args ...any) (err error) {
	ctx := context.Background()
	db, err := sql.Open("sqlite", path+"?_pragma=busy_timeout(10000)&_pragma=synchronous(OFF)")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	var drop string
	if err := db.QueryRowContext(ctx, `SELECT COALESCE(group_concat('DROP TRIGGER "' || name || '"', ';'), 'SELECT 1')
		FROM sqlite_schema WHERE type = 'trigger'`).Scan(&drop); err != nil {
		return err
	}
	if _, err := db.ExecContext(ctx, drop); err != nil {
		return err
	}
	_, err = db.ExecContext(ctx, statement, args...)
	return err
}

// Prescription gives a small KMEHR message for the fictional patient "Pat Example<k>x", by "Doc Placeholder".
func Prescription(k int) []byte {
	return fmt.Appendf(nil, `<?xml version="1.0" encoding="UTF-8"?>
<kmehrmessage xmlns="http://www.ehealth.fgov.be/standards/kmehr/schema/v1"><folder>
<patient><id S="ID-PATIENT" SV="1.0">0099%07d</id><firstname>Pat</firstname><familyname>Example%[1]dx</familyname></patient>
<transaction><cd S="CD-TRANSACTION" SV="1.9">pharmaceuticalprescription</cd><date>2026-01-05</date><time>09:00:00</time>
<author><hcparty><id S="ID-HCPARTY" SV="1.0">00000097001</id><cd S="CD-HCPARTY" SV="1.9">persphysician</cd><firstname>Doc</firstname><familyname>Placeholder</familyname></hcparty></author>
<item><cd S="CD-ITEM" SV="1.9">medication</cd><content><medicinalproduct><intendedname>Placebo 500 mg tablet</intendedname></medicinalproduct></content>
<quantity><decimal>1</decimal></quantity><posology><text L="en">1 tablet a day</text></posology></item>
</transaction></folder></kmehrmessage>
`, k)
}

// RunAsReleased adds entries and stamps what waits as a release without the ledger did, and moves the clock on.
func (h *Hospital) RunAsReleased(entries ...store.Entry) {
	h.t.Helper()
	ctx := h.t.Context()
	signer := sign.Signer{
		Buffer: testkit.Need(h.Buffer(ctx))(h.t), Archive: testkit.Need(h.Archive(ctx))(h.t), Authority: testkit.Need(h.Authority())(h.t),
		Checker: token.NewChecker(testkit.Need(h.Trust())(h.t)), ClientID: h.Config.ClientID, Now: h.Now,
		MaxEntries: h.Config.Sign.MaxBagEntries, MaxClockSkew: h.Config.Sign.MaxClockSkew, Seal: true,
	}
	testkit.Need(signer.Buffer.Add(ctx, entries...))(h.t)
	testkit.Need(signer.Run(ctx))(h.t)
	h.Advance(5 * time.Minute)
}

// The accounts that NameCustodians names.
const (
	Pharmacist = "fictional-pharmacist"
	Steward    = "fictional-steward"
)

// NameCustodians puts two custodians in the settings, and lets entries of any age go.
func (h *Hospital) NameCustodians() {
	h.t.Helper()
	h.WhileClosed(func() {
		h.check(config.Save(h.Dir, config.Setting{Key: config.KeyPharmacist, Value: Pharmacist},
			config.Setting{Key: config.KeySteward, Value: Steward}, config.Setting{Key: config.KeyRetentionYears, Value: "0"}))
	})
	for _, change := range h.Custody(h.t.Context()).Changes {
		h.check(errors.Join(h.As(Pharmacist).Acknowledge(h.t.Context(), change.ID), h.As(Steward).Acknowledge(h.t.Context(), change.ID)))
	}
}

// As opens the hospital under another account, until the test ends.
func (h *Hospital) As(account string) *desk.Desk {
	h.t.Helper()
	settings := testkit.Need(config.Load(h.Dir, h.overrides))(h.t)
	d := testkit.Need(desk.Open(h.t.Context(), settings, desk.Options{Now: h.Clock, Account: account}))(h.t)
	h.t.Cleanup(func() { h.check(d.Close()) })
	return d
}

// AgreeToDispose has both custodians decide on a disposal. The next run carries it out.
func (h *Hospital) AgreeToDispose(which desk.Disposable) {
	h.t.Helper()
	ctx, retention := h.t.Context(), h.As(Steward).Retention()
	proposal := testkit.Need(retention.Propose(ctx, testkit.Need(retention.Preview(ctx, which))(h.t), "Fictional mistake"))(h.t)
	h.check(h.As(Pharmacist).Acknowledge(ctx, proposal.ID))
}
