package accidents

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"tsdesk/core/desk"
	"tsdesk/core/review"
	"tsdesk/core/sandbox"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

func TestAHoldOutlivesTheLossOfAnyStore(t *testing.T) {
	for name, c := range map[string]struct {
		lost    []part
		putBack []part // to before the hold
		sql     string // on the archive
	}{
		"the buffer":                     {lost: []part{buffer}},
		"the trail":                      {lost: []part{trail}},
		"the buffer, trail and folder":   {lost: []part{buffer, trail, folder}},
		"an older archive and buffer":    {putBack: []part{archive, buffer, folder}},
		"its search rows, and the trail": {lost: []part{trail, folder}, sql: `DELETE FROM TSDESK_MENTION WHERE EntryId > 4`},
	} {
		t.Run(name, func(t *testing.T) {
			onBoth(t, func(t *testing.T, s *site) {
				s.stamped()
				id := testkit.Need(s.proposeDisposal(desk.Disposable{Entries: []int64{2, 3}}))(t)
				testkit.Check(t, s.acknowledge(pharmacist, id))
				putBack := s.snapshot(c.putBack...)
				testkit.Need(s.hold(2))(t)
				if c.sql != "" {
					s.Run()
					s.sql(archive, c.sql)
					s.sql(archive, `DELETE FROM TSDESK_META WHERE Name = 'archive.ledger' OR Name = 'archive.disposal'`)
				}
				putBack()
				s.lose(c.lost...)
				s.Run()
				s.Run()

				if len(s.holds()) != 1 {
					t.Errorf("the holds: %+v", s.holds())
				}
				s.recover()
				s.acknowledgeAll()
				s.Run()
				s.wantOnce(hospital.Prescription(1), hospital.Prescription(2), hospital.Prescription(4))
				s.wantGreen()
			})
		})
	}
}

func TestAHoldWhoseRowIsDeletedIsQueuedAgain(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		s.stamped().agreeToDispose(desk.Disposable{Entries: []int64{2}})
		hold := testkit.Need(s.hold(2))(t)
		s.sql(buffer, `DELETE FROM JOURNAL_STAGING WHERE Type = ?`, store.TypeHold)
		s.Run()
		s.wantOnce(prescriptions(1, 4)...)
		isHold := func(e store.Entry) bool {
			return e.Type == store.TypeHold && bytes.Contains(e.Content, []byte(hold.ID))
		}
		if !slices.ContainsFunc(s.archived(), isHold) {
			t.Error("the hold was not stamped")
		}
	})
}

func TestADecisionTakesNoEntryIDAndOutlivesTheTrail(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		s.Run() // with custodians named, and nothing to stamp
		s.stamped().agreeToDispose(desk.Disposable{Entries: []int64{1}})
		if id := s.Prescribe(1)[0]; id != 5 {
			t.Errorf("the fifth prescription is entry %d", id)
		}
		s.lose(trail)
		s.Run()
		s.wantOnce(prescriptions(2, 5)...)
	})
}

func TestAHeldEntryThatGoesMissingIsAFindingAndComesBack(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		s.stamped().agreeToDispose(desk.Disposable{Entries: []int64{1, 2}})
		testkit.Need(s.hold(2))(t)
		older := s.backup()
		s.Run()
		s.sql(archive, `DELETE FROM JOURNAL_ARCHIVE WHERE Id = 2`)

		r := s.VerifyAll()
		if len(r.Findings) != 1 || r.Findings[0].Kind != verify.EntryMissing || r.Findings[0].Entry != 2 || r.Disposed[0].Count != 1 {
			t.Errorf("%+v, %+v", r.Findings, r.Disposed)
		}
		if _, err := s.Prove(t.Context(), 2); err == nil || strings.Contains(err.Error(), "Disposed of") {
			t.Errorf("the proof of what was never erased: %v", err)
		}
		s.recover(older)
		s.Run()
		s.wantOnce(prescriptions(2, 4)...)
		s.wantGreen()
	})
}

func TestAnErasedEntryThatIsBackAndHeldCountsAsKept(t *testing.T) {
	s := newSite(t, nil).stamped()
	s.agreeToDispose(desk.Disposable{Entries: []int64{2}})
	putBack := s.snapshot(archive)
	s.Run()
	s.Run()
	putBack()
	testkit.Need(s.hold(2))(t)
	s.recover()
	s.Run()
	s.wantOnce(prescriptions(1, 4)...)
	s.sql(archive, `DELETE FROM JOURNAL_ARCHIVE WHERE Id = 2`)
	if r := s.VerifyAll(); len(r.Findings) != 1 || r.Findings[0].Entry != 2 {
		t.Errorf("%+v", r.Findings)
	}
}

func TestARestoreFromBeforeAHoldStopsErasingUntilTheGapIsAccepted(t *testing.T) {
	for name, c := range map[string]struct {
		parts   []part
		stamped bool
	}{
		"the settings folder knows": {parts: []part{buffer, archive, trail}},
		"the authority knows":       {parts: []part{buffer, archive, trail, folder}, stamped: true},
	} {
		t.Run(name, func(t *testing.T) {
			onBoth(t, func(t *testing.T, s *site) {
				known := testkit.Need(s.stamped().hold(1))(t)
				s.Run()
				putBack := s.snapshot(c.parts...)
				testkit.Need(s.hold(2))(t)
				if c.stamped {
					s.Run()
				}
				putBack()
				s.Run()
				s.recover()
				s.acknowledgeAll()
				s.wantRed()

				s.dispose(2)
				s.wantOnce(prescriptions(1, 4)...)
				s.wantProblem("disposal", "waits", "may be a legal hold")

				id, _, err := s.propose(steward, desk.Selection{})
				testkit.Check(t, err)
				s.wantProblem(review.KindCustody, "The legal holds that are known: "+known.ID)
				testkit.Check(t, s.acknowledge(pharmacist, id))
				s.Run()
				s.wantOnce(hospital.Prescription(1), hospital.Prescription(3), hospital.Prescription(4))
				s.wantGreen()
			})
		})
	}
}

func TestAHoldThatIsRemovedFromEveryStoreStillStopsErasing(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		testkit.Need(s.stamped().hold(2))(t)
		s.Run()
		s.sql(archive, `DELETE FROM JOURNAL_ARCHIVE WHERE Type = ?`, store.TypeHold)
		s.sql(archive, `DELETE FROM TSDESK_META WHERE Name = 'archive.ledger'`)
		s.lose(trail, folder)
		s.Run()
		s.acknowledgeAll()
		s.dispose(2)
		s.wantOnce(prescriptions(1, 4)...)
		s.wantRed()
	})
}

func TestErasingWaitsForTheAuthoritysWord(t *testing.T) {
	s := newSite(t, nil).stamped()
	s.Misbehave(sandbox.ConsultError)
	s.dispose(2)
	s.wantOnce(prescriptions(1, 4)...)
	s.wantProblem("disposal", "has not confirmed")
	s.Misbehave(sandbox.None)
	s.Run()
	s.wantOnce(hospital.Prescription(1), hospital.Prescription(3), hospital.Prescription(4))
}
