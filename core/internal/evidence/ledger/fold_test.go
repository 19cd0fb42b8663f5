package ledger_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"tsdesk/core/internal/base/credential"
	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/internal/evidence/loss"
	"tsdesk/core/recovery"
	"tsdesk/core/sandbox"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

const pharmacist, steward = hospital.Pharmacist, hospital.Steward

func TestADecisionCountsOnlyFromBothCustodiansAndOnceStamped(t *testing.T) {
	s, hold := newSite(t), newHold("Fictional case")
	s.append(hold)
	for _, pair := range [][2]string{{"clerk", "clerk2"}, {pharmacist, "clerk"}, {pharmacist, pharmacist}, {"", ""}} {
		s.wantStranger(s.insert(release(hold, pair[0], pair[1])), "both custodians")
	}
	s.append(release(hold, steward, pharmacist))
	if len(s.state().Holds()) != 1 {
		t.Error("the hold is released before that is stamped")
	}
	if s.Run(); len(s.state().Holds()) != 0 {
		t.Error("the hold is not released")
	}
}

func TestTheOfficesChangeOnlyWithTheAgreementOfThoseWhoHoldThem(t *testing.T) {
	s := newSite(t)
	was, clerks := s.state().Offices, ledger.Offices{Pharmacist: "clerk", Steward: "clerk2"}
	agreed := []ledger.Person{{Account: pharmacist}, {Account: steward}}
	s.wantStranger(s.insert(&ledger.Custody{Was: was, Now: clerks}), "both custodians")
	s.wantStranger(s.insert(&ledger.Custody{Now: clerks, AgreedBy: agreed}), "both custodians")
	if s.insert(&ledger.Opening{Offices: clerks}); !s.state().Offices.Same(was) {
		t.Fatalf("a second opening names %+v", s.state().Offices)
	}

	hold := newHold("Fictional case")
	s.append(hold)
	s.insert(&ledger.Custody{Was: was, Now: clerks, AgreedBy: agreed})
	s.wantStranger(s.insert(release(hold, pharmacist, steward)), "both custodians")
	if s.insert(release(hold, "clerk", "clerk2")); len(s.state().Holds()) != 0 {
		t.Error("the new custodians cannot decide")
	}
}

func TestOnlyAnAccountThatTheLedgerNamesClosesADifference(t *testing.T) {
	s, d := newSite(t), ledger.Difference{ID: "0a0b0c0d"}
	closing := ledger.Changes{Closed: []string{d.ID}}
	s.insert(signOff("clerk", s.Clock(), ledger.Changes{Opened: []ledger.Difference{d}}))
	s.insert(signOff("clerk", s.Clock(), closing))
	s.insert(&ledger.Comparison{Who: "clerk", Capacity: "custodian", Changes: closing})
	s.insert(&ledger.Comparison{Who: pharmacist, Capacity: ledger.Outsider, Changes: closing})
	s.wantStranger(s.insert(&ledger.Explanation{Who: "clerk", Explained: []ledger.Difference{d}}), "a custodian or a deputy")
	if r := s.state().Reviews; len(r.Open) != 1 || r.Last != nil || r.SetAside.Capacity != ledger.Outsider {
		t.Fatalf("%+v", r)
	}
	s.insert(&ledger.Explanation{Who: steward, Explained: []ledger.Difference{d}})
	s.insert(signOff(pharmacist, s.Clock(), ledger.Changes{Carried: []ledger.Difference{d}})) // made without having seen that
	if r := s.state().Reviews; len(r.Open) != 0 || r.Last == nil {
		t.Errorf("%+v", r)
	}
}

func TestARecordCountsOnce(t *testing.T) {
	s := newSite(t)
	erasure := &ledger.Erasure{Erased: ledger.Erased{Entries: loss.IDsOf(1)}}
	first, _ := s.signed(erasure)
	s.stamp(first)
	s.insert(&ledger.Erasure{Kept: loss.IDsOf(1)})
	respelled := store.Entry{Type: first.Type, Content: append(slices.Clone(first.Content), '\n')}
	if s.stamp(first, respelled); s.state().Erased(1) {
		t.Error("a copy has counted again")
	}
}

func TestARecordCountsOnlyWithTheHospitalsKeyAndForThisArchive(t *testing.T) {
	s, twin := newSite(t), newSite(t)
	erasure := &ledger.Erasure{Erased: ledger.Erased{Entries: loss.IDsOf(1)}}
	ofTwin, _ := twin.signed(erasure)
	s.wantStranger(s.stamp(ofTwin), "another archive")
	for range 5 {
		twin.Prescribe(1)
		twin.Run()
	}
	ofLongerTwin, _ := twin.signed(erasure)
	s.wantStranger(s.stamp(ofLongerTwin), "another archive")

	with := func(owner store.Owner, identity *credential.Identity) store.Entry {
		other := ledger.New(ledger.Options{Owner: owner, Now: s.Clock, Identity: func() (*credential.Identity, error) { return identity, nil }})
		e, _, err := other.Sign(t.Context(), s.stores().Archive, erasure)
		testkit.Check(t, err)
		return e
	}
	owner := store.Owner{ClientID: s.Config.ClientID, Environment: string(s.Config.Environment)}
	s.wantStranger(s.stamp(with(store.Owner{ClientID: owner.ClientID, Environment: "acc"}, testkit.Need(s.Identity())(t))), "another archive")
	s.wantStranger(s.stamp(with(owner, newKey(t))), "not signed with the hospital's key")
	if s.state().Erased(1) {
		t.Error("one of them counts")
	}
}

