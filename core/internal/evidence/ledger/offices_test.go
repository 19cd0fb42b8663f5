package ledger_test

import (
	"os"
	"testing"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/internal/testkit"
)

// acknowledgeAs has some accounts acknowledge all that they may, with settings that name two custodians.
func (s site) acknowledgeAs(named ledger.Offices, accounts ...string) {
	ctx, overrides := s.t.Context(), []string{config.KeyPharmacist + "=" + named.Pharmacist, config.KeySteward + "=" + named.Steward}
	for _, account := range accounts {
		d := testkit.Need(desk.Open(ctx, testkit.Need(config.Load(s.Dir, overrides))(s.t), desk.Options{Now: s.Clock, Account: account}))(s.t)
		for _, change := range d.Custody(ctx).Changes {
			if change.Mine {
				testkit.Check(s.t, d.Acknowledge(ctx, change.ID))
			}
		}
		testkit.Check(s.t, d.Close())
	}
}

func TestAnAppointmentThatTheLedgerHasUndoneIsNotMadeAgain(t *testing.T) {
	s := newSite(t)
	first, second := s.state().Offices, ledger.Offices{Pharmacist: "successor", Steward: steward}
	s.acknowledgeAs(second, pharmacist, steward)
	if s.Run(); !s.state().Offices.Same(second) {
		t.Fatalf("the ledger names %+v", s.state().Offices)
	}
	s.Advance(time.Minute)
	s.insert(&ledger.Custody{Was: second, Now: first, AgreedBy: []ledger.Person{{Account: "successor"}, {Account: steward}}})
	if s.Run(); !s.state().Offices.Same(first) {
		t.Errorf("the ledger names %+v", s.state().Offices)
	}
}

func TestStrangersWhoAppointEachOtherInANewTrailAreNoCustodians(t *testing.T) {
	s := newSite(t)
	was := s.state().Offices
	s.WhileClosed(func() {
		testkit.Check(t, os.Remove(s.Config.Audit.Source))
		s.acknowledgeAs(ledger.Offices{Pharmacist: "clerk", Steward: "clerk2"}, "clerk", "clerk2")
		s.acknowledgeAs(ledger.Offices{Pharmacist: "clerk3", Steward: "clerk2"}, "clerk", "clerk2")
	})
	if s.Run(); !s.state().Offices.Same(was) {
		t.Errorf("the ledger names %+v", s.state().Offices)
	}
}
