package audit

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"tsdesk/core/internal/base/memo"
	"tsdesk/core/internal/base/sqldb"
	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/internal/ground/say"
)

// note is the part of an audit record that programs read back, as JSON. Custody is stored nowhere else: replaying the
// notes in order gives who the custodians are, and which changes still wait for them.
type note struct {
	State        *state     `json:"state,omitempty"`
	ByHand       bool       `json:"byHand,omitempty"`    // the settings were edited outside tsdesk, so the author is unknown
	Custodians   custodians `json:"custodians,omitzero"` // as they were before the change
	Deputies     []string   `json:"deputies,omitempty"`  // as they were before the change
	Signs        []string   `json:"signs,omitempty"`     // the signs of damage to the trail that this record reports
	Acknowledges int64      `json:"acknowledges,omitempty"`

	Vouches []certificate `json:"vouches,omitempty"` // newer certificates that the hospital tried and rolled back; their records count

	Proposal  *Proposal `json:"proposal,omitempty"`
	Client    string    `json:"client,omitempty"` // whose archive the proposal is about
	Agrees    string    `json:"agrees,omitempty"` // the hash of the proposal that is acknowledged
	Withdraws int64     `json:"withdraws,omitempty"`

	Kept *keptEntry `json:"kept,omitempty"`
}

// custodians are the accounts of the pharmacist and the steward.
type custodians [2]string

var roles = [2]say.Text{say.T("the pharmacist"), say.T("the IT steward")}

func (t *Trail) custodians() custodians {
	return custodians{}.filled(custodians{clean(t.config.Custody.Pharmacist), clean(t.config.Custody.Steward)})
}

// filled gives c with each empty role taken from other, unless that would give one account both roles.
func (c custodians) filled(other custodians) custodians {
	for role := range c {
		if c[role] == "" && !SameAccount(other[role], c[1-role]) {
			c[role] = other[role]
		}
	}
	return c
}

// place gives an account's role, or -1.
func (c custodians) place(account string) int {
	return slices.IndexFunc(c[:], func(holder string) bool { return SameAccount(holder, account) })
}

func (c custodians) roleOf(account string) string {
	for role, code := range []string{"pharmacist", "steward"} {
		if SameAccount(c[role], account) {
			return code
		}
	}
	return "user"
}

// succession is how long only the custodian of that time may acknowledge a change. After it, whoever holds the role now
// may too, so that someone who has left the hospital does not keep a change open for ever.
const succession = 30 * 24 * time.Hour

// change is a change of settings, or a proposal, that a custodian still has to acknowledge.
type change struct {
	Record
	author     string // empty if unknown
	custodians custodians
	seenBy     [2]string // for each role, the account that has acknowledged
}

// waitsFor reports whether a role still has to acknowledge: each does, except the author's.
func (c change) waitsFor(role int) bool {
	return c.seenBy[role] == "" && !SameAccount(c.custodians[role], c.author)
}

// roleFor gives the role in which an account may acknowledge the change, or -1.
func (c change) roleFor(account string, current custodians, at time.Time) int {
	if SameAccount(account, c.author) {
		return -1
	}
	for role := range roles {
		holds := SameAccount(account, c.custodians[role]) || SameAccount(account, current[role]) && at.Sub(c.At) >= succession
		if holds && c.waitsFor(role) && !SameAccount(account, c.seenBy[1-role]) {
			return role
		}
	}
	return -1
}

// register is what the trail says about custody, from records whose signatures hold.
type register struct {
	current    certificate      // the one that signs now
	signers    []certificate    // the hospital's certificates, oldest first
	strangers  []certificate    // signed records, and are not the hospital's
	agreed     [][2]Record      // proposals, each with its acknowledgement
	places     map[string]state // the settings last noted in each settings folder
	latest     *state
	open       []change  // those that wait for an acknowledgement
	damageSeen time.Time // of the newest alert about the trail that both custodians have acknowledged
	signs      []string

	named        []ledger.Offices // all that the trail has ever named
	appointments []appointment    // the changes of office that were acknowledged, in that order
}

// readRegister replays the custody records that the hospital has signed.
func (t *Trail) readRegister(ctx context.Context, s sqldb.Session) (register, error) {
	l := register{places: map[string]state{}}
	if t.identity != nil {
		l.current = certificateOf(t.identity.Certificate)
	}
	stored, err := rows(ctx, s, math.MaxInt32, `WHERE a.Kind IN (?, ?, ?, ?) ORDER BY a.Id`,
		string(Settings), string(CustodyChange), string(Acknowledgement), string(Withdrawal))
	if err != nil {
		return l, err
	}
	records := slices.DeleteFunc(readOnce(stored), func(r Record) bool { return !r.Damage.IsZero() || r.number != r.ID || r.note == nil })
	l.sortSigners(records)
	for _, r := range records {
		if slices.Contains(l.signers, r.signer) {
			l.apply(r)
		}
	}
	return l, nil
}

func (l *register) apply(r Record) {
	if s := r.note.State; s != nil {
		l.places[s.Place], l.latest = *s, s
		l.named = append(l.named, s.offices(), r.note.officesBefore())
	}
	l.signs = append(l.signs, r.note.Signs...)
	l.open = slices.DeleteFunc(l.open, func(c change) bool { return c.ID == r.note.Withdraws && c.mayWithdraw(r.Account, l.custodians()) })
	if r.Kind == CustodyChange {
		c := change{Record: r, author: r.Account, custodians: r.note.Custodians}
		if r.note.ByHand {
			c.author = ""
		}
		l.open = append(l.open, c)
	}
	current := l.custodians()
	for i := range l.open {
		c := &l.open[i]
		c.custodians = c.custodians.filled(current)
		if role := c.roleFor(r.Account, current, r.At); c.ID == r.note.Acknowledges && role >= 0 {
			if c.seenBy[role] = r.Account; c.note.Proposal != nil && r.note.Agrees != "" {
				l.agreed = append(l.agreed, [2]Record{c.Record, r})
			}
		}
	}
	l.open = slices.DeleteFunc(l.open, func(c change) bool {
		closed := !c.waitsFor(0) && !c.waitsFor(1) && c.seenBy != [2]string{}
		if closed && c.note.changesOffices() {
			l.appointments = append(l.appointments, appointment{c, r.At})
		}
		if closed && len(c.note.Signs) > 0 && c.At.After(l.damageSeen) {
			l.damageSeen = c.At
		}
		return closed
	})
}

func (l *register) custodians() custodians { return cmp.Or(l.latest, &state{}).Custodians }

var custodyRecords memo.Of[Record]

// readOnce is readAll for the records of custody, whose signatures would otherwise be checked again for each question.
func readOnce(stored []row) []Record {
	records := make([]Record, len(stored))
	for i, one := range stored {
		records[i] = custodyRecords.Get(one.content, func() Record { return read(one) })
		records[i].ID = one.id
	}
	return records
}
