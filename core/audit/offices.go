package audit

import (
	"cmp"
	"context"
	"slices"
	"time"

	"tsdesk/core/internal/base/sqldb"
	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/internal/ground/say"
)

// The trail is where a change of custodian or deputy is put before the custodians. The ledger follows it once they have
// agreed. So a trail that begins anew cannot name other custodians by itself.

// appointment is a change of offices that was acknowledged.
type appointment struct {
	change
	agreed time.Time
}

func officesOf(c custodians, deputies []string) ledger.Offices {
	return ledger.Offices{Pharmacist: c[0], Steward: c[1], Deputies: deputies}
}

func (s *state) offices() ledger.Offices { return officesOf(s.Custodians, s.Deputies) }

func (n *note) officesBefore() ledger.Offices { return officesOf(n.Custodians, n.Deputies) }

func (n *note) changesOffices() bool {
	return n.State != nil && n.officesBefore().NeedAgreement(n.State.offices())
}

// disputed gives the oldest change of offices that still waits, or nil.
func (l *register) disputed() *change {
	if i := slices.IndexFunc(l.open, func(c change) bool { return c.note.changesOffices() }); i >= 0 {
		return &l.open[i]
	}
	return nil
}

// custodyAfter gives the offices that follow from a ledger's, by what was acknowledged since or needs no agreement.
func (l *register) custodyAfter(from *ledger.State, now time.Time) ledger.Custody {
	c := ledger.Custody{Was: from.Offices, Now: from.Offices}
	for _, a := range l.appointments {
		isNew := !a.agreed.Before(from.OfficesSince) || from.OfficesSince.After(now) // or else a clock was ahead
		if !isNew || c.Now.NeedAgreement(a.note.officesBefore()) {
			continue
		}
		c.Now = a.note.State.offices()
		for _, name := range []string{a.author, a.seenBy[0], a.seenBy[1]} {
			if person := (ledger.Person{Account: name}); name != "" && !slices.Contains(c.AgreedBy, person) {
				c.AgreedBy = append(c.AgreedBy, person)
			}
		}
	}
	undisputed := cmp.Or(l.latest, &state{}).offices()
	if waiting := l.disputed(); waiting != nil {
		undisputed = waiting.note.officesBefore()
	}
	if !c.Now.NeedAgreement(undisputed) {
		c.Now = undisputed
	}
	return c
}

// askAbout puts the offices of the settings before the custodians whom the ledger names, when the trail has never heard
// of those. The caller holds t.writing.
func (t *Trail) askAbout(ctx context.Context, l register, named ledger.Offices, insist bool) error {
	differ := named.NeedAgreement(officesOf(t.custodians(), deputiesOf(t.config)))
	if !differ || l.disputed() != nil || !insist && slices.ContainsFunc(l.named, named.Same) {
		return nil
	}
	now := t.readState()
	before := now
	before.Custodians, before.Deputies = custodians{named.Pharmacist, named.Steward}, named.Deputies
	e := Event{Kind: CustodyChange, Detail: say.Join(" ", now.changesSince(before)...)}
	e.note = &note{State: &now, ByHand: true, Custodians: before.Custodians, Deputies: before.Deputies}
	return t.extend(ctx, func(sqldb.Session) ([]draft, error) { return []draft{t.message(e)}, nil })
}
