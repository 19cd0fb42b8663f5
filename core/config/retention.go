package config

// KeyRetentionYears is the key of Retention.Years.
const KeyRetentionYears = "retention.years"

// KeyRetentionPlainAge is the key of Retention.PlainAge.
const KeyRetentionPlainAge = "retention.plainAge"

// RetentionYears is the default of Retention.Years: the time for which a medical record is kept.
const RetentionYears = 30

// Retention says how long entries have to be kept.
type Retention struct {
	Years int // no entry that is younger can be disposed of for its age
	// PlainAge counts those years for each entry alone, and not from its patient's youngest entry.
	PlainAge bool
}

var retentionTopic = topic{
	keys: []string{KeyRetentionYears, KeyRetentionPlainAge},
	read: func(r *reader, c *Config) {
		c.Retention = Retention{r.number(KeyRetentionYears, RetentionYears, 0, 200), r.flag(KeyRetentionPlainAge, false)}
	},
}
