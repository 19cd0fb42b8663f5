package accidents

import (
	"bytes"
	"encoding/xml"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/core/report"
	"tsdesk/core/review"
	"tsdesk/core/sandbox"
	"tsdesk/core/service"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/internal/testkit/mailbox"
)

func (s *site) alter(id int64, content string) {
	s.sql(archive, `UPDATE JOURNAL_ARCHIVE SET Content = ? WHERE Id = ?`, []byte(content), id)
}

func TestAnEntryThatIsLostForGoodIsSettled(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		s.stamped().sql(archive, `DELETE FROM JOURNAL_ARCHIVE WHERE Id = 1`)
		s.alter(3, "damaged")
		s.VerifyAll()
		id, findings, err := s.propose(pharmacist, desk.Selection{})
		if testkit.Check(t, err); len(findings) != 2 {
			t.Fatalf("%v", findings)
		}
		for _, account := range []string{pharmacist, "visitor"} {
			if err := s.acknowledge(account, id); fault.KindOf(err) != fault.KindFailed {
				t.Errorf("%s acknowledges: %v", account, err)
			}
		}
		s.Run()
		s.wantRed("Proposal to accept a loss")
		testkit.Check(t, s.acknowledge(steward, id))
		s.wantRed("waits for the next sign run")
		s.lose(buffer)
		s.Run()
		wantPhrases(t, words(s.wantGreen()), "settled: ", "Fictional disk failure", pharmacist, steward)

		r := s.wantOK()
		if len(r.Settled) != 2 || len(r.Findings) != 0 || !strings.Contains(r.Sentence().String(), "accepted loss") {
			t.Errorf("%+v", r)
		}
		var csv bytes.Buffer
		testkit.Check(t, s.WriteVerification(t.Context(), &csv, report.CSV, say.French, r))
		wantPhrases(t, csv.String(), "PERTE ACCEPTÉE", "Fictional disk failure")
		if day := testkit.Need(s.Strip(t.Context(), monday))(t).Day; !day.Settled || day.State != review.Settled {
			t.Errorf("the timeline: %+v", day)
		}
		if _, err := s.Prove(t.Context(), 1); fault.KindOf(err) != fault.KindFailed || !strings.Contains(err.Error(), "Accepted as lost") {
			t.Errorf("the proof of the lost entry: %v", err)
		}
		if p := testkit.Need(s.Prove(t.Context(), 3))(t); p.Holds() || !strings.Contains(p.Sentence(time.UTC).String(), "Accepted as lost") {
			t.Errorf("the proof of the changed entry: %s", p.Sentence(time.UTC))
		}
		if !testkit.Need(s.Prove(t.Context(), 2))(t).Holds() {
			t.Error("the neighbour's proof fails")
		}

		s.lose(buffer, trail, folder) // the decision is evidence in the archive
		s.Run()
		s.acknowledgeAll()
		s.wantGreen()
	})
}

func TestASettlementCoversExactlyItsFindings(t *testing.T) {
	for name, c := range map[string]struct {
		damage func(*site)
		want   verify.Kind
	}{
		"the same entry changed again": {func(s *site) { s.alter(1, "forged") }, verify.EntryAltered},
		"the same entry deleted":       {func(s *site) { s.sql(archive, `DELETE FROM JOURNAL_ARCHIVE WHERE Id = 1`) }, verify.EntryMissing},
		"its neighbour changed":        {func(s *site) { s.alter(2, "damaged") }, verify.EntryAltered},
		"its neighbour hidden":         {func(s *site) { s.sql(archive, `DELETE FROM TSDESK_MENTION WHERE EntryId = 2`) }, verify.SearchAltered},
		"its neighbour relabelled":     {func(s *site) { s.sql(archive, `UPDATE JOURNAL_ARCHIVE SET Type = 'INCIDENT' WHERE Id = 2`) }, verify.EntryRelabelled},
		"repaired and damaged alike": {func(s *site) {
			s.insert(store.TypeKMEHR, hospital.Prescription(1))
			s.recover()
			s.sql(archive, `UPDATE TSDESK_RECOVERED SET Content = ?`, []byte("damaged"))
		}, verify.EntryAltered},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, nil).stamped()
			s.alter(1, "damaged")
			s.VerifyAll()
			s.settle(desk.Selection{})
			s.wantGreen()
			c.damage(s)
			if r := s.VerifyAll(); len(r.Findings) != 1 || r.Findings[0].Kind != c.want || r.New != 1 {
				t.Errorf("%+v", r.Findings)
			}
			s.wantRed("1 new finding")
		})
	}
}

