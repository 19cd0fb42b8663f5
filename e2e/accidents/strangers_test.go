package accidents

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"tsdesk/core/audit"
	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

func TestAnInsertedLossHidesNoRealOne(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		s.stamped().Prescribe(5)
		s.lose(buffer)
		s.Prescribe(1) // which makes a new buffer, and records the loss
		records := s.records()
		fake := records[slices.IndexFunc(records, func(e store.Entry) bool { return e.Type == store.TypeLoss })]
		fake.Content = regexp.MustCompile(`(?s)<Entries>.*</Hashes>`).ReplaceAll(fake.Content, []byte("<Entries>1</Entries>"))
		s.sql(buffer, `DELETE FROM JOURNAL_STAGING WHERE Type = ?`, store.TypeLoss) // so that the real one is stamped last
		s.insertAll(fake, unsigned(fake))
		s.Run()
		if f := s.VerifyAll().Findings; len(f) != 1 || f[0].Kind != verify.EntriesLost {
			t.Errorf("%+v", f)
		}
		s.wantRed("5 entries")
		s.wantProblem("not-ours", "2 entries")
	})
}

func TestRowsOfOthersCloseAndEraseNothingAndAreShownOnce(t *testing.T) {
	theirs := newSite(t, nil).stamped().everyKindOfRecord()
	onBoth(t, func(t *testing.T, s *site) {
		s.stamped()
		testkit.Need(s.signOff(7))(t)
		s.Run()
		for _, name := range ownTypes {
			s.insert(name, []byte("junk"), []byte("<Hold/>"))
		}
		for _, e := range theirs {
			s.insertAll(e, unsigned(e))
		}
		s.insert(store.TypeSignOff, fmt.Appendf(nil,
			`<Explanation xmlns="urn:tsdesk:signoff:1"><Who>%s</Who><Difference id="%s"/></Explanation>`, pharmacist, s.differences()[0].ID))
		s.Run()
		s.Run()

		s.wantOnce(prescriptions(1, 4)...)
		if r := s.wantOK(); len(r.Settled)+len(r.Disposed) > 0 || len(s.differences()) != 1 {
			t.Errorf("%+v, with the differences %+v", r, s.differences())
		}
		testkit.Check(t, testkit.Need(s.VerifyTrail(t.Context(), audit.Scope{}))(t).Err())
		s.wantProblem("not-ours")

		testkit.Check(t, s.explain(pharmacist, s.differences()[0].ID))
		testkit.Need(s.signOff(0))(t)
		s.dispose(4) // such rows leave no gap
		s.wantOnce(prescriptions(1, 3)...)
		if said := words(s.wantGreen()); strings.Contains(said, "not-ours") {
			t.Errorf("after the sign-off: %s", said)
		}
	})
}

func TestACopyOfARecordCountsOnce(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		records := s.stamped().everyKindOfRecord()
		testkit.Need(s.StampNow(t.Context()))(t)
		last := testkit.Need(s.signOff(0))(t)
		s.insertAll(records...)
		s.Run()
		r := s.wantOK()
		if len(r.Settled) != 1 || len(r.Disposed) != 1 || len(s.holds())+len(s.differences()) > 0 {
			t.Errorf("%+v", r)
		}
		if today := s.wantGreen(); today.LastSignOff.Entry != last.Entry {
			t.Errorf("the last sign-off is %+v", today.LastSignOff)
		}
	})
}

func TestAFloodHidesNoHold(t *testing.T) {
	s := newSite(t, nil).stamped()
	s.agreeToDispose(desk.Disposable{Entries: []int64{2, 3}})
	testkit.Need(s.hold(2))(t)
	s.sql(buffer, `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 10100)
		INSERT INTO JOURNAL_STAGING (Content, Type) SELECT CAST(i AS BLOB), ? FROM n`, store.TypeHold)
	s.Run()
	s.wantOnce(hospital.Prescription(1), hospital.Prescription(2), hospital.Prescription(4))
	s.wantProblem("not-ours", "10100 entries")
}

