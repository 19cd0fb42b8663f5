package ledger_test

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"
	"time"

	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/store"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

var morning = time.Date(2026, 5, 4, 7, 0, 0, 0, time.UTC)

// site is a hospital with custodians, one bag, and a stamped opening.
type site struct {
	*hospital.Hospital
	t testing.TB
}

func newSite(t testing.TB) site {
	s := site{hospital.New(t, morning), t}
	s.NameCustodians()
	s.Prescribe(2)
	s.Run()
	s.append(&ledger.Comparison{Who: hospital.Pharmacist})
	s.Run()
	return s
}

func (s site) stores() ledger.Stores {
	return ledger.Stores{Buffer: testkit.Need(s.Buffer(s.t.Context()))(s.t), Archive: testkit.Need(s.Archive(s.t.Context()))(s.t)}
}

func (s site) ledger() *ledger.Ledger { return ledger.Of(s.stores().Archive) }

func (s site) append(body ledger.Body) int64 {
	return testkit.Need(s.ledger().Append(s.t.Context(), s.stores(), body))(s.t)
}

// signed gives a record with the hospital's signature that the writer has not seen.
func (s site) signed(body ledger.Body, after ...ledger.ID) (store.Entry, ledger.ID) {
	e, id, err := s.ledger().Sign(s.t.Context(), s.stores().Archive, body, after...)
	testkit.Check(s.t, err)
	return e, id
}

// stamp puts entries in the buffer and has them stamped. It gives the last one's id.
func (s site) stamp(entries ...store.Entry) int64 {
	ids := testkit.Need(s.stores().Buffer.Add(s.t.Context(), entries...))(s.t)
	s.Run()
	return ids[len(ids)-1]
}

func (s site) insert(body ledger.Body) int64 {
	e, _ := s.signed(body)
	return s.stamp(e)
}

// state reads from the checkpoint and from the bytes, which have to agree.
func (s site) state() *ledger.State {
	s.t.Helper()
	quick := testkit.Need(s.ledger().Read(s.t.Context(), s.stores()))(s.t)
	whole := testkit.Need(s.ledger().ReadAll(s.t.Context(), s.stores()))(s.t)
	if a, b := testkit.Must(json.Marshal(quick)), testkit.Must(json.Marshal(whole)); !bytes.Equal(a, b) {
		s.t.Errorf("from the checkpoint:\n%s\nfrom the bytes:\n%s", a, b)
	}
	return whole
}

func (s site) wantStranger(entry int64, why string) {
	s.t.Helper()
	latest := s.state().Strangers.Latest
	if n := len(latest); n == 0 || latest[n-1].Entry != entry || !strings.Contains(latest[n-1].Why.String(), why) {
		s.t.Errorf("entry %d is not refused because %s: %+v", entry, why, latest)
	}
}

func newHold(reason string) *ledger.Hold {
	return new(ledger.NewHold("somebody", morning, reason, store.Period{Start: morning}))
}

func release(hold *ledger.Hold, by, with string) *ledger.Decision {
	body := testkit.Must(json.Marshal(ledger.Release{Hold: hold.ID}))
	return &ledger.Decision{Terms: &ledger.Terms{
		ID: ledger.IDOf([]byte(hold.ID + by + with)), Topic: ledger.TopicRelease, Body: string(body),
		ProposedBy: ledger.Person{Account: by}, AcknowledgedBy: ledger.Person{Account: with},
	}}
}

func signOff(who string, end time.Time, changes ledger.Changes) *ledger.SignOff {
	s := &ledger.SignOff{Who: who, Capacity: "custodian", When: end, Changes: changes}
	s.Period.First, s.Period.Start, s.Period.End = morning, end.Add(-time.Minute), end
	return s
}
