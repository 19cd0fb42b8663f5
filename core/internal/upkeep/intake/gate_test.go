package intake_test

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"tsdesk/core/audit"
	"tsdesk/core/desk"
	"tsdesk/core/internal/upkeep/intake"
	"tsdesk/core/sources"
	"tsdesk/core/store"
	"tsdesk/core/store/sqlserver"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/internal/testkit/tds"
)

func TestARepeatMakesNoSecondEntry(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		answers := make([]intake.Answer, 8)
		var senders sync.WaitGroup
		for i := range answers {
			senders.Go(func() { answers[i] = s.take(delivery(1, "a")) })
		}
		senders.Wait()
		fresh := 0
		for _, a := range answers {
			if a.Err != nil || a.ID != answers[0].ID || a.SHA256 != sha256.Sum256(hospital.Prescription(1)) {
				t.Fatalf("%+v", answers)
			} else if !a.Repeat {
				fresh++
			}
		}
		id := answers[0].ID
		if where := testkit.Must(s.gate.Ask(t.Context(), "wards", id)); fresh != 1 || !where.Stamped.IsZero() {
			t.Errorf("%d were new, and the entry is at %+v", fresh, where)
		}
		keyless := s.take(delivery(2, ""))
		if s.Run().Entries != 2 {
			t.Error("not two entries")
		}
		s.restart()
		if a, b := s.take(delivery(1, "a")), s.take(delivery(2, "")); !a.Repeat || a.ID != id || !b.Repeat || b.ID != keyless.ID {
			t.Errorf("once they are archived: %+v, %+v", a, b)
		}
		if where := testkit.Must(s.gate.Ask(t.Context(), "wards", id)); where.Stamped.Sub(morning).Abs() > time.Second {
			t.Errorf("stamped at %v", where.Stamped)
		}
		if a := s.take(delivery(3, "a")); !errors.Is(a.Err, intake.ErrKeyUsed) {
			t.Errorf("the key with other bytes: %+v", a)
		}
		other := delivery(1, "a")
		other.Source = "other"
		if a, b := s.take(other), s.take(delivery(1, "b")); a.Err != nil || a.Repeat || b.Err != nil || b.Repeat {
			t.Errorf("another source, and another key: %+v, %+v", a, b)
		}
		if _, err := s.gate.Ask(t.Context(), "other", id); !errors.Is(err, intake.ErrUnknown) {
			t.Errorf("another source's entry: %v", err)
		}

		s.Advance(intake.Memory - time.Minute) // the first two are five minutes older than the others
		testkit.Check(t, s.gate.Forget(t.Context()))
		if a, b := s.take(delivery(1, "a")), s.take(delivery(1, "b")); a.Repeat || !b.Repeat {
			t.Errorf("after the oldest receipts have gone: %+v, %+v", a, b)
		}
	})
}

func TestAReceiptFollowsItsBytesAndNotItsID(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		ctx, buffer := t.Context(), testkit.Must(s.Buffer(t.Context()))
		moved, lost, changed := s.take(delivery(1, "moved")), s.take(delivery(2, "lost")), s.take(delivery(3, "changed"))
		testkit.Check(t, buffer.Drop(ctx, []int64{moved.ID, lost.ID}))
		testkit.Must(store.BufferDatabase(buffer).Session().Exec(ctx, `UPDATE JOURNAL_STAGING SET Content = ? WHERE Id = ?`, hospital.Prescription(4), changed.ID))
		fresh := s.Put(hospital.Prescription(1))[0]
		s.Run()
		for _, id := range []int64{moved.ID, fresh} {
			if where, err := s.gate.Ask(ctx, "wards", id); err != nil || where.ID != fresh || where.Stamped.IsZero() {
				t.Errorf("the entry that moved, as %d: %+v, %v", id, where, err)
			}
		}
		for id, d := range map[int64]intake.Delivery{lost.ID: delivery(2, "lost"), changed.ID: delivery(3, "changed")} {
			if _, err := s.gate.Ask(ctx, "wards", id); !errors.Is(err, intake.ErrLost) {
				t.Errorf("%s: %v", d.Key, err)
			}
			again := s.take(d)
			if e, err := buffer.Staged(ctx, again.ID); again.Repeat || err != nil || !bytes.Equal(e.Content, d.Content) || s.take(d).ID != again.ID {
				t.Errorf("%s, handed in again: %+v, %v", d.Key, again, err)
			}
		}
	})
}

