package ui

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"fyne.io/fyne/v2"

	"tsdesk/core/audit"
	"tsdesk/core/config"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/ui/internal/kit"
)

// replaceTrust has another authority trusted, by putting a file in the folder.
func replaceTrust(t *testing.T, h *hospital.Hospital) {
	files, _ := outsideAuthority(t, "other")
	testkit.Check(t, os.MkdirAll(h.Config.Trust.AddedDir, 0o700))
	testkit.Check(t, os.WriteFile(filepath.Join(h.Config.Trust.AddedDir, "other.pem"), testkit.Read(t, files.TrustStore), 0o600))
}

func TestTheAuditScreenShowsWhoSawAPatient(t *testing.T) {
	h := working(t)
	w := open(t, h)
	w.find("Example2x")
	w.Open("Example2x")
	w.find("Example5x")
	w.Click("Audit")
	w.Sees("Example2x", "Example5x")
	w.Fill("Patient's name or number", "example2")
	w.Key(fyne.KeyReturn)
	w.Sees("Searched", "Viewed", audit.Account(), "3 records")
	w.SeesNo("Example5x")
	if names := zipNames(t, w.save("Export…")); len(names) < 5 || !slices.Contains(names, "hospital.pem") {
		t.Errorf("exported %v", names)
	}
	w.Fill("Entry id", "two")
	w.Click("Search")
	w.Sees("is not an entry id")
	w.Open("Viewed")
	w.Open("Entry 2")
	w.Sees("Placebo")
}

func TestTheAuditScreenIsGreenOnlyForAnIntactTrail(t *testing.T) {
	h := working(t)
	w := open(t, h)
	w.find("Example2x")
	w.Click("Audit")
	w.nothingIsGreen()
	w.Click("Verify the trail")
	w.shows(kit.Good, "The audit trail is intact")

	testkit.Check(t, hospital.Tamper(h.Config.Audit.Source, `UPDATE TSDESK_AUDIT SET Content = CAST(replace(Content, 'Example2x', 'Example7x') AS BLOB)`))
	w.Click("Verify the trail")
	w.Click("Search")
	w.shows(kit.Bad, "changed after signing")
	w.shows(kit.Bad, "Damaged")
	w.Sees("1 change waits")
	w.nothingIsGreen()
	w.Shot("audit-damaged")
}

func TestWithoutTheTrailTheWindowShowsNoPatient(t *testing.T) {
	w := open(t, working(t), config.KeyAuditURL+"=buffer.db/audit.db")
	w.find("Example2x")
	w.Sees("audit trail", "no patient data is shown")
	w.SeesNo("Pat Example2x")
}

func TestACustodianAcknowledgesAChangeMadeByHand(t *testing.T) {
	h := working(t)
	testkit.Check(t, config.Save(h.Dir, config.Setting{Key: config.KeyPharmacist, Value: audit.Account()}, config.Setting{Key: config.KeySteward, Value: "sam.fictief"}))
	replaceTrust(t, h)
	w := open(t, h)
	w.Sees("Added to the trust store")
	w.Click("Audit")
	w.Click("Review")
	w.Sees("Added to the trust store", "the pharmacist ("+audit.Account(), "sam.fictief")
	w.Click("Acknowledge")
	w.Click("Acknowledge")
	w.Sees("sam.fictief")
	w.SeesNo("the pharmacist (")
}