func newKey(t *testing.T) *credential.Identity {
	files := testkit.Need(sandbox.Create(t.TempDir(), "00000097"))(t)
	return testkit.Need(credential.Load(files.KeyStore, files.Password, files.Alias))(t)
}

func TestRecordsOutliveTheKeyThatSignedThem(t *testing.T) {
	s, hold := newSite(t), newHold("Fictional case")
	s.append(hold)
	s.append(release(hold, pharmacist, steward))
	s.Run()
	renewed := testkit.Need(sandbox.Create(t.TempDir(), s.Config.ClientID))(t)
	s.WhileClosed(func() {
		testkit.Check(t, os.WriteFile(s.Config.Credentials.Path, testkit.Read(t, renewed.KeyStore), 0o600))
	})
	s.append(&ledger.Comparison{})
	s.WhileClosed(func() { // a new machine knows only the key that it is given
		for _, name := range []string{"certificates-used.json", "audit.db"} {
			testkit.Check(t, os.Remove(filepath.Join(s.Dir, name)))
		}
	})
	if state := s.state(); len(state.Decisions) != 1 || len(state.Strangers.All)+len(state.Missing) > 0 {
		t.Errorf("%+v", state)
	}
}

func TestARecordThatIsNamedAndGoneIsAGapUntilItComesBack(t *testing.T) {
	s := newSite(t)
	gone, id := s.signed(newHold("Fictional case"))
	next, _ := s.signed(&ledger.Comparison{}, id)
	s.stamp(next)
	if s.append(&ledger.Comparison{}); !slices.Equal(s.state().Gaps(), []ledger.ID{id}) {
		t.Errorf("the gaps: %v", s.state().Gaps())
	}
	if s.stamp(gone); len(s.state().Missing) > 0 || len(s.state().Holds()) != 1 {
		t.Errorf("%+v", s.state())
	}
}

func TestUnsignedRecordsCountOnlyFromBeforeTheCutOver(t *testing.T) {
	released := func(name string) store.Entry { return store.Entry{Type: name, Content: []byte(releasedForms[name])} }
	s := site{hospital.New(t, morning), t}
	s.RunAsReleased(released(store.TypeAudit))
	if s.stamp(released(store.TypeLoss)); len(s.state().Losses) != 1 || len(s.state().Strangers.All) > 0 || !s.state().Opened() {
		t.Errorf("the record that waited: %+v", s.state())
	}
	s.wantStranger(s.stamp(released(store.TypeSignOff)), "not signed")
	s.wantStranger(s.stamp(released(store.TypeHold)), "not signed")
	if state := s.state(); len(state.Reviews.Closed) > 0 || len(state.Holds()) != 1 {
		t.Errorf("%+v", state)
	}

	fresh := site{hospital.New(t, morning), t}
	fresh.wantStranger(fresh.stamp(released(store.TypeLoss)), "not signed")
	fresh.WhileClosed(func() {})
	fresh.wantStranger(fresh.stamp(released(store.TypeSignOff)), "not signed")
}

func TestACheckpointThatWasChangedIsNotBelieved(t *testing.T) {
	s, hold := newSite(t), newHold("Fictional case")
	s.append(hold)
	s.Run()
	s.Run()
	s.Tamper(`UPDATE TSDESK_META SET Value = replace(Value, '"Placed":', '"Unknown":') WHERE Name = 'archive.ledger'`)
	s.WhileClosed(func() {})
	if len(s.state().Holds()) != 1 {
		t.Error("the hold is gone")
	}
}

func TestARecordThatIsRecoveredIntoAnOldBagIsRead(t *testing.T) {
	s := newSite(t)
	entry := s.insert(signOff(pharmacist, s.Clock(), ledger.Changes{}))
	backup := testkit.Need(s.Backup(t.Context(), t.TempDir(), nil))(t)
	s.Prescribe(1)
	s.Run()
	s.Tamper(`DELETE FROM JOURNAL_ARCHIVE WHERE Id = ?`, entry)
	if s.VerifyAll(); s.state().Reviews.Last != nil {
		t.Fatal("a sign-off that is gone counts")
	}
	testkit.Need(s.Recover(t.Context(), recovery.Request{Period: store.Day(s.Now()), Backups: []string{backup.Dir}}))(t)
	if state := s.state(); state.Reviews.Last == nil || len(state.Missing) > 0 {
		t.Errorf("%+v", state)
	}
}

