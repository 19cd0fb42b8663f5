package ui

import (
	"testing"

	"tsdesk/internal/testkit"
)

func TestThePharmacistHoldsAndProposesToDispose(t *testing.T) {
	h := working(t)
	steward := inCustody(t, h)
	w := open(t, h)
	w.Click("Audit")
	w.Click("Retention")
	w.Fill("Stamped before", "01/01/2020")
	w.Click("Preview")
	w.Sees("have to be kept for 30 years")

	w.Click("Place a hold…")
	w.Fill("Patient", "Pat Example2x")
	w.Fill("Reason", "Fictional case")
	w.Click("Place the hold")
	w.Sees("One patient's entries", "Fictional case")

	w.Click("By id")
	w.Fill("Entry ids", "1, 2")
	w.Click("Preview")
	w.Sees("Entry 2 is under legal hold")
	w.Fill("Entry ids", "1")
	w.Click("Preview")
	w.Sees("This would go: 1 entry (id 1)")
	w.Fill("Reason", "Fictional mistake")
	w.Click("Propose")
	w.Sees("waits for the other custodian")

	testkit.Check(t, steward.Acknowledge(t.Context(), steward.Custody(t.Context()).Changes[0].ID))
	h.Run()
	w = open(t, h)
	w.Click("Verify")
	w.Click("Start")
	w.Sees("was disposed of", "Fictional mistake")
	pdfSays(t, w.save("Save report…"), "Disposed of on")
}
