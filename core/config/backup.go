package config

import (
	"errors"
	"slices"
	"strings"
	"time"

	"filippo.io/age"

	"tsdesk/internal/ground/say"
)

// The keys of the backups.
const (
	KeyBackupFolder     = "backup.folder"
	KeyBackupAt         = "backup.at"
	KeyBackupRecipients = "backup.recipients"
	keyBackupFullDays   = "backup.full.days"
	keyBackupKeepMonths = "backup.keep.months"
)

// Backup says which backups the service makes.
type Backup struct {
	Folder     string        // empty when it makes none
	At         time.Duration // on the clock, after midnight
	Recipients string        // age's public keys, with spaces between; empty when backups are not encrypted
	FullDays   int           // after which a full backup is made again
	KeepMonths int           // of which a full backup is kept
}

var backupTopic = topic{
	keys: []string{KeyBackupFolder, KeyBackupAt, KeyBackupRecipients, keyBackupFullDays, keyBackupKeepMonths},
	read: func(r *reader, c *Config) {
		recipients := strings.Fields(strings.NewReplacer(",", " ", ";", " ", `"`, " ").Replace(strings.ToLower(r.text(KeyBackupRecipients))))
		c.Backup = Backup{At: r.clock(KeyBackupAt, "04:30"), Recipients: strings.Join(recipients, " "),
			FullDays: r.number(keyBackupFullDays, 30, 1, 3660), KeepMonths: r.number(keyBackupKeepMonths, 12, 1, 1200)}
		if _, err := ParseRecipients(recipients); errors.Is(err, errMixedRecipients) {
			r.note(KeyBackupRecipients, say.Explain(err)) // an earlier release stored such settings, and stamping must go on
		} else if err != nil {
			r.fail(KeyBackupRecipients, say.Explain(err))
		}
		switch {
		case r.text(KeyBackupFolder) == "":
		case c.Archive.Driver == SQLite:
			c.Backup.Folder = r.ownPath(KeyBackupFolder, "")
		default:
			r.note(KeyBackupFolder, say.T("it has no effect, because the archive is on SQL Server; its administrator backs it up there"))
		}
	},
}

var errMixedRecipients = say.Errorf("No backup can be made, because age does not encrypt to post-quantum keys (age1pq1…) and classic ones together. Keep the keys of one kind")

// ParseRecipients reads age's public keys. Its errors quote none, since a secret key is easily given by mistake.
func ParseRecipients(keys []string) ([]age.Recipient, error) {
	if len(keys) == 0 {
		return nil, nil
	}
	if slices.ContainsFunc(keys, func(key string) bool { return strings.Contains(strings.ToUpper(key), "AGE-SECRET-KEY") }) {
		return nil, say.Errorf("That is a secret key, which must not be on this machine. Give its public key, which starts with age1")
	}
	recipients, err := age.ParseRecipients(strings.NewReader(strings.Join(keys, "\n")))
	if err != nil || len(recipients) != len(keys) {
		return nil, say.Errorf("A recipient is not a whole public key of age. Copy the one that age-keygen prints, which starts with age1")
	}
	postQuantum := func(r age.Recipient) bool {
		_, is := r.(*age.HybridRecipient)
		return is
	}
	if slices.ContainsFunc(recipients, func(r age.Recipient) bool { return postQuantum(r) != postQuantum(recipients[0]) }) {
		return nil, errMixedRecipients
	}
	return recipients, nil
}
