package accidents

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/audit"
	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/core/recovery"
	"tsdesk/core/review"
	"tsdesk/core/sandbox"
	"tsdesk/core/service"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/internal/testkit/mailbox"
)

// watched does a run as the service does, with its mail.
func (s *site) watched() error {
	result, err := s.TryRun()
	service.NewWatch(s.Desk, io.Discard).Signed(s.t.Context(), result, err)
	return err
}

func mailed(box *mailbox.Server) (text string) {
	for _, m := range box.Take() {
		text += m.Subject + "\n" + m.Body + "\n"
	}
	return text
}

// loseWaiting has prescriptions 5 to 124 wait through an outage, and loses the buffer.
func (s *site) loseWaiting() {
	s.Misbehave(sandbox.Down)
	for first := 5; first < 125; first += 40 {
		s.insert(store.TypeKMEHR, prescriptions(first, first+39)...)
		if _, err := s.TryRun(); err == nil {
			s.t.Fatal("the authority was down")
		}
	}
	s.lose(buffer)
}

func TestABufferIsLostDuringAnOutage(t *testing.T) {
	box := mailbox.Start(t, config.MailPlain)
	onBoth(t, func(t *testing.T, s *site) {
		s.stamped().loseWaiting()
		if _, err := s.Today(t.Context()); s.server == nil && !strings.Contains(fmt.Sprint(err), "120 entries were waiting") {
			t.Errorf("while there is no buffer: %v", err)
		}
		s.insertAfterLoss(hospital.Prescription(200))
		s.wantRed("120 entries") // before any run
		testkit.Check(t, s.watched())
		s.wantRed("120 entries (ids 5-44, 46-85, 87-126)", "hand in again is from 04/05/2026 09:05:00 to 04/05/2026 09:25:00")
		wantPhrases(t, mailed(box), "A database was lost", "120 entries")
		if e := s.archived(); !slices.ContainsFunc(e, func(e store.Entry) bool { return e.Type == store.TypeKMEHR && e.ID > 127 }) {
			t.Errorf("the new entry has an id of a lost one")
		}
		if f := s.VerifyAll().Findings; len(f) != 1 || f[0].Kind != verify.EntriesLost || !f[0].Known {
			t.Errorf("findings: %+v", f)
		}
		if _, err := s.Prove(t.Context(), 50); fault.KindOf(err) != fault.KindFailed {
			t.Errorf("the proof of a lost entry: %v", err)
		}
		s.lose(buffer, folder) // the loss is stamped, so nothing takes it away
		s.Run()
		s.wantRed("120 entries")

		s.insert(store.TypeKMEHR, prescriptions(5, 123)...)
		s.Run()
		s.VerifyAll()
		s.wantRed("1 entry (id 126)")
		s.insert(store.TypeKMEHR, hospital.Prescription(124))
		s.Run()
		wantPhrases(t, s.wantOK().Notes[0].String(), "handed in again")
		s.wantGreen()
		s.wantNoReuse()
	}, box.Settings...)
}

// insertAfterLoss is insert into a buffer that was lost, once something has made a new one.
func (s *site) insertAfterLoss(content []byte) {
	testkit.Check(s.t, s.CreateStores(s.t.Context()))
	s.insert(store.TypeKMEHR, content)
}

func TestEntriesThatNoRunSawAreMissedIfTsdeskTookThemIn(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		s.stamped().Prescribe(3)
		s.lose(buffer)
		if id := s.Prescribe(1)[0]; id <= 7 {
			t.Errorf("id %d is given out again", id)
		}
		s.Run()
		s.wantRed("3 entries (ids 5-7)")
		s.settle(desk.Selection{})
		s.wantGreen()
	})
}

func TestALostBuffersEntriesComeBackFromABackup(t *testing.T) {
	s := newSite(t, nil).stamped()
	s.Prescribe(3)
	backup := s.backup()
	s.lose(buffer)
	s.Run()
	for _, want := range []int{3, 0} {
		if r := s.recover(backup); r.HandedIn != want {
			t.Errorf("%d were handed in, want %d", r.HandedIn, want)
		}
	}
	s.Run()
	s.wantOK()
	s.wantGreen()
	s.wantOnce(prescriptions(1, 7)...)
}

func TestBothDatabasesAreAbsent(t *testing.T) {
	box := mailbox.Start(t, config.MailPlain)
	for name, gone := range map[string][]part{"with the trail": {buffer, archive, trail}, "of a release that wrote no mark": {buffer, archive, folder}} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, nil, box.Settings...).stamped()
			backup, mount := s.backup(), s.snapshot(buffer, archive, trail)
			s.lose(gone...)
			_, addErr := s.Add(t.Context(), store.Entry{Content: []byte("entry")})
			_, todayErr := s.Today(t.Context())
			for _, err := range []error{s.watched(), addErr, todayErr} {
				if !errors.Is(err, desk.ErrStoresGone) || fault.KindOf(err) != fault.KindUnavailable {
					t.Errorf("got %v", err)
				}
			}
			_ = s.Record(t.Context(), audit.Event{Kind: audit.Service}) // as the service does when it starts
			for _, p := range gone {
				if _, err := os.Stat(filepath.Join(s.Dir, files[p][0])); err == nil && p != folder {
					t.Errorf("%s was made anew", files[p][0])
				}
			}
			wantPhrases(t, mailed(box), "Stamping has failed", "are not there", "disk")

			mount()
			s.Run()
			s.wantGreen()

			s.lose(buffer, archive)
			if r := testkit.Need(s.Recover(t.Context(), recovery.Request{StartEmpty: true}))(t); r.Bags != 2 || len(r.Report.Findings) != 4 {
				t.Errorf("with empty databases: %+v", r)
			}
			s.Prescribe(1)
			s.Run()
			s.recover(backup)
			s.wantGreen()
			s.wantOnce(prescriptions(1, 5)...)
			s.wantNoReuse()
		})
	}
}