func TestARecordInABagThatIsStampedLateIsRead(t *testing.T) {
	s := newSite(t)
	e, _ := s.signed(signOff(pharmacist, s.Clock(), ledger.Changes{}))
	testkit.Need(s.stores().Buffer.Add(t.Context(), e))(t)
	s.Misbehave(sandbox.Down)
	_, _ = s.TryRun()
	s.Misbehave(sandbox.Refuse(testkit.Need(s.stores().Buffer.NextPending(t.Context(), 0))(t).Content))
	_, _ = s.TryRun() // it stamps the incident in a later bag
	s.Misbehave(sandbox.None)
	s.Run()
	if last := s.state().Reviews.Last; last == nil || last.Waiting {
		t.Errorf("%+v", last)
	}
}

func TestAHoldIsRefusedWhileTheTrailCannotKeepIt(t *testing.T) {
	s := newSite(t)
	s.WhileClosed(func() { testkit.Check(t, os.WriteFile(s.Config.Audit.Source, []byte("no database at all"), 0o600)) })
	if _, err := s.ledger().Append(t.Context(), s.stores(), newHold("Fictional case")); err == nil {
		t.Error("a hold is reported that one store has")
	}
	s.append(signOff(pharmacist, s.Clock(), ledger.Changes{}))
	if state := s.state(); state.TrailErr == nil || state.Reviews.Last == nil {
		t.Errorf("%+v", state)
	}
}

func TestANewTrailGetsTheRecordsThatLast(t *testing.T) {
	s := newSite(t)
	var before []byte
	s.WhileClosed(func() { before = testkit.Read(t, s.Config.Archive.Source) })
	s.append(newHold("Fictional case"))
	s.Run()
	s.Run()
	s.WhileClosed(func() { testkit.Check(t, os.Remove(s.Config.Audit.Source)) })
	s.Run()
	s.WhileClosed(func() { testkit.Check(t, os.WriteFile(s.Config.Archive.Source, before, 0o600)) })
	if state := s.state(); len(state.Holds()) != 1 {
		t.Errorf("%+v", state)
	}
}

func TestAHoldOfSomebodyElseTakesLittleRoom(t *testing.T) {
	s := newSite(t)
	s.stamp(store.Entry{Type: store.TypeHold, Content: []byte(strings.Replace(releasedForms[store.TypeHold], "case", strings.Repeat("é", 1<<20), 1))})
	if holds := s.state().Holds(); len(holds) != 1 || holds[0].ID != "K7QW2MZA" || len(holds[0].Reason) > 2000 {
		t.Errorf("%.200v", holds)
	}
}

func TestRecordsOfAKeyThatNobodyRemembersLeaveAGap(t *testing.T) {
	s := newSite(t)
	s.append(&ledger.Loss{ID: 7, From: morning, Found: morning, Entries: loss.IDsOf(90)})
	s.Run()
	renewed, kept := testkit.Need(sandbox.Create(t.TempDir(), s.Config.ClientID))(t), filepath.Join(t.TempDir(), "kept")
	used := filepath.Join(s.Dir, "certificates-used.json")
	s.WhileClosed(func() {
		testkit.Check(t, os.WriteFile(s.Config.Credentials.Path, testkit.Read(t, renewed.KeyStore), 0o600), os.Rename(used, kept),
			os.Remove(s.Config.Audit.Source), os.Remove(filepath.Join(s.Dir, "continuity.json")))
	})
	for range 2 {
		if r := s.VerifyAll(); len(r.Findings) != 1 || r.Findings[0].Kind != verify.RecordMissing {
			t.Errorf("%+v", r.Findings)
		}
		s.append(&ledger.Comparison{})
	}
	s.WhileClosed(func() { testkit.Check(t, os.Rename(kept, used)) })
	if r := s.VerifyAll(); len(r.Findings) != 1 || r.Findings[0].Kind != verify.EntriesLost {
		t.Errorf("with the old certificate known again: %+v", r.Findings)
	}
}

func TestTheHoldOfAnOlderTsdeskOutlivesItsRow(t *testing.T) {
	s := newSite(t)
	entry := s.stamp(store.Entry{Type: store.TypeHold, Content: []byte(releasedForms[store.TypeHold])})
	s.Run()
	s.Tamper(`DELETE FROM JOURNAL_ARCHIVE WHERE Id = ?`, entry)
	if state := testkit.Need(s.ledger().ReadAll(t.Context(), s.stores()))(t); len(state.Holds()) != 1 {
		t.Errorf("%+v", state)
	}
}

func TestAnInsertedRowDoesNotCountOnceTheCheckpointIsLost(t *testing.T) {
	s := site{hospital.New(t, morning), t}
	s.Prescribe(1)
	s.Run()
	s.stamp(store.Entry{Type: store.TypeLoss, Content: []byte(releasedForms[store.TypeLoss])})
	s.Tamper(`DELETE FROM TSDESK_META WHERE Name LIKE 'archive.ledger%'`)
	s.WhileClosed(func() { testkit.Check(t, os.Remove(s.Config.Audit.Source)) })
	if s.Run(); len(s.state().Losses) > 0 {
		t.Error("it counts")
	}
}