func TestWhatNoSourceMayHandIn(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	for want, changes := range map[error][]func(*intake.Delivery){
		intake.ErrOwnType: {
			func(d *intake.Delivery) { d.Type = "SIGNOFF" }, func(d *intake.Delivery) { d.Type = "incident" }, func(d *intake.Delivery) { d.Type = "AuditHead " },
		},
		intake.ErrType:     {func(d *intake.Delivery) { d.Type = "" }, func(d *intake.Delivery) { d.Type = "SIGNOFF\x00" }, func(d *intake.Delivery) { d.Type = "ＳIGNOFF" }},
		intake.ErrEmpty:    {func(d *intake.Delivery) { d.Content = nil }},
		intake.ErrTooLarge: {func(d *intake.Delivery) { d.Content = make([]byte, store.MaxEntrySize+1) }},
	} {
		for _, change := range changes {
			d := delivery(1, "")
			if change(&d); !errors.Is(s.take(d).Err, want) {
				t.Errorf("type %q, %d bytes: not refused with %v", d.Type, len(d.Content), want)
			}
		}
	}
	if waiting := testkit.Must(s.Today(t.Context())).Waiting.Entries; waiting != 0 {
		t.Errorf("%d entries wait", waiting)
	}
}

func TestNoRestoreOfTheBufferRevivesATokenOrLocksASourceOut(t *testing.T) {
	t.Parallel()
	s, ctx := newSite(t), t.Context()
	admits := func(token string) bool {
		_, ok := testkit.Need(s.gate.Sources(ctx))(t).ByToken(token)
		return ok
	}
	var yesterday []byte
	s.WhileClosed(func() { yesterday = testkit.Read(t, s.Config.Buffer.Source) })
	s.restart()
	if !admits(s.token) || admits("") {
		t.Fatal("before the revocation")
	}
	s.send(1, 2)
	s.Run()
	testkit.Check(t, s.Sources().Revoke(ctx, "Wards"))
	later := testkit.Must(s.Sources().Add(ctx, "later", sources.Settings{}))
	if admits(s.token) || !admits(later) {
		t.Fatal("a running gate goes by old sources")
	}
	for name, accident := range map[string]func() error{
		"put back": func() error { return os.WriteFile(s.Config.Buffer.Source, yesterday, 0o600) },
		"lost":     func() error { return os.Remove(s.Config.Buffer.Source) },
	} {
		s.WhileClosed(func() { testkit.Check(t, accident()) })
		if s.restart(); admits(s.token) || !admits(later) {
			t.Errorf("%s: the revoked token admits: %t; the later one: %t", name, admits(s.token), admits(later))
		}
		if a := s.take(delivery(9, "")); a.Err != nil || a.ID <= 2 {
			t.Errorf("%s: a new entry: %+v", name, a)
		}
	}
	// The buffer is mended from the file, and then the file from the buffer.
	file := filepath.Join(s.Dir, "sources-sandbox.json")
	for range 2 {
		s.restart()
		testkit.Check(t, s.gate.Roster.Mend(ctx, testkit.Must(intake.Open(ctx, s.Desk))))
		if text := string(testkit.Read(t, file)); strings.Contains(text, later) || !strings.Contains(text, `"revoked"`) {
			t.Errorf("the file: %s", text)
		}
		testkit.Check(t, os.Remove(file))
	}
	var trail string
	for _, r := range testkit.Must(s.Trail().List(ctx, audit.Filter{}, 100)) {
		if r.Kind == audit.Source {
			trail += r.Detail.String() + string(r.Content)
		}
	}
	if !strings.Contains(trail, "wards was added") || !strings.Contains(trail, "wards was revoked") || strings.Contains(trail, s.token) {
		t.Errorf("the audit trail: %s", trail)
	}
}

func TestEntriesThatGoWithTheBufferAreMissedUntilTheyAreHandedInAgain(t *testing.T) {
	t.Parallel()
	s, ctx := newSite(t), t.Context()
	s.send(1)
	s.Run()
	gone := s.take(delivery(7, "a"))
	s.gate.NoteWaiting(ctx)
	s.WhileClosed(func() { testkit.Check(t, os.Remove(s.Config.Buffer.Source)) })
	s.restart()
	testkit.Need(s.gate.Sources(ctx))(t)
	if next := s.take(delivery(8, "b")); next.ID <= gone.ID {
		t.Errorf("id %d is given again: %+v", gone.ID, next)
	}
	if s.Run(); s.VerifyAll().Verdict != verify.VerdictFailed {
		t.Error("the loss goes unnoticed")
	}
	if again := s.take(delivery(7, "a")); again.Err != nil || again.Repeat {
		t.Errorf("handed in again: %+v", again)
	}
	if s.Run(); s.VerifyAll().Verdict != verify.VerdictOK {
		t.Errorf("afterwards: %v", s.VerifyAll().Findings)
	}
}

