package ledger_test

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"os"
	"strings"
	"testing"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/internal/base/credential"
	"tsdesk/core/internal/base/xmlsig"
	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/internal/evidence/loss"
	"tsdesk/core/store"
	"tsdesk/core/trust"
	"tsdesk/internal/testkit"
)

// withKey gives a ledger for this site's client that has another key.
func (s site) withKey(key *credential.Identity) *ledger.Ledger {
	owner := store.Owner{ClientID: s.Config.ClientID, Environment: string(s.Config.Environment)}
	return ledger.New(ledger.Options{Owner: owner, Now: s.Clock, Identity: func() (*credential.Identity, error) { return key, nil }})
}

func decision(topic string, body []byte) *ledger.Decision {
	return &ledger.Decision{Terms: &ledger.Terms{
		ID: ledger.IDOf(body), Topic: topic, Body: string(body),
		ProposedBy: ledger.Person{Account: pharmacist}, AcknowledgedBy: ledger.Person{Account: steward},
	}}
}

func TestAnotherKeyCannotVouchForItself(t *testing.T) {
	s, key := newSite(t), newKey(t)
	offices := s.state().Offices
	vouching := &ledger.Custody{Was: offices, Now: offices, Keys: []string{trust.Fingerprint(key.Certificate)}}
	e, _, err := s.withKey(key).Sign(t.Context(), s.stores().Archive, vouching)
	testkit.Check(t, err)
	s.wantStranger(s.stamp(e), "not signed with the hospital's key")
}

func TestAnotherKeysRecordUnderAKnownIDIsNoCopy(t *testing.T) {
	s, key := newSite(t), newKey(t)
	ours, _ := s.signed(&ledger.Comparison{})
	s.stamp(ours)
	bare := ours.Content[:bytes.Index(ours.Content, []byte("</Place>"))]
	content := testkit.Need(xmlsig.SignEnveloped([]byte(string(bare)+"</Place></Reconciliation>"), key.Key, key.Certificate))(t)
	s.wantStranger(s.stamp(store.Entry{Type: ours.Type, Content: content}), "not signed with the hospital's key")
}

func TestAnInsertedHoldDoesNotShadowTheRealOneWithItsID(t *testing.T) {
	s, hold := newSite(t), newHold("Fictional case")
	narrow := `<Hold xmlns="urn:tsdesk:hold:1" id="` + hold.ID + `"><End>2001-01-01T00:00:00Z</End></Hold>`
	s.stamp(store.Entry{Type: store.TypeHold, Content: []byte(narrow)})
	s.append(hold)
	if _, held := s.state().Holds().On(store.Entry{}, s.Clock()); !held {
		t.Errorf("the holds: %+v", s.state().Holds())
	}
}

func TestADecisionInABagThatIsNotProvenCountsForNothing(t *testing.T) {
	s, hold := newSite(t), newHold("Fictional case")
	s.append(hold)
	entry := s.insert(release(hold, pharmacist, steward))
	s.Tamper(`UPDATE BAG_ARCHIVE SET Response = 'damaged' WHERE Id = (SELECT MAX(Id) FROM BAG_ARCHIVE)`)
	if state := testkit.Need(s.ledger().ReadAll(t.Context(), s.stores()))(t); !state.Strangers.All.Has(entry) || len(state.Holds()) != 1 {
		t.Errorf("%+v", state)
	}
}

func TestACheckpointThatAnotherKeySignedIsNotBelieved(t *testing.T) {
	s, key := newSite(t), newKey(t)
	s.append(newHold("Fictional case"))
	s.Run()
	s.Run()
	stored := testkit.Need(store.ArchiveShelf(s.stores().Archive).Get(t.Context(), "archive.ledger"))(t)
	body := strings.Replace(strings.SplitN(stored, "\n", 3)[2], `"Placed":`, `"Unknown":`, 1)
	encode := base64.StdEncoding.EncodeToString
	forged := encode(testkit.Need(xmlsig.Value(key.Key, []byte(body)))(t)) + "\n" + encode(key.Certificate.Raw) + "\n" + body
	s.Tamper(`UPDATE TSDESK_META SET Value = ? WHERE Name = 'archive.ledger'`, forged)
	s.WhileClosed(func() {})
	if len(s.state().Holds()) != 1 {
		t.Error("the hold is gone")
	}
}

func TestACheckpointOfOtherBagsWithTheSameIDsIsNotBelieved(t *testing.T) {
	s, twin := newSite(t), newSite(t)
	s.append(newHold("Fictional case"))
	s.Run()
	twin.Advance(time.Second)
	twin.append(&ledger.Comparison{})
	twin.Run()
	theirs := testkit.Need(store.ArchiveShelf(twin.stores().Archive).Get(t.Context(), "archive.ledger"))(t)
	s.Tamper(`UPDATE TSDESK_META SET Value = ? WHERE Name = 'archive.ledger'`, theirs)
	s.WhileClosed(func() {})
	if state := s.state(); len(state.Holds()) != 1 || len(state.Lasting) != 2 {
		t.Errorf("%+v", state)
	}
}

func TestAGapIsAcceptedOnlyOnceThatIsStamped(t *testing.T) {
	s, gone := newSite(t), ledger.ID{7}
	next, _ := s.signed(&ledger.Comparison{}, gone)
	s.stamp(next)
	accepted := ledger.Settlement{Covers: []ledger.Finding{{Kind: ledger.RecordMissing, Mark: gone.String()}}}
	if s.append(decision(ledger.TopicSettle, testkit.Must(json.Marshal(accepted)))); len(s.state().Gaps()) != 1 {
		t.Error("the gap is closed by a decision that has no stamp")
	}
	if s.Run(); len(s.state().Gaps()) != 0 {
		t.Error("the gap stays")
	}
}

func TestOnlyTheBytesThatWereReallyRemovedCountAsErased(t *testing.T) {
	removed, kept := bag.Sum([]byte("removed")), bag.Sum([]byte("kept by a hold"))
	state := ledger.State{
		Decisions: []ledger.Decided{{ID: ledger.ID{1}, Order: &ledger.Order{Hashes: loss.Hashes{1: removed, 2: kept}}}},
		Erasures:  []ledger.Erased{{Decision: ledger.ID{1}, Entries: loss.IDsOf(1)}},
	}
	if !state.ErasedBytes(1, removed) || !state.ErasedHash(removed) {
		t.Error("what was removed does not count as erased")
	}
	if state.ErasedBytes(1, kept) {
		t.Error("other bytes under an erased id count as erased")
	}
	if state.ErasedBytes(2, kept) || state.ErasedHash(kept) {
		t.Error("what was only agreed counts as erased")
	}
}

func TestAnErasureIsRefusedWhileTheTrailCannotKeepIt(t *testing.T) {
	s := newSite(t)
	s.WhileClosed(func() { testkit.Check(t, os.WriteFile(s.Config.Audit.Source, []byte("no database at all"), 0o600)) })
	_, err := s.ledger().Append(t.Context(), s.stores(), &ledger.Erasure{Erased: ledger.Erased{Entries: loss.IDsOf(1)}})
	if err == nil || s.state().Erased(1) {
		t.Errorf("it is on record: %v", err)
	}
}
