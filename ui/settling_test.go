package ui

import (
	"os"
	"path/filepath"
	"testing"

	"tsdesk/core/audit"
	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/ui/internal/kit"
)

const otherCustodian = "sam.fictief"

// inCustody makes this account the pharmacist, and gives a desk of the steward's.
func inCustody(t *testing.T, h *hospital.Hospital) *desk.Desk {
	testkit.Check(t, config.Save(h.Dir, config.Setting{Key: config.KeyPharmacist, Value: audit.Account()}, config.Setting{Key: config.KeySteward, Value: otherCustodian}))
	other := testkit.Need(desk.Open(t.Context(), testkit.Need(config.Load(h.Dir, nil))(t), desk.Options{Now: h.Clock, Account: otherCustodian}))(t)
	t.Cleanup(func() { testkit.Check(t, other.Close()) })
	return other
}

func TestThePharmacistProposesToAcceptALoss(t *testing.T) {
	h := working(t)
	steward := inCustody(t, h)
	alter(h, 2)
	w := open(t, h)
	w.shows(kit.Bad, "not intact")
	w.Click("See the findings")
	w.Sees("Entry 2", "New")
	w.Click("Accept as lost…")
	w.Sees("This covers 1 finding", "Entry 2")
	w.Click("Propose")
	w.Sees("Give the reason")
	w.Fill("Reason", "Fictional disk failure")
	w.Click("Propose")
	w.Sees("waits for the other custodian", otherCustodian)
	w.Click("Close")

	testkit.Check(t, steward.Acknowledge(t.Context(), steward.Custody(t.Context()).Changes[0].ID))
	h.Run()
	w = open(t, h)
	w.shows(kit.Good, "has passed verification")
	w.Sees("Accepted as lost", "Fictional disk failure")
	w.Click("Verify")
	w.Click("Start")
	w.shows(kit.Info, "This period has an accepted loss")
	pdfSays(t, w.save("Save report…"), "ACCEPTED LOSS", "Fictional disk failure")
}

func TestThePharmacistDeclinesOrAgreesToTheStewardsProposal(t *testing.T) {
	h := working(t)
	settling := inCustody(t, h).Settling()
	alter(h, 2)
	h.VerifyAll()
	for _, answer := range []string{"Decline", "Acknowledge"} {
		testkit.Need(settling.Propose(t.Context(), testkit.Need(settling.Candidates(t.Context(), desk.Selection{}))(t), "Fictional disk failure"))(t)
		w := open(t, h)
		w.Click("Audit")
		w.Click("Review")
		w.Sees("Proposal to accept a loss", "Proposed by "+otherCustodian)
		w.Click(answer)
		w.Click(answer)
		w.Sees("No change waits")
		h.Run()
		if settled := len(h.VerifyAll().Settled) == 1; settled != (answer == "Acknowledge") {
			t.Errorf("after %s: settled is %v", answer, settled)
		}
	}
}

func TestDatabasesThatAreGoneAreRestoredFromToday(t *testing.T) {
	h := working(t)
	testkit.Need(h.Backup(t.Context(), h.Backups().Folder(), nil))(t)
	h.WhileClosed(func() {
		testkit.Check(t, os.Remove(filepath.Join(h.Dir, "buffer.db")), os.Remove(filepath.Join(h.Dir, "archive.db")))
	})
	w := open(t, h)
	w.shows(kit.Bad, "A database cannot be found")
	w.nothingIsGreen()
	w.Click("Restore a backup…")
	w.Click("Restore") // the usual folder is filled in
	w.shows(kit.Good, "intact and complete")
	w.Click("Close")
	w.shows(kit.Good, "has passed verification")
}
