package ui

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"fyne.io/fyne/v2"

	"tsdesk/core/sandbox"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/ui/internal/kit"
)

func TestThePharmacistReviewsAndSignsOffInTwoClicks(t *testing.T) {
	h := working(t)
	w := open(t, h)
	w.Sees(hospital.Name, "no legal value", "Entries stamped\n6\nin 2 bags", "Nobody has signed off yet.")
	w.shows(kit.Good, "Everything since the last review was stamped, and has passed verification.")

	w.Click("Sign off…")
	w.Type("six")
	w.shows(kit.Warn, "whole number")
	w.Fill("The hospital system's own count (optional)", "1.006")
	w.shows(kit.Warn, "1000 more than were stamped")
	w.Fill("The hospital system's own count (optional)", "6")
	w.shows(kit.Good, "counts 6 as well")
	w.Fill("Remark (optional)", "Vérifié <avec> Zoé")
	w.Click("Sign off")
	w.Sees("Signed off up to today 08:10", "stamped with the next run")

	h.Run()
	w.host.Tick()
	w.Settle()
	w.SeesNo("stamped with the next run")
	w.find("7")
	w.Open("10/06/2026 08:10")
	w.shows(kit.Good, "Proven")
	w.Click("Exact source")
	w.Sees("<HospitalCount>6</HospitalCount>", "Vérifié &lt;avec&gt; Zoé")
}

func TestTodayIsNeverGreenOnAnEarlierVerification(t *testing.T) {
	h := working(t)
	h.VerifyAll()
	alter(h, 2)
	w := start(t, h.Dir, h.Clock)
	sawChecking := false
	w.Until(func() bool {
		w.nothingIsGreen()
		sawChecking = sawChecking || strings.Contains(w.Text(), "Checking everything since the last review")
		return w.Stage.Idle()
	})
	if !sawChecking {
		t.Error("Today did not say that it was checking")
	}
	w.shows(kit.Bad, "not intact")
	w.Sees("IT department: Change nothing in the archive.")

	w.Click("See the findings")
	w.shows(kit.Bad, "The archive is not intact: 1 finding.")
	pdfSays(t, w.save("Save report…"), "not intact", "Entry 2")
	if csv := string(testkit.Read(t, w.save("Save as CSV…"))); !strings.Contains(csv, "Entry 2") {
		t.Errorf("CSV: %s", csv)
	}
	w.Open("Entry 2")
	w.Click("Entry 2")
	w.Sees("Placebo 900 mg")
	w.shows(kit.Bad, "Not proven")
}

func TestTodayFollowsTheService(t *testing.T) {
	h := working(t)
	w := open(t, h)
	tick := func() { w.host.Tick(); w.Settle() }
	h.Prescribe(2)
	tick()
	w.Sees("Waiting\n2\n")
	h.Run()
	tick()
	w.Sees("Entries stamped\n8\n")
	w.shows(kit.Good, "has passed verification")

	h.Misbehave(sandbox.Down)
	h.Prescribe(1)
	if _, err := h.TryRun(); err == nil {
		t.Fatal("the authority was not down")
	}
	tick()
	w.shows(kit.Bad, "Stamping has been failing since 10/06/2026 08:15")
	h.Misbehave(sandbox.None)
	h.Run()
	h.Advance(2 * time.Hour)
	tick()
	w.shows(kit.Bad, "the service has not run since")
}

func TestTodayIsNotGreenWhileTheAuthorityCannotBeAsked(t *testing.T) {
	w := open(t, working(t), "endpoint.ts.consult=http://127.0.0.1:1/")
	w.nothingIsGreen()
	w.shows(kit.Warn, "not everything could be checked")
}

func TestADatabaseThatDisappearsGivesAMessageAndARetry(t *testing.T) {
	h := working(t)
	path := h.Config.Archive.Source
	move := func(from, to string) {
		if err := os.Rename(from, to); err != nil {
			t.Skipf("an open database cannot be moved here: %v", err)
		}
	}
	h.WhileClosed(func() {})
	w := open(t, h)
	move(path, path+".away")
	for _, section := range []string{"Today", "Timeline"} {
		w.Click(section)
		w.Sees("archive.db", "Try again")
		w.nothingIsGreen()
	}
	w.Click("Verify")
	w.Click("Start")
	w.Sees("There is no result.", "Try again")
	w.find("example1x")
	w.Sees("archive.db")
	move(path+".away", path)
	w.Click("Try again")
	w.Sees("Pat Example1x")
}

func TestBrokenSettingsGiveAMessage(t *testing.T) {
	w := open(t, working(t), "hospital.timezone=Nowhere")
	w.shows(kit.Bad, "Nowhere")
	w.host.Overrides = nil
	w.Click("Try again")
	w.shows(kit.Good, "has passed verification")
}

