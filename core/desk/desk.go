// Package desk is the one door to a hospital's buffer, archive and authority. The window, the commands and the
// service all come through it, so they cannot disagree, and none of them can show patient data without a record in
// the audit trail.
package desk

import (
	"context"
	"errors"
	"sync"
	"time"

	"tsdesk/core/audit"
	"tsdesk/core/config"
	"tsdesk/core/internal/evidence/ledger"
)

// Options are all optional.
type Options struct {
	Account string // whom the audit trail names; by default this process's system account
	Now     func() time.Time
	NoLock  bool // sign without making sure that no other signer is at work
	Trial   bool // the settings are only being tried, so consults stay out of the audit trail
}

// Desk is safe for concurrent use. It opens each database when it first needs it and again after it went away, so
// one Desk serves for as long as the settings stay the same.
type Desk struct {
	Config  *config.Config
	options Options

	buffer, archive database
	link            link
	trail           *audit.Trail
	ledger          *ledger.Ledger
	erasing         bool // the last run verified the archive for a disposal, and ran out of time; guarded by signing
	signing         sync.Mutex
	creating        sync.Mutex
}

// Open makes a desk for some settings. It opens no database and no key store yet.
func Open(_ context.Context, c *config.Config, options Options) (*Desk, error) {
	if options.Now == nil {
		options.Now = time.Now
	}
	d := &Desk{Config: c, options: options}
	d.trail = d.openTrail()
	d.ledger = d.openLedger()
	return d, nil
}

// Close closes whatever was opened.
func (d *Desk) Close() error {
	d.ledger.Close()
	return errors.Join(d.trail.Close(), d.link.close(), d.buffer.close(), d.archive.close())
}

// Now gives the time in the hospital's zone.
func (d *Desk) Now() time.Time { return d.options.Now().In(d.Config.Zone) }
