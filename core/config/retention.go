package config

// KeyRetentionYears is the key of Retention.Years.
const KeyRetentionYears = "retention.years"

// RetentionYears is its default: the time for which a medical record is kept.
const RetentionYears = 30

// Retention says how long entries have to be kept.
type Retention struct {
	Years int // no entry that is younger can be disposed of for its age
}

var retentionTopic = topic{
	keys: []string{KeyRetentionYears},
	read: func(r *reader, c *Config) {
		c.Retention = Retention{r.number(KeyRetentionYears, RetentionYears, 0, 200)}
	},
}