func TestWhichSourceAnAddressIs(t *testing.T) {
	prefixes := func(text string) []netip.Prefix { return testkit.Must(sources.ParseAddresses(text)) }
	all := intake.Sources{
		{Name: "campus", Addresses: prefixes("10.0.0.0/8")}, {Name: "gone", Addresses: prefixes("10.1.1.9"), Revoked: 1},
		{Name: "lab", Addresses: prefixes("10.1.1.1")}, {Name: "locked", Addresses: prefixes("192.0.2.1"), Fingerprint: "AB"},
		{Name: "wards", Addresses: prefixes("10.1.1.1, 2001:db8::/32")},
	}
	for _, c := range [][3]string{
		{"10.2.2.2", "wards", "campus"}, {"10.1.1.1", "", "lab"}, {"::ffff:10.1.1.1", "WARDS", "wards"}, {"2001:db8::5", "", "wards"},
		{"10.1.1.9", "", ""}, {"192.0.2.1", "locked", ""}, {"192.0.2.2", "wards", ""},
	} {
		if got, ok := all.ByAddress(netip.MustParseAddr(c[0]), nil, c[1], morning); ok != (c[2] != "") || ok && got.Name != c[2] {
			t.Errorf("%v: %s, %t", c, got.Name, ok)
		}
	}
}

func TestFormat1HasNoSourcesAndSaysWhatToDo(t *testing.T) {
	t.Parallel()
	tds.Each(t, func(t *testing.T, server tds.Instance) {
		db := server.NewDatabase(t)
		for _, batch := range append(hospital.Format1Batches(sqlserver.Buffer), hospital.Format1Batches(sqlserver.Archive)...) {
			db.Do(batch)
		}
		s := &site{Hospital: hospital.New(t, morning, on(db.Account("tsdesk_signer"))...), t: t}
		_, err := s.Sources().Add(t.Context(), "wards", sources.Settings{})
		if fault.KindOf(err) != fault.KindUsage || !strings.Contains(err.Error(), "tsdesk schema buffer") || s.today() != "" {
			t.Errorf("%v; Today says %q", err, s.today())
		}
		testkit.Check(t, sqlserver.Apply(t.Context(), db.Admin, sqlserver.Buffer))
		testkit.Need(s.Sources().Add(t.Context(), "wards", sources.Settings{}))(t)
	})
}

func TestARepeatOfWhatWasDisposedOfGetsAFinalAnswer(t *testing.T) {
	for name, byAge := range map[string]bool{"by id": false, "by age": true} {
		t.Run(name, func(t *testing.T) {
			onBoth(t, func(t *testing.T, s *site) {
				ctx := t.Context()
				gone := s.take(delivery(1, "gone"))
				s.Run()
				which := desk.Disposable{Entries: []int64{gone.ID}}
				if byAge {
					which = desk.Disposable{Before: s.Now()}
				}
				s.NameCustodians()
				s.restart()
				s.AgreeToDispose(which)
				s.Run()

				if _, err := s.gate.Ask(ctx, "wards", gone.ID); !errors.Is(err, intake.ErrDisposed) {
					t.Errorf("asking after it: %v", err)
				}
				if again := s.take(delivery(1, "gone")); !errors.Is(again.Err, intake.ErrDisposed) || intake.RefusalFor(again.Err).Retry {
					t.Errorf("a repeat: %+v", again)
				}

				// Another entry that had the same id before an accident is lost, and not disposed of.
				buffer := testkit.Must(s.Buffer(ctx))
				other := s.take(delivery(2, "other"))
				testkit.Check(t, buffer.Drop(ctx, []int64{other.ID}))
				testkit.Must(store.BufferDatabase(buffer).Session().Exec(ctx, `UPDATE TSDESK_RECEIPT SET CurrentId = ? WHERE EntryId = ?`, gone.ID, other.ID))
				if again := s.take(delivery(2, "other")); again.Err != nil || again.Repeat {
					t.Errorf("other bytes under the erased id: %+v", again)
				}
			})
		})
	}
}
