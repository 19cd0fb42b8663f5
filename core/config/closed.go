package config

import (
	"time"

	"tsdesk/internal/ground/say"
)

// KeyClosed says from when an archive gets no more entries. Config.Closed is zero for one that is in use.
const KeyClosed = "archive.closed"

var closedTopic = topic{
	keys: []string{KeyClosed},
	read: func(r *reader, c *Config) {
		text := r.text(KeyClosed)
		if text == "" {
			return
		}
		for _, layout := range []string{time.RFC3339, time.DateTime, "2006-01-02 15:04", time.DateOnly} {
			if at, err := time.ParseInLocation(layout, text, c.Zone); err == nil && !at.IsZero() {
				c.Closed = at.In(c.Zone)
				return
			}
		}
		r.fail(KeyClosed, say.T("%q is not a moment such as 2027-01-31 18:00; use tsdesk archive close, or leave it empty", text))
	},
}
