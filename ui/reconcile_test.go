package ui

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"tsdesk/core/bag"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/ui/internal/kit"
)

func (w window) dropList(content string) {
	path := filepath.Join(w.t.TempDir(), "orders.csv")
	testkit.Check(w.t, os.WriteFile(path, []byte(content), 0o600))
	w.host.Drop(path)
	w.Settle()
}

func TestThePharmacistDropsTheListAndSavesWhatIsMissing(t *testing.T) {
	h := working(t)
	w := open(t, h)
	list, absent := "First;Second\n", bag.Sum(hospital.Prescription(7)).String()
	for k := 1; k <= 7; k++ {
		list += bag.Sum(hospital.Prescription(-k)).String() + ";" + bag.Sum(hospital.Prescription(k)).String() + "\n"
	}
	w.dropList("id\n1,9E+10\n")
	w.shows(kit.Warn, "a spreadsheet has turned the id into a number")
	w.Click("Cancel")
	w.Click("Sign off…")
	w.Fill("Remark (optional)", "Typed before the list")
	w.dropList(list)
	w.Click("First")
	w.shows(kit.Warn, "Nothing matches")
	w.Click("Second")
	w.shows(kit.Warn, "6 of 7 found. 1 entry is missing.")
	w.Sees(absent)
	w.Click("Record")
	w.shows(kit.Warn, "List orders.csv: 6 of 7 found")
	w.Click("Sign off")
	w.shows(kit.Warn, "1 entry is missing. The list orders.csv names 7")
	if last := testkit.Must(h.Today(t.Context())).LastSignOff; last.Remark != "Typed before the list" || len(last.Lists) != 1 {
		t.Errorf("signed: %+v", last)
	}

	w.Click("Look into it…")
	if saved := string(testkit.Read(t, w.save("Save for IT…"))); !strings.Contains(saved, absent) {
		t.Errorf("saved: %s", saved)
	}
	h.Prescribe(1)
	w.Click("Check again")
	w.shows(kit.Good, "passed")
}

func TestAListIsNotRecordedUntilThePharmacistSaysSo(t *testing.T) {
	h := working(t)
	w := open(t, h)
	w.Click("Sign off…")
	w.Fill("Remark (optional)", "Typed before the list")
	w.dropList("Message id;Ward\nRX-901;A\n;B\nPage 1 of 1\n")
	w.Sees(`Column "Message id"`, "With an id: 1. Header or footer: 2. Not checked: 1.", "RX-901", "Line 3: B")
	w.Click("Show header and footer")
	w.Sees("Line 4: Page 1 of 1")
	w.Click("Cancel")
	w.SeesNo("orders.csv")
	w.Click("Sign off")
	today := testkit.Must(h.Today(t.Context()))
	if last := today.LastSignOff; last.Remark != "Typed before the list" || len(last.Lists) > 0 {
		t.Errorf("signed: %+v", last)
	}
	if open := testkit.Must(h.Comparisons().Differences(t.Context())); len(open) > 0 {
		t.Errorf("a list that was only looked at left %+v", open)
	}
}

func TestThePharmacistExplainsACount(t *testing.T) {
	w := open(t, working(t))
	w.Click("Sign off…")
	w.Fill("The hospital system's own count (optional)", "9")
	w.Sees("Why the difference needs no action")
	w.Click("Sign off")
	w.shows(kit.Warn, "3 entries are missing")
	w.Click("Look into it…")
	w.Click("Explain")
	w.shows(kit.Warn, "Say why")
	w.Fill("Why the difference needs no action", "Cancelled")
	w.Click("Explain")
	w.shows(kit.Good, "passed")
}
