package audit

import (
	"context"
	"encoding/json"
	"slices"

	"tsdesk/core/bag"
	"tsdesk/core/internal/base/sqldb"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// Proposal is something that one custodian wants, and that takes effect only when the other has acknowledged it.
type Proposal struct {
	Topic string          `json:"topic"` // what kind of decision it is, and so how Body reads
	Body  json.RawMessage `json:"body"`
}

// Propose puts a proposal before the other custodian, among the changes that wait. What says it in words.
func (t *Trail) Propose(ctx context.Context, p Proposal, what say.Text) (id int64, err error) {
	var refusal error
	err = t.write(ctx, func(tx sqldb.Session) ([]draft, error) {
		l, err := t.readRegister(ctx, tx)
		if err != nil {
			return nil, err
		}
		if refusal = t.mayPropose(l, p); refusal != nil {
			return []draft{t.message(Event{Kind: Repair, Detail: what, Err: refusal})}, nil
		}
		last, err := head(ctx, tx)
		id = last.ID + 1
		return []draft{t.message(Event{Kind: CustodyChange, Detail: what, note: &note{Proposal: &p, Client: t.owner, Custodians: t.custodians()}})}, err
	})
	if err != nil {
		return 0, err
	}
	return id, refusal
}

func (t *Trail) mayPropose(l register, p Proposal) error {
	named, account := t.custodians(), t.options.Account
	if slices.Contains(named[:], "") {
		return fault.Usage(say.Errorf("This takes two custodians. Have IT name the accounts of the head pharmacist and the IT steward in Set-up first."))
	}
	if named.place(account) < 0 {
		return fault.Failed(say.Errorf("Only the head pharmacist (%s) or the IT steward (%s) can propose this, and this account is %s.", named[0], named[1], account))
	}
	for _, c := range l.open {
		if other := c.note.Proposal; other != nil && other.Topic == p.Topic && string(other.Body) == string(p.Body) {
			return fault.Usage(say.Errorf("This has been proposed already, as change %d. %s", c.ID, c.next()))
		}
	}
	return l.custodiansAgreed()
}

// custodiansAgreed refuses while a change of custodian waits, or one person could name an accomplice and go ahead.
func (l *register) custodiansAgreed() error {
	for _, c := range l.open {
		for role, was := range c.note.Custodians {
			if c.note.State != nil && was != "" && !SameAccount(was, c.note.State.Custodians[role]) {
				return fault.Failed(say.Errorf("The change of custodian (change %d) has to be acknowledged first. %s", c.ID, c.next()))
			}
		}
	}
	return nil
}

// Withdraw takes a proposal away that still waits. Either custodian may: to withdraw it is also how to decline it.
func (t *Trail) Withdraw(ctx context.Context, id int64) error {
	var refusal error
	err := t.write(ctx, func(tx sqldb.Session) ([]draft, error) {
		l, err := t.readRegister(ctx, tx)
		e := Event{Kind: Withdrawal, Detail: say.T("Record %d", id)}
		switch i := slices.IndexFunc(l.open, func(c change) bool { return c.ID == id && c.note.Proposal != nil }); {
		case i < 0:
			refusal = fault.Usage(say.Errorf("No proposal with number %d waits for an acknowledgement. tsdesk audit custody lists those that do.", id))
		case !l.open[i].mayWithdraw(t.options.Account, l.custodians()):
			refusal = fault.Failed(say.Errorf("Only a custodian can withdraw a proposal, and this account is %s.", t.options.Account))
		default:
			refusal, e.note = nil, &note{Withdraws: id}
		}
		e.Err = refusal
		return []draft{t.message(e)}, err
	})
	if err != nil {
		return err
	}
	return refusal
}

func (c change) mayWithdraw(account string, current custodians) bool {
	return c.note.Proposal != nil && (c.custodians.place(account) >= 0 || current.place(account) >= 0)
}

// agreement gives the note by which an acknowledgement agrees to these very bytes of a proposal.
func (c change) agreement(current custodians) *note {
	return &note{Acknowledges: c.ID, Agrees: bag.Sum(c.Content).String(), Custodians: current}
}
