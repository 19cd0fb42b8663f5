package ui

import (
	"testing"

	"tsdesk/core/config"
	"tsdesk/internal/testkit"
	"tsdesk/ui/internal/kit"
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
	w.Click("Entry 1")
	w.Sees("Pat Example1x")
	w.Click("Back")
	w.Shot("retention")
	w.Fill("Reason", "Fictional mistake")
	w.Click("Propose")
	w.Sees("waits for the other custodian")

	testkit.Check(t, steward.Acknowledge(t.Context(), steward.Custody(t.Context()).Changes[0].ID))
	h.WhileClosed(func() {}) // the service follows the settings, which now name the custodians
	h.Run()
	w = open(t, h)
	w.Click("Verify")
	w.Click("Start")
	w.Sees("was disposed of", "Fictional mistake")
	pdfSays(t, w.save("Save report…"), "Disposed of on")
}

func TestRetentionSaysAtOnceThatTheCustodiansAreNotNamed(t *testing.T) {
	w := open(t, working(t), config.KeyPharmacist+"=", config.KeySteward+"=")
	w.Click("Audit")
	w.Click("Retention")
	w.shows(kit.Warn, "The two custodians have not been named")
	w.Click("Open the setting")
	w.Sees("System account of the head pharmacist")
}

func TestRetentionAndMovingFitInEveryLanguage(t *testing.T) {
	h := working(t)
	for _, language := range []string{"NL", "FR"} {
		w := tour{open(t, h), "-" + language}
		w.Click(language)
		w.click("Audit")
		w.click("Retention")
		w.click("By id")
		w.Type("1, 2")
		w.click("Preview")
		w.shot("retention")
		w.click("Place a hold…")
		w.shot("hold")
		w.escape(1)
		w.click("Set-up")
		w.click("Move to another database…")
		w.shot("move")
		w.Type("buffer-2.db")
		w.click("Move…")
		w.shot("move-question")
	}
}