func TestOnlyWhatWasChosenIsSettled(t *testing.T) {
	s := newSite(t, nil).stamped()
	s.alter(1, "damaged")
	s.sql(archive, `UPDATE BAG_ARCHIVE SET Response = 'x' WHERE Id = 2`)
	s.VerifyAll()
	if _, _, err := s.propose(steward, desk.Selection{Entries: []int64{2}}); fault.KindOf(err) != fault.KindUsage {
		t.Errorf("an entry without a finding: %v", err)
	}
	s.settle(desk.Selection{Bags: []int64{2}})
	if today := s.wantRed("Entry 1"); len(today.Failures) != 1 {
		t.Errorf("%s", words(today))
	}
	s.settle(desk.Selection{Entries: []int64{1}})
	s.wantOK()
	s.wantGreen()
	s.alter(4, "forged") // under a bag that proves nothing, and so notices nothing
	if r := s.VerifyAll(); r.Verdict != verify.VerdictFailed {
		t.Errorf("damage behind a settled bag: %+v", r)
	}
}

func TestARowThatChangedWhileItsBagWasPendingIsSettled(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		s.stamped().Prescribe(2)
		s.Misbehave(sandbox.Down)
		_, _ = s.TryRun()
		s.sql(buffer, `UPDATE JOURNAL_STAGING SET Content = ? WHERE Id = 6`, []byte("changed"))
		s.Misbehave(sandbox.None)
		if _, err := s.TryRun(); fault.KindOf(err) != fault.KindFailed {
			t.Fatalf("got %v", err)
		}
		s.Run()
		s.VerifyAll()
		s.wantRed("Entry 6")
		s.settle(desk.Selection{})
		s.wantGreen()
	})
}

func TestOnePersonSettlesNothing(t *testing.T) {
	s := newSite(t, nil).stamped()
	s.alter(1, "damaged")
	s.VerifyAll()
	if _, _, err := s.propose("visitor", desk.Selection{}); fault.KindOf(err) != fault.KindFailed {
		t.Errorf("a visitor proposes: %v", err)
	}
	id, _, err := s.propose(steward, desk.Selection{})
	testkit.Check(t, err)
	honest := s.overrides
	s.overrides = append(slices.Clone(honest), config.KeyPharmacist+"=accomplice")
	s.Advance(31 * 24 * time.Hour) // after which a successor may acknowledge a change
	if err := s.acknowledge("accomplice", id); err == nil {
		t.Error("an accomplice acknowledges")
	}
	if _, _, err := s.propose("accomplice", desk.Selection{}); err == nil {
		t.Error("an accomplice proposes")
	}
	s.overrides = honest
	testkit.Check(t, s.as(pharmacist, func(d *desk.Desk) error { return d.Trail().Withdraw(t.Context(), id) }))
	if err := s.acknowledge(pharmacist, id); fault.KindOf(err) != fault.KindUsage {
		t.Errorf("a proposal that was declined: %v", err)
	}
	s.Run()
	s.VerifyAll()
	s.wantRed("Entry 1")
}

