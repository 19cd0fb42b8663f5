package audit

import (
	"context"
	"slices"
	"time"

	"tsdesk/core/internal/base/sqldb"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// Custody is what the pharmacist and the IT steward still have to look at.
type Custody struct {
	Changes []Pending // oldest first
	Named   bool      // the settings name two different accounts
	// Trouble says why the trail cannot be used. Changes is then unknown.
	Trouble say.Text
}

// Pending is a change of trust store, client id, archive, certificate or custodian, damage to the trail, or a
// Proposal. It has to be acknowledged by each custodian who did not make it, so by both when its author is unknown.
type Pending struct {
	ID   int64 // of its record
	At   time.Time
	By   string // empty for a change that was made outside tsdesk
	What say.Text
	Next say.Text // who made it, and who has to do what
	Mine bool     // this account may acknowledge it

	Proposal    bool // it is a proposal, which changes nothing until it is acknowledged
	MayWithdraw bool // and this account may withdraw or decline it
}

// Custody notes any change in the settings, and gives the changes that wait for an acknowledgement.
func (t *Trail) Custody(ctx context.Context) Custody {
	if err := t.writing.Acquire(ctx, 1); err != nil {
		return Custody{Trouble: say.Explain(t.unwritable(err))}
	}
	defer t.writing.Release(1)
	l, err := t.currentRegister(ctx)
	named := t.custodians()
	custody := Custody{Named: !slices.Contains(named[:], ""), Trouble: say.Explain(t.unwritable(err))}
	for _, c := range l.open {
		mine := c.roleFor(t.options.Account, l.custodians(), t.options.Now()) >= 0
		custody.Changes = append(custody.Changes, Pending{ID: c.ID, At: c.At, By: c.author, What: c.Detail, Next: c.next(), Mine: mine,
			Proposal: c.note.Proposal != nil, MayWithdraw: c.mayWithdraw(t.options.Account, l.custodians())})
	}
	return custody
}

func (t *Trail) currentRegister(ctx context.Context) (register, error) {
	if l, err := t.watchAndRead(ctx, byHand); err != nil {
		return register{}, err
	} else if l != nil {
		return *l, nil
	}
	db, err := t.storage.open(ctx)
	if err != nil {
		return register{}, err
	}
	return t.readRegister(ctx, db.Session())
}

func (c change) next() say.Text {
	sentences := []say.Text{say.T("Done outside tsdesk, by someone unknown.")}
	if c.note.Proposal != nil {
		sentences[0] = say.T("Proposed by %s.", c.author)
	} else if c.author != "" {
		sentences[0] = say.T("Done by %s.", c.author)
	}
	for role, account := range c.custodians {
		switch {
		case !c.waitsFor(role):
		case account == "":
			sentences = append(sentences, say.T("IT has to name the account of %s in Set-up, who then acknowledges it.", roles[role]))
		default:
			sentences = append(sentences, say.T("It has to be acknowledged by %s (%s).", roles[role], account))
		}
	}
	return say.Join(" ", sentences...)
}

// Acknowledge records that this account has seen a change and agrees with it. A refusal is recorded too.
func (t *Trail) Acknowledge(ctx context.Context, id int64) error {
	var refusal error
	err := t.write(ctx, func(tx sqldb.Session) ([]draft, error) {
		l, err := t.readRegister(ctx, tx)
		if err != nil {
			return nil, err
		}
		e := Event{Kind: Acknowledgement, Detail: say.T("Record %d", id)}
		e.note, refusal = t.acknowledgement(l, id)
		e.Err = refusal
		return []draft{t.message(e)}, nil
	})
	if err != nil {
		return err
	}
	return refusal
}

// acknowledgement gives the note that acknowledges a change, or why this account cannot.
func (t *Trail) acknowledgement(l register, id int64) (*note, error) {
	i := slices.IndexFunc(l.open, func(c change) bool { return c.ID == id })
	if i < 0 {
		return nil, fault.Usage(say.Errorf("No change with number %d waits for an acknowledgement. tsdesk audit custody lists those that do.", id))
	}
	c, account := l.open[i], t.options.Account
	switch {
	case SameAccount(account, c.author):
		return nil, fault.Failed(say.Errorf("You cannot acknowledge your own change. %s", c.next()))
	case c.roleFor(account, l.custodians(), t.options.Now()) < 0:
		return nil, fault.Failed(say.Errorf("This change does not wait for the account %s. %s", account, c.next()))
	case c.note.Proposal == nil:
		return &note{Acknowledges: id}, nil
	}
	if err := l.custodiansAgreed(); err != nil {
		return nil, err
	}
	if !officesOf(l.custodians(), nil).Decide(c.author, account) {
		return nil, fault.Failed(say.Errorf("A custodian has changed since this was proposed. Withdraw it, and propose it again."))
	}
	return c.agreement(l.custodians()), nil
}