func TestVerifyCanBeCancelledAndRepeated(t *testing.T) {
	w := open(t, working(t))
	w.Click("Verify")
	w.Press("Start")
	w.Sees("Verifying…")
	w.Click("Cancel")
	w.shows(kit.Warn, "The verification was cancelled.")
	w.Click("Try again")
	w.shows(kit.Good, "The archive is intact and complete for this period.")
	w.Sees("2 bags, 6 entries", "Passed\nEntries are unchanged", "Passed\nNo bag is missing")
	w.Click("When each day was checked")
	w.Sees("Wednesday 10 June 2026\n2 bags, 6 entries\nVerified today 08:10")

	w.Click("Offline")
	w.Click("Start")
	w.shows(kit.Warn, "The authority was not asked")
	w.Sees("Not checked\nNo bag is missing")
	w.Fill("from", "31/02/2026")
	w.Click("Start")
	w.shows(kit.Warn, "is not a date")
}

func TestSearchAndProofFromTheKeyboardAlone(t *testing.T) {
	h := working(t)
	h.Put([]byte("\x00\xff not a prescription"))
	h.Run()
	w := open(t, h)
	w.Key(fyne.KeyTab, fyne.KeyTab, fyne.KeyTab, fyne.KeyReturn)
	w.Type("EXÄMPLE4")
	w.Key(fyne.KeyReturn)
	w.SeesNo("Example5x")
	tabTo := func(wanted func(fyne.Focusable) bool) {
		for range 40 {
			if w.Key(fyne.KeyTab); wanted(w.Stage.Window.Canvas().Focused()) {
				w.Key(fyne.KeyReturn)
				return
			}
		}
		t.Fatalf("Tab does not get there in:\n%s", w.Text())
	}
	tabTo(func(f fyne.Focusable) bool { _, ok := f.(*kit.List); return ok })
	w.Sees("Entry 4", "Pat Example4x", "Doc Placeholder", "Placebo 500 mg tablet", "1 tablet a day", "No signature")
	tabTo(func(f fyne.Focusable) bool { b, ok := f.(*kit.Button); return ok && b.Name() == "Show the proof" })
	w.shows(kit.Good, "Entry 4 existed, exactly as it is now, on 10/06/2026 08:05:00")
	w.Key(fyne.KeyEscape, fyne.KeyEscape)
	w.Sees("Pat Example4x", "1 entry")

	w.Open("Pat Example4x")
	w.Click("Today")
	w.Click("Prescriptions")
	w.Type("example5") // replaces the earlier search
	w.Key(fyne.KeyReturn)
	w.Sees("Pat Example5x")

	w.find("nobody")
	w.Sees("Nothing was found")
	w.find("7")
	w.Open("unknown format")
	w.Sees("This does not affect its timestamp.")
	w.shows(kit.Good, "Proven")
}

func TestRecoveryFromAFinding(t *testing.T) {
	h := working(t)
	backup := h.Copy(t)
	backup.WhileClosed(func() {})
	h.Tamper(`DELETE FROM JOURNAL_ARCHIVE WHERE BagId = 1; DELETE FROM BAG_ARCHIVE WHERE Id = 1`)
	w := open(t, h)
	w.Click("See the findings")
	w.Open("ag 1")
	h.Advance(time.Minute)
	w.Click("Recover…")
	w.Shot("recover")
	w.Click("Recover")
	w.shows(kit.Bad, "Recovered: 1 bag and 0 entries.")
	w.Shot("recovered")
	h.Advance(time.Minute)
	w.Click("Try a backup")
	w.Fill("Backup (optional)", backup.Config.Archive.Source)
	w.Click("Recover")
	w.shows(kit.Good, "3 entries. The archive is intact")
	w.Click("Close")
	w.Click("Today")
	w.SeesNo("not intact")
}

func TestAWindowThatStaysOpenChecksTheUnreviewedDaysAgain(t *testing.T) {
	h := working(t)
	w := open(t, h)
	alter(h, 1)
	h.Advance(2 * time.Hour)
	h.Run()
	w.host.Tick()
	w.Settle()
	w.shows(kit.Bad, "not intact")
}

func TestAReadOnlyArchiveIsEnoughToReview(t *testing.T) {
	w := open(t, working(t), "archive.datasource.readonly=true")
	w.shows(kit.Good, "has passed verification")
	w.Click("Sign off…")
	w.Click("Sign off")
	w.Sees("Signed off up to")
}

func TestAnEmptyArchiveIsNotGreen(t *testing.T) {
	h := hospital.New(t, brussels(t, "2026-06-10 08:00"))
	h.Run()
	w := open(t, h)
	w.shows(kit.Info, "Nothing has been stamped yet.")
	w.Shot("today-empty")
}

func TestTheCrashLogHoldsStacksAndStaysSmall(t *testing.T) {
	log := &crashLog{dir: t.TempDir()}
	for range 3 * maxCrashes {
		log.record([]byte("a stack"))
	}
	if n := strings.Count(string(testkit.Read(t, filepath.Join(log.dir, "crash.log"))), "a stack"); n != maxCrashes {
		t.Errorf("%d stacks", n)
	}
}
