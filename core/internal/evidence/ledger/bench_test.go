package ledger_test

import (
	"testing"

	"tsdesk/core/desk"
	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/store"
	"tsdesk/internal/testkit"
)

// thirtyYears gives a site a sign-off and a comparison for each day, and a hold, its release and a disposal for each
// year. The daily records are signed directly, since the writer would read the ledger for each.
func thirtyYears(b *testing.B) site {
	s := newSite(b)
	var prescriptions []int64
	for range 30 {
		after := testkit.Need(s.ledger().Read(b.Context(), s.stores()))(b).Newest
		var daily []store.Entry
		for range 365 {
			for _, body := range []ledger.Body{&ledger.Comparison{Who: pharmacist}, signOff(pharmacist, s.Clock(), ledger.Changes{})} {
				e, id := s.signed(body, after...)
				daily, after = append(daily, e), []ledger.ID{id}
			}
		}
		entry := s.Prescribe(1)
		s.stamp(daily...)
		hold := new(ledger.NewHold(pharmacist, s.Clock(), "Fictional case", store.Period{End: morning}))
		s.append(hold)
		s.append(release(hold, pharmacist, steward))
		prescriptions = append(prescriptions, entry...)
	}
	for _, id := range prescriptions { // together, since a run that erases verifies the whole archive first
		s.AgreeToDispose(desk.Disposable{Entries: []int64{id}})
	}
	s.Run()
	s.Run()
	s.VerifyAll()
	return s
}

func BenchmarkThirtyYears(b *testing.B) {
	s := thirtyYears(b)
	b.Run("today", func(b *testing.B) {
		for b.Loop() {
			testkit.Need(s.Today(b.Context()))(b)
		}
	})
	b.Run("today in a new process", func(b *testing.B) {
		for b.Loop() {
			s.WhileClosed(func() {})
			testkit.Need(s.Today(b.Context()))(b)
		}
	})
	b.Run("idle run", func(b *testing.B) {
		for b.Loop() {
			testkit.Need(s.Sign(b.Context(), nil))(b)
		}
	})
	b.Run("from the bytes", func(b *testing.B) {
		for b.Loop() {
			testkit.Need(s.ledger().ReadAll(b.Context(), s.stores()))(b)
		}
	})
}
