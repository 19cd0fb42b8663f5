package backup

import (
	"time"

	"tsdesk/core/config"
)

// Newest gives when the newest backup of an archive in a folder was made, or the zero time. It goes by what the backups
// say of themselves, and checks none.
func Newest(c *config.Config, dir string) (made time.Time) {
	for _, one := range Within(dir) {
		if m, err := readManifest(one, c); err == nil && m.Made.After(made) {
			made = m.Made
		}
	}
	return made
}