// On SQL Server nothing is ever made, but an administrator can run the schema script on empty databases.
func TestBothDatabasesAreEmpty(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		empty := s.snapshot(buffer, archive)
		backup := s.stamped().backup()
		empty()
		s.wantRed("archive")
		s.insert(store.TypeKMEHR, hospital.Prescription(5))
		s.Run()
		s.wantRed()
		s.recover(backup)
		s.wantGreen()
		s.wantOnce(prescriptions(1, 5)...)
		s.wantNoReuse()
	})
}

func TestASnapshotPutsBackBufferAndArchive(t *testing.T) {
	for name, parts := range map[string][]part{"alone": {buffer, archive}, "with the whole machine": {buffer, archive, folder, trail}} {
		for _, pause := range []time.Duration{0, 72 * time.Hour} {
			t.Run(name+" "+pause.String(), func(t *testing.T) {
				onBoth(t, func(t *testing.T, s *site) {
					s.stamped().Prescribe(1) // it waits in the snapshot, and is stamped after it
					putBack := s.snapshot(parts...)
					s.Advance(pause)
					for range 2 {
						s.Prescribe(2)
						s.Run()
					}
					backup := s.backup()
					s.Advance(pause)
					putBack()
					s.insert(store.TypeKMEHR, prescriptions(10, 12)...)
					if r := s.Run(); len(r.Accidents) == 0 {
						t.Errorf("the run says nothing: %+v", r)
					}
					s.wantRed()
					s.wantNoReuse()
					s.recover(backup)
					s.wantOK()
					s.wantOnce(prescriptions(1, 12)...)
					s.acknowledgeAll()
					s.wantGreen()
				})
			})
		}
	}
}

// acknowledgeAll has both custodians take note of a trail that was cut.
func (s *site) acknowledgeAll() {
	for _, change := range s.Custody(s.t.Context()).Changes {
		testkit.Check(s.t, s.acknowledge(pharmacist, change.ID), s.acknowledge(steward, change.ID))
	}
}

func TestARunWithNothingToStampNoticesTooAndOneThatCannotAskIsNotGreen(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		putBack := s.stamped().snapshot(buffer, archive, folder, trail)
		s.Prescribe(1)
		s.Run()
		putBack()
		s.Misbehave(sandbox.ConsultError)
		s.Run()
		if today := s.today(); today.Verdict != review.Unverified {
			t.Errorf("without the authority's word: %s", words(today))
		}
		s.Misbehave(sandbox.None)
		s.Run()
		s.wantRed("The authority stamped bag 3")
	})
}

func TestBagsThatWerePackedBlindAreUnpacked(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		putBack := s.stamped().snapshot(buffer, archive, folder, trail)
		s.Prescribe(2)
		s.Run()
		backup := s.backup()
		putBack()
		s.Misbehave(sandbox.Down)
		for k := 7; k <= 9; k++ {
			s.insert(store.TypeKMEHR, hospital.Prescription(k))
			_, _ = s.TryRun()
		}
		s.Misbehave(sandbox.None)
		s.Run()
		s.wantNoReuse()
		s.recover(backup)
		s.wantOK()
		s.wantOnce(prescriptions(1, 9)...)
	})
}

// With consult down, stamping goes on, and nothing can tell that the ids were used. There still is a way to green.
func TestIDsThatWereUsedAgainCanBeSettled(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		putBack := s.stamped().snapshot(buffer, archive, folder)
		s.Prescribe(2)
		s.Run()
		backup := s.backup()
		putBack()
		s.Misbehave(sandbox.ConsultError)
		s.Prescribe(1)
		if r := s.Run(); r.Entries != 1 {
			t.Errorf("consult stopped the stamping: %+v", r)
		}
		s.Misbehave(sandbox.None)
		s.Run()
		s.wantRed()
		if r := s.recover(backup); r.HandedIn != 2 || r.Report.Findings[0].Kind != verify.BagReplaced {
			t.Errorf("%+v", r)
		}
		s.settle(desk.Selection{})
		s.wantGreen()
		s.wantOnce(prescriptions(1, 7)...)
	})
}

