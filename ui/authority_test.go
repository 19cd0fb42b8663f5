package ui

import (
	"testing"

	"tsdesk/core/sandbox"
	"tsdesk/internal/testkit"
	"tsdesk/ui/internal/kit"
)

func TestARefusedBagIsRepackedFromSetUp(t *testing.T) {
	h := working(t)
	h.Prescribe(1)
	h.Misbehave(sandbox.Down)
	_, _ = h.TryRun()
	refusal := sandbox.Refuse(testkit.Must(testkit.Must(h.Buffer(t.Context())).NextPending(t.Context(), 0)).Content)
	h.Misbehave(refusal)
	_, _ = h.TryRun()

	w := open(t, h)
	testkit.Must(w.host.Desk.Sandbox()).Misbehave(refusal)
	w.Click("Set-up")
	w.shows(kit.Warn, "1 bag waits because the authority refuses it.")
	w.Shot("repack")
	w.Click("Repack")
	w.Sees("Bags taken apart: 1.")
}

func TestAnUnknownSignerIsOfferedInSetUp(t *testing.T) {
	h := working(t)
	h.Prescribe(1)
	h.Misbehave(sandbox.UnknownSigner)
	_, _ = h.TryRun()

	w := open(t, h)
	w.Click("Set-up")
	w.Click("Trust store")
	w.Sees("The signer tsdesk sandbox stranger is not trusted yet. 1 bag waits for that")
	w.Shot("offer")
	w.Click("Show the fingerprint")
	w.Click("The fingerprint is the one that eHealth published")
	w.Click("Trust")
	w.Sees("Added to the trust store.")
	w.SeesNo("is not trusted yet")
}
