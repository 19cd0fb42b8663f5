package ui

import (
	"path/filepath"
	"testing"
	"time"

	"tsdesk/core/config"
	"tsdesk/ui/internal/kit"
)

func TestBackupAndRenewalInTheWindow(t *testing.T) {
	h := working(t)
	w, folder := open(t, h), t.TempDir()
	w.Click("Set-up")
	w.Click("Backup and renewal")
	w.Fill("Folder for backups", folder)
	w.Settle()
	w.Sees("This folder holds no backup", "Renewal is due from")
	w.Click("Back up now")
	w.shows(kit.Good, "The backup was made and verified")
	w.Sees("The newest backup in this folder is of 10/06/2026 08:10")
	if made, _ := filepath.Glob(filepath.Join(folder, "*", "archive.db")); len(made) != 1 {
		t.Errorf("the folder holds %v", made)
	}

	w.Click("Renew now")
	w.Sees("Nothing needed renewal")
	w.Click("Also the tokens that are not due")
	w.Click("Renew now")
	w.shows(kit.Good, "Bags checked: 2. Renewed: 2.")
	w.Shot("upkeep")

	alter(h, 2)
	w.Click("Back up now")
	w.shows(kit.Bad, "The backup was made, but it has findings")
}

func TestAWarningLeadsToItsSetting(t *testing.T) {
	w := open(t, working(t), config.KeyPharmacist+"=", config.KeySteward+"=")
	w.Click("Set-up")
	w.Sees("Name two different system accounts.")
	w.SeesNo("custody.")
	w.Click("Open the setting")
	w.Sees("System account of the head pharmacist")
	if _, ok := w.host.Window.Canvas().Focused().(*kit.Input); !ok {
		t.Error("no field has the keyboard")
	}
}

func TestTodaysChartShowsThePeriodUnderReview(t *testing.T) {
	h := working(t)
	open(t, h).Sees("The last 24 hours", "The tallest holds 3 entries")
	h.Advance(23 * time.Hour) // to the next morning, on which nothing has been stamped yet
	open(t, h).Sees("The period under review", "The tallest holds 3 entries")
	h.Advance(8 * 24 * time.Hour)
	w := open(t, h)
	w.Sees("The last 7 days under review")
	w.SeesNo("The tallest holds")
}
