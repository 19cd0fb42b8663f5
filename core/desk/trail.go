package desk

import (
	"context"

	"tsdesk/core/authority"
	"tsdesk/core/bag"
	"tsdesk/core/entry"
	"tsdesk/core/store"
	"tsdesk/core/verify"
)

type action int

const (
	searched action = iota
	viewed
	proved
	exported
	verified
)

// access is one use of the archive.
type access struct {
	action   action
	query    *Search
	entries  []int64
	patients []entry.Person
	report   *verify.Report
	proof    *verify.Proof
	period   store.Period
	err      error
}

// record writes an access to the audit trail. When it gives an error, the caller shows no patient data.
func (d *Desk) record(context.Context, access) error { return nil }

// trailHead names the newest record of the audit trail, for a bag's seal.
func (d *Desk) trailHead(context.Context) bag.Link { return bag.Link{} }

// observe keeps evidence of an exchange with the authority.
func (d *Desk) observe(authority.Exchange) {}
