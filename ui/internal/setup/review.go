package setup

import (
	"tsdesk/core/config"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
)

// reviewFields are the settings of the daily review: who else may sign off, and where the service finds lists.
func reviewFields(f form) kit.Object {
	browse := kit.Secondary(kit.IconFolder, say.T("Browse…"), func() { f.host.PickFolder(func(path string) { f.set(config.KeyReconcileFolder, path) }) })
	return kit.Column(
		kit.Field(say.T("Deputies (optional)"), f.input(config.KeyDeputies, say.Text{}),
			say.T("Accounts, with commas between, that may sign off too once the change is acknowledged.")),
		kit.Field(say.T("Folder with the hospital system's daily lists (optional)"), kit.Row(kit.Grow(f.input(config.KeyReconcileFolder, say.Text{})), browse).Gap(8),
			say.T("The service holds each list in it against the archive.")),
	)
}