func TestAnOlderBufferGivesOutIDsThatTheArchiveHolds(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		s.Prescribe(1)
		putBack := s.snapshot(buffer)
		s.Run()
		s.stamped()
		putBack()
		s.insert(store.TypeKMEHR, prescriptions(6, 11)...) // four with used ids, and two above them
		if r := s.Run(); r.Waiting != 0 {
			t.Errorf("%+v", r)
		}
		s.wantOnce(prescriptions(1, 11)...)
		wantPhrases(t, s.incidents(), "DB_BUFFER_BACK", "4 entries had ids that were in use before (2-5)")
		s.wantOK()
		if today := s.wantGreen(); len(today.Incidents) != 1 || !strings.Contains(words(today), "buffer was put back") {
			t.Errorf("Today: %s", words(today))
		}
		s.wantNoReuse()
	})
}

func TestAnOlderBufferTakesNoFindingAway(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		backup, putBack := s.stamped().backup(), s.snapshot(buffer, folder)
		s.sql(archive, `DELETE FROM JOURNAL_ARCHIVE WHERE Id = 2`)
		s.VerifyAll()
		putBack()
		s.wantRed("Entry 2")
		s.Run()
		s.wantRed("Entry 2")
		s.lose(buffer)
		s.Run()
		s.wantRed("Entry 2")
		s.recover(backup)
		s.wantGreen()
	})
}

func TestAReviewersFindingReachesTheArchiveWithTheNextRun(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		putBack := s.stamped().snapshot(buffer)
		s.sql(archive, `DELETE FROM JOURNAL_ARCHIVE WHERE Id = 2`)
		reviewer := hospital.Open(t, s.Dir, s.Clock(), append(s.overrides, config.KeyArchiveReadOnly+"=true")...)
		reviewer.VerifyAll()
		reviewer.WhileClosed(func() {})
		s.Run()
		putBack()
		s.wantRed("Entry 2")
	})
}

func TestAnArchiveFromBeforeARecoveryIsRedAgain(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		backup := s.stamped().backup()
		s.Advance(72 * time.Hour)
		s.Prescribe(1)
		s.Run()
		s.sql(archive, `DELETE FROM JOURNAL_ARCHIVE WHERE Id = 2`)
		putBack := s.snapshot(archive)
		s.recover(backup)
		s.wantGreen()
		putBack()
		s.wantRed("put back")
		s.Run()
		testkit.Need(s.Verify(t.Context(), verify.Request{Period: store.Day(s.Now())}))(t)
		s.wantRed("put back")
		s.VerifyAll()
		s.wantRed("Entry 2")
	})
}

func TestTheSameBytesHandedInAgainAreProvenByTheFirstStamp(t *testing.T) {
	for name, stampedFirst := range map[string]bool{"while they wait": false, "once they are stamped": true} {
		t.Run(name, func(t *testing.T) {
			onBoth(t, func(t *testing.T, s *site) {
				s.stamped().sql(archive, `DELETE FROM JOURNAL_ARCHIVE WHERE Id = 1`)
				s.sql(archive, `UPDATE JOURNAL_ARCHIVE SET Content = ? WHERE Id = 4`, []byte("damaged"))
				s.insert("RESENT", hospital.Prescription(4), hospital.Prescription(1))
				if stampedFirst {
					s.Run()
				}
				if r := s.recover(); r.Entries != 2 || r.Report.Verdict != verify.VerdictOK {
					t.Fatalf("%+v", r)
				}
				if p := testkit.Need(s.Prove(t.Context(), 1))(t); !p.Holds() || !p.Time().Equal(monday) || p.View.Type != store.TypeKMEHR {
					t.Errorf("%s", p.Sentence(time.UTC))
				}
				s.Run()
				s.wantGreen()
			})
		})
	}
}

func TestAnotherArchivesBufferIsRefused(t *testing.T) {
	s := newSite(t, nil).stamped()
	other := hospital.New(t, monday)
	other.WhileClosed(func() {})
	stranger := hospital.Open(t, other.Dir, s.Clock(), config.KeyClientID+"=other", config.KeyBufferURL+"="+s.Config.Buffer.Source)
	if _, err := stranger.TryRun(); fault.KindOf(err) != fault.KindUsage || !strings.Contains(err.Error(), "This buffer belongs to client") {
		t.Errorf("got %v", err)
	}
}

func TestALostTrailIsBrokenUntilBothCustodiansKnow(t *testing.T) {
	s := newSite(t, nil).stamped()
	want := func(verdict audit.Verdict, phrase string) {
		t.Helper()
		if r := testkit.Need(s.VerifyTrail(t.Context(), audit.Scope{}))(t); r.Verdict != verdict || !strings.Contains(r.Summary().String(), phrase) {
			t.Errorf("%s: %s", r.Verdict, r.Summary())
		}
	}
	s.lose(trail)
	want(audit.Broken, "not intact")
	s.acknowledgeAll()
	want(audit.Intact, "were lost, as both custodians have acknowledged")
	putBack := s.snapshot(trail)
	s.Advance(time.Minute)
	testkit.Need(s.Entry(t.Context(), 1))(t)
	s.Prescribe(1)
	s.Run()
	putBack()
	want(audit.Broken, "not intact")
}
