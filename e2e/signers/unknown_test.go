package signers

import (
	"crypto/x509"
	"testing"
	"time"

	"tsdesk/core/sandbox"
	"tsdesk/core/setup"
	"tsdesk/core/trust"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

func stampedAt(t *testing.T, h *hospital.Hospital, entry int64) time.Time {
	t.Helper()
	proof := testkit.Need(h.Prove(t.Context(), entry))(t)
	if !proof.Holds() {
		t.Fatalf("entry %d is not proven: %v", entry, proof.Steps)
	}
	return proof.Token.Time
}

func TestAnUnknownSignersTokensCountFromTheirOwnTimeOnceItIsTrusted(t *testing.T) {
	i := newIssuer(t)
	h := i.stampedBy("first", 1000, "bag.max.entries=2")
	i.issue("second", 1000)
	i.use(h, "second")
	handedIn := map[int64]time.Time{}
	for range 3 {
		for _, id := range h.Prescribe(3) {
			handedIn[id] = h.Clock()
		}
		if result, _ := h.TryRun(); result.Code != "TOK_UNTRUSTED" || result.Bags != 0 {
			t.Fatalf("the run gave %+v", result)
		}
	}
	wantClean(t, h)
	offers := testkit.Must(h.PendingBags().Offers(t.Context()))
	if len(offers) != 1 || trust.Name(offers[0].Certificate) != "Fictional second" || offers[0].Issuer || offers[0].Bags != 6 {
		t.Fatalf("the offers are %+v", offers)
	}

	h.Advance(48 * time.Hour)
	unrecorded, err := setup.Accept(t.Context(), h.Config, []*x509.Certificate{offers[0].Certificate})
	testkit.Check(t, unrecorded, err)
	if result := h.Run(); result.Waiting != 0 {
		t.Errorf("the run gave %+v", result)
	}
	for id, at := range handedIn {
		if got := stampedAt(t, h, id); got.Sub(at).Abs() > time.Second {
			t.Errorf("entry %d is proven from %v, and was first stamped at %v", id, got, at)
		}
	}
	wantClean(t, h)
	if offers := testkit.Must(h.PendingBags().Offers(t.Context())); len(offers) != 0 {
		t.Errorf("still offered: %+v", offers)
	}
}

func TestAStrangersTokenHoldsNothingUp(t *testing.T) {
	h := hospital.New(t, time.Now())
	h.Misbehave(sandbox.UnknownSigner)
	first := h.Prescribe(1)[0]
	for range 3 {
		_, _ = h.TryRun()
	}
	h.Misbehave(sandbox.None)
	now := h.Clock()
	if result := h.Run(); result.Waiting != 0 || stampedAt(t, h, first).Sub(now).Abs() > time.Second {
		t.Errorf("the run gave %+v", result)
	}
	wantClean(t, h)
}

func TestTheIssuerTakesTwoCustodiansAndCoversItsLaterSigners(t *testing.T) {
	i := newIssuer(t)
	h := i.stampedBy("first", 1000)
	testkit.Must(h.AuthoritySigners().Refresh(t.Context()))
	offers := testkit.Must(h.PendingBags().Offers(t.Context()))
	if len(offers) != 1 || !offers[0].Issuer || trust.Name(offers[0].Certificate) != "Fictional issuer" {
		t.Fatalf("the offers are %+v", offers)
	}
	offered := []*x509.Certificate{offers[0].Certificate}
	if _, err := setup.Accept(t.Context(), h.Config, offered); err == nil {
		t.Error("an issuer was accepted without custodians")
	}
	h.Config.Custody.Pharmacist, h.Config.Custody.Steward = "pia", "sam"
	unrecorded, err := setup.Accept(t.Context(), h.Config, offered)
	testkit.Check(t, unrecorded, err)
	i.issue("second", 1000)
	h.Advance(time.Hour)
	i.use(h, "second")
	id := h.Prescribe(1)[0]
	h.Run()
	stampedAt(t, h, id)
}
