package ui

import (
	"os"
	"testing"
	"time"

	"tsdesk/core/archives"
	"tsdesk/core/config"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/ui/internal/kit"
)

func ownArchiveList(t *testing.T) {
	home := t.TempDir()
	t.Setenv("XDG_CONFIG_HOME", home)
	t.Setenv("AppData", home)
}

func namedHospital(t *testing.T, name string) *hospital.Hospital {
	h := working(t)
	h.WhileClosed(func() { testkit.Check(t, config.Save(h.Dir, config.Setting{Key: config.KeyHospital, Value: name})) })
	return h
}

func TestTheOverviewGivesEachVerdictAndSwitches(t *testing.T) {
	ownArchiveList(t)
	north, south, gone := namedHospital(t, "Campus North"), namedHospital(t, "Campus South"), t.TempDir()
	alter(south, 2)
	south.VerifyAll()
	testkit.Check(t, config.Save(gone, config.Setting{Key: config.KeyClientID, Value: "gone"}))
	testkit.Check(t, archives.Add(north.Dir))
	testkit.Check(t, archives.Add(gone))
	testkit.Check(t, os.RemoveAll(gone))

	w := open(t, north, "hospital.name=Overridden North")
	w.find("2")
	w.Click("Archives")
	w.Click("Add a folder…")
	w.Fill("Settings folder", t.TempDir())
	w.Click("Add")
	w.Sees("holds no settings")
	w.Fill("Settings folder", `"`+south.Dir+`"`)
	w.Click("Add")
	w.Sees("Overridden North", "Campus South", "The folder is gone")
	w.shows(kit.Good, "All in order")
	w.shows(kit.Bad, "Archive not intact")
	w.shows(kit.Warn, "Not checked")
	w.Shot("archives")

	w.Click("Open")
	w.Sees("Campus South", "not intact")
	w.SeesNo("North")
	w.Click("Prescriptions")
	if in := kit.All[*kit.Input](w.host.Window.Content())[0]; in.Text != "" {
		t.Errorf("the other archive's search is still there: %q", in.Text)
	}
}

func TestAnArchiveIsClosedAndReopenedInTheWindow(t *testing.T) {
	ownArchiveList(t)
	h := namedHospital(t, "Campus North")
	w := open(t, h)
	w.Click("Archives")
	w.Click("Mark as closed…")
	w.Click("Close the archive")
	w.Sees("Closed on 10/06/2026", "Sandbox, closed archive", "The archive was closed as of")
	w.nothingIsGreen()

	h.Advance(72 * time.Hour)
	w.Click("Today")
	w.Sees("This archive is closed since", "Not needed")
	w.SeesNo("Nothing is being stamped")
	w.Shot("closed")

	w.Click("Archives")
	w.Click("Reopen this archive…")
	w.Click("Reopen the archive")
	w.shows(kit.Bad, "Action needed")
	w.Sees("Nothing is being stamped")
}

func TestAnEmptyFolderDoesNotHideTheOtherArchives(t *testing.T) {
	ownArchiveList(t)
	h := namedHospital(t, "Campus North")
	testkit.Check(t, archives.Add(h.Dir))
	w := start(t, t.TempDir(), h.Clock)
	w.Settle()
	w.Sees("Set up tsdesk")
	w.Click("Archives")
	w.Click("Open")
	w.shows(kit.Good, "passed verification")
}
