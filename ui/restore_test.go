package ui

import (
	"testing"

	"filippo.io/age"

	"tsdesk/core/config"
	"tsdesk/internal/testkit"
	"tsdesk/ui/internal/kit"
)

func TestAnEncryptedBackupIsRestoredOnANewMachine(t *testing.T) {
	h, folder, key := working(t), t.TempDir(), testkit.Must(age.GenerateX25519Identity())
	w := open(t, h, config.KeyBackupRecipients+"="+key.Recipient().String())
	w.Click("Set-up")
	w.Click("Backup and renewal")
	w.Sees("Backups are encrypted.")
	w.Fill("Folder for backups", folder)
	w.Click("Back up now")
	w.shows(kit.Good, "The backup was made and verified")

	w = start(t, t.TempDir(), h.Clock)
	w.Settle()
	w.Click("Restore a backup…")
	w.Click("Restore")
	w.shows(kit.Warn, "Choose the folder with the backups")
	w.Fill("Folder with the backups", folder)
	w.Click("Restore")
	w.shows(kit.Warn, "give the identity file with the secret key")
	w.Shot("restore")
	w.Fill("Identity file, for an encrypted backup", testkit.Write(t, "identity.txt", []byte(key.String())))
	w.Click("Restore")
	w.Sees("The backup was put back.")
	w.Shot("restored")
	w.Click("Close")
	w.Sees("Fictional General Hospital", "Today")
}