func TestADecisionMadeInACopyOfTheSettingsCountsForNothing(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		s.stamped()
		// The copy has the key and the same bags, but nothing that names the real custodians.
		c := &site{t: t, overrides: []string{config.KeyPharmacist + "=clerk", config.KeySteward + "=clerk2"}}
		c.Hospital = hospital.New(t, s.Clock(), c.overrides...)
		copied, entries := testkit.Need(c.Archive(t.Context()))(t), s.archived()
		for _, b := range testkit.Need(testkit.Need(s.Archive(t.Context()))(t).Bags(t.Context(), 0, math.MaxInt64, 10))(t) {
			own := slices.DeleteFunc(slices.Clone(entries), func(e store.Entry) bool { return e.Bag != b.ID })
			testkit.Need(copied.Append(t.Context(), b, own, store.Derived{Summary: store.Summary{Bag: b.ID}}))(t)
		}
		var id int64
		testkit.Check(t, c.as("clerk", func(d *desk.Desk) error {
			preview := testkit.Need(d.Retention().Preview(t.Context(), desk.Disposable{Entries: []int64{2}}))(t)
			proposal, err := d.Retention().Propose(t.Context(), preview, "Tidying")
			id = proposal.ID
			return err
		}), c.acknowledge("clerk2", id))
		testkit.Need(c.Retention().Hold(t.Context(), "", store.Period{Start: monday.AddDate(9, 0, 0)}, "Queues the others"))(t)

		s.insertAll(slices.DeleteFunc(c.records(), func(e store.Entry) bool { return e.Type == store.TypeHold })...)
		for range 2 { // also once the trail cannot tell any more
			s.Run()
			s.Run()
			s.wantOnce(prescriptions(1, 4)...)
			wantPhrases(t, say.Join(" ", s.wantOK().Notes...).String(), "does not come from both custodians")
			s.lose(trail)
		}
	})
}

func TestANewTrailCannotNameOtherCustodians(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		s.stamped().lose(trail)
		honest := s.overrides
		s.overrides = append(slices.Clone(honest), config.KeyPharmacist+"=clerk")
		if _, err := s.proposeDisposal(desk.Disposable{Entries: []int64{2}}); fault.KindOf(err) != fault.KindFailed {
			t.Fatalf("a proposal beside a custodian whom the ledger does not name: %v", err)
		}
		// Once the real custodians agree, the new one can decide.
		testkit.Check(t, s.as(steward, func(d *desk.Desk) error {
			for _, change := range d.Custody(t.Context()).Changes {
				account := pharmacist
				if !strings.Contains(change.Next.String(), pharmacist) {
					account = "clerk"
				}
				testkit.Check(t, s.acknowledge(account, change.ID), s.acknowledge(steward, change.ID))
			}
			return nil
		}))
		testkit.Check(t, s.acknowledge("clerk", testkit.Need(s.proposeDisposal(desk.Disposable{Entries: []int64{2}}))(t)))
		testkit.Check(t, s.as("service", func(d *desk.Desk) error { _, err := d.Sign(t.Context(), nil); return err }))
		s.wantOnce(hospital.Prescription(1), hospital.Prescription(3), hospital.Prescription(4))
	})
}

func TestEachKindOfRecordReadsAsOne(t *testing.T) {
	s := newSite(t, nil).stamped()
	kinds := map[string]bool{}
	for _, e := range s.everyKindOfRecord() {
		record := testkit.Need(s.Entry(t.Context(), e.ID))(t).Record
		kinds[record.Title.String()] = true
		if last := record.Sections[len(record.Sections)-1]; e.Type != store.TypeIncident && last.Fields[0].Label.String() != "Recorded by" {
			t.Errorf("entry %d, of type %s: %+v", e.ID, e.Type, record)
		}
	}
	for _, title := range []string{"Opening of the ledger", "Record of an erasure", "Decision of the custodians", "Record of a loss", "Stamp on the audit trail"} {
		if !kinds[title] {
			t.Errorf("no %q among %v", title, kinds)
		}
	}
}