func TestARowThatIsInsertedByHandSettlesNothing(t *testing.T) {
	type decision struct{ Words, Proposal, Acknowledgement string }
	// Twin has the same keys and the same damage, so only the parts of its decision can be misused.
	agreed := func(s *site) (content []byte, parts decision) {
		s.stamped().alter(1, "damaged")
		s.VerifyAll()
		s.settle(desk.Selection{})
		all := s.archived()
		content = all[slices.IndexFunc(all, func(e store.Entry) bool { return e.Type == store.TypeDecision })].Content
		testkit.Check(t, xml.Unmarshal(content, &parts))
		return content, parts
	}
	genuine, parts := agreed(newSite(t, nil))
	_, later := agreed(newSite(t, nil))
	swap := func(old, other string) []byte { return bytes.Replace(genuine, []byte(old), []byte(other), 1) }
	forgeries := [][]byte{
		[]byte("settled"), swap(parts.Acknowledgement, ""), swap(parts.Acknowledgement, parts.Proposal),
		swap(parts.Acknowledgement, later.Acknowledgement), swap(parts.Proposal[800:808], "AAAAAAAA"),
	}
	onBoth(t, func(t *testing.T, s *site) {
		s.stamped().alter(1, "damaged")
		s.insert(store.TypeDecision, forgeries...)
		s.Run()
		if r := s.VerifyAll(); r.Verdict != verify.VerdictFailed || len(r.Settled) > 0 || !strings.Contains(r.Notes[0].String(), "counts for nothing") {
			t.Errorf("forgeries that were stamped: %+v", r)
		}
		s.sql(archive, `UPDATE JOURNAL_ARCHIVE SET Content = ? WHERE Id = 5`, genuine)
		if r := s.VerifyAll(); len(r.Settled) > 0 {
			t.Errorf("a decision that was never stamped: %+v", r.Settled)
		}
		s.insert(store.TypeDecision, genuine)
		s.Run()
		if r := s.VerifyAll(); len(r.Settled) > 0 || !strings.Contains(say.Join(" ", r.Notes...).String(), "about another archive") {
			t.Errorf("the twin's decision: %+v", r)
		}
		s.settle(desk.Selection{Entries: []int64{1}}) // the test would prove nothing if this did not count
		if r := s.VerifyAll(); len(r.Settled) != 1 {
			t.Errorf("the site's own decision: %+v", r)
		}
	})
}

func TestADecisionThatAnotherKeySignedCountsForNothing(t *testing.T) {
	other := hospital.New(t, monday)
	other.WhileClosed(func() { testkit.Check(t, os.RemoveAll(filepath.Join(other.Dir, "sandbox"))) })
	foreign := testkit.Need(sandbox.Create(filepath.Join(other.Dir, "sandbox"), other.Config.ClientID))(t)
	s := newSite(t, nil).stamped()
	s.alter(1, "damaged")
	s.VerifyAll()
	forger := &site{Hospital: other, t: t, overrides: append(slices.Clone(s.overrides), config.KeyCredentials+"="+foreign.KeyStore,
		config.KeyTrust+"="+s.Config.Trust.Path, config.KeyBufferURL+"="+s.Config.Buffer.Source, config.KeyArchiveURL+"="+s.Config.Archive.Source)}
	id, _, err := forger.propose(steward, desk.Selection{})
	testkit.Check(t, err, forger.acknowledge(pharmacist, id))
	testkit.Check(t, forger.as(steward, func(d *desk.Desk) error {
		decisions, err := d.Trail().Decisions(t.Context())
		s.insert(store.TypeDecision, decisions[0].Content)
		return err
	}))
	s.Run()
	if r := s.VerifyAll(); len(r.Settled) > 0 || !strings.Contains(r.Notes[0].String(), "not signed with the hospital's key") {
		t.Errorf("%+v", r)
	}
}

func TestNewDamageDoesNotHideBehindOld(t *testing.T) {
	box := mailbox.Start(t, config.MailPlain)
	onBoth(t, func(t *testing.T, s *site) {
		for range 3 {
			s.Prescribe(1)
			s.Run()
			s.Advance(7 * 24 * time.Hour)
		}
		roll := func() string {
			s.Run()
			reports, err := s.VerifyRolling(t.Context(), time.Hour)
			service.NewWatch(s.Desk, io.Discard).Rolled(t.Context(), reports, err)
			return mailed(box)
		}
		s.alter(1, "damaged")
		wantPhrases(t, roll(), "1 new finding.", "entry 1 (new)")
		s.Advance(7 * 24 * time.Hour)
		wantPhrases(t, roll(), "1 known finding still stands")
		s.Advance(7 * 24 * time.Hour)
		s.alter(3, "damaged")
		wantPhrases(t, roll(), "1 new finding, beside 1 known", "entry 3 (new)", "entry 1 (known since 25/05/2026)")
		today := s.wantRed("verification-failed: 1 new finding (08/06/2026", "known-findings: 1 known finding has stood since 25/05/2026")
		if f := today.Failures; len(f) != 2 || f[0].Entry != 3 || !f[0].New || f[1].New {
			t.Errorf("%+v", f)
		}
	}, box.Settings...)
}
