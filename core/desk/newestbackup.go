package desk

import (
	"time"

	"tsdesk/core/config"
	"tsdesk/core/internal/backup"
)

// NewestBackup gives when the newest backup of an archive in a folder was made, or the zero time.
func NewestBackup(c *config.Config, dir string) time.Time { return backup.Newest(c, dir) }
