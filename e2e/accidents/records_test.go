package accidents

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"time"

	"tsdesk/core/desk"
	"tsdesk/core/review"
	"tsdesk/core/store"
	"tsdesk/internal/testkit"
)

// The helpers for tests of tsdesk's own records.

var ownTypes = []string{
	store.TypeLedger, store.TypeDecision, store.TypeHold, store.TypeLoss, store.TypeSignOff,
	store.TypeRepack, store.TypeAudit, store.TypeRevocation, store.TypeIncident,
}

// hold places a hold on the patient of prescription k.
func (s *site) hold(k int) (desk.LegalHold, error) {
	return s.Retention().Hold(s.t.Context(), fmt.Sprintf("0099%07d", k), store.Period{}, "Fictional case")
}

func (s *site) holds() []desk.LegalHold {
	return testkit.Need(s.Retention().Holds(s.t.Context()))(s.t)
}

// release has both custodians agree to end a hold. The next run stamps that.
func (s *site) release(hold string) error {
	var id int64
	err := s.as(steward, func(d *desk.Desk) error {
		proposal, err := d.Retention().Release(s.t.Context(), hold, "Fictional verdict")
		id = proposal.ID
		return err
	})
	if err != nil {
		return err
	}
	return s.acknowledge(pharmacist, id)
}

// signOff is the pharmacist's, with a count that is too high by some number.
func (s *site) signOff(lacking int) (signed review.SignOff, err error) {
	err = s.as(pharmacist, func(d *desk.Desk) error {
		draft, err := d.DraftSignOff(s.t.Context(), time.Time{})
		if err == nil {
			signed, err = d.SignOff(s.t.Context(), review.Statement{HospitalCount: new(draft.Stamped.Entries + lacking)})
		}
		return err
	})
	return signed, err
}

func (s *site) differences() []review.Difference {
	return testkit.Need(s.Comparisons().Differences(s.t.Context()))(s.t)
}

func (s *site) explain(account, difference string) error {
	return s.as(account, func(d *desk.Desk) error {
		_, err := d.Comparisons().Explain(s.t.Context(), "Fictional cause", difference)
		return err
	})
}

// records gives the entries with one of tsdesk's own types, in the archive and in the buffer.
func (s *site) records() []store.Entry {
	all := slices.DeleteFunc(s.archived(), func(e store.Entry) bool { return !store.IsOwn(e.Type) })
	waiting := testkit.Need(s.Buffer(s.t.Context()))(s.t)
	for _, name := range ownTypes {
		all = append(all, testkit.Need(waiting.WaitingOfType(s.t.Context(), name, math.MaxInt32))(s.t)...)
	}
	return all
}

func (s *site) insertAll(entries ...store.Entry) {
	for _, e := range entries {
		s.insert(e.Type, e.Content)
	}
}

var placeAndSignature = regexp.MustCompile(`(?s)<Place .*</ds:Signature>`)

// unsigned gives a record as an earlier release would have written it.
func unsigned(e store.Entry) store.Entry {
	e.Content = placeAndSignature.ReplaceAll(e.Content, nil)
	return e
}

// everyKindOfRecord has a site with prescriptions 1 to 4 write one of each, and gives them. They dispose of entries 2
// and 3, close a difference, and accept a loss.
func (s *site) everyKindOfRecord() []store.Entry {
	hold := testkit.Need(s.hold(1))(s.t)
	testkit.Check(s.t, s.release(hold.ID))
	s.dispose(2, 3)
	testkit.Need(s.signOff(7))(s.t)
	testkit.Check(s.t, s.explain(steward, s.differences()[0].ID))
	s.Prescribe(1)
	s.lose(buffer)
	s.Run()
	s.settle(desk.Selection{})
	testkit.Need(s.StampNow(s.t.Context()))(s.t)
	return s.records()
}

func (s *site) wantProblem(kind string, phrases ...string) {
	s.t.Helper()
	today := s.today()
	i := slices.IndexFunc(today.Problems, func(p review.Problem) bool { return p.Kind == kind })
	if i < 0 {
		s.t.Fatalf("no problem of the kind %s: %s", kind, words(today))
	}
	wantPhrases(s.t, today.Problems[i].What.String(), phrases...)
}
