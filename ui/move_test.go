package ui

import (
	"path/filepath"
	"testing"

	"tsdesk/ui/internal/kit"
)

func TestITMovesTheDatabasesFromTheWindow(t *testing.T) {
	h := working(t)
	w := open(t, h)
	w.Click("Set-up")
	w.Click("Move to another database…")
	w.Click("Move…")
	w.shows(kit.Warn, "Give a new address for at least one database")

	w.Fill("New address of the archive", "buffer.db")
	w.Click("Move…")
	w.Sees("Archive database", "Stamping pauses")
	w.SeesNo("Buffer database")
	w.Click("Move")
	w.shows(kit.Warn, "the buffer and the archive need a file each")
	w.SeesNo("datasource")

	w.Fill("New address of the buffer", "buffer-2.db")
	w.Fill("New address of the archive", "archive-2.db")
	w.Click("Move…")
	w.Click("Move")
	w.shows(kit.Good, "entries were verified there")
	w.Shot("move-done")
	w.Click("Close")
	w.Sees("archive-2.db (SQLite")
	if got, want := w.host.Config.Archive.String(), filepath.Join(h.Dir, "archive-2.db"); got != want {
		t.Errorf("the window works on %s, want %s", got, want)
	}
	w.find("Example3x")
	w.Open("Example3x")
	w.shows(kit.Good, "Proven")
}
