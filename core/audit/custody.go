package audit

import (
	"context"
	"slices"
	"time"

	"tsdesk/core/internal/sqldb"
	"tsdesk/internal/fault"
	"tsdesk/internal/say"
)

// Custody is what the pharmacist and the IT steward still have to look at.
type Custody struct {
	Changes []Pending // oldest first
	Named   bool      // the settings name two different accounts
	// Trouble says why the trail cannot be used. Changes is then unknown.
	Trouble say.Text
}

// Pending is a change of trust store, client id, archive, certificate or custodian, or damage to the trail. It has to
// be acknowledged by each custodian who did not make it, so by both when its author is unknown.
type Pending struct {
	ID   int64 // of its record
	At   time.Time
	By   string // empty for a change that was made outside tsdesk
	What say.Text
	Next say.Text // who made it, and who has to do what
	Mine bool     // this account may acknowledge it
}

// Custody notes any change in the settings, and gives the changes that wait for an acknowledgement.
func (t *Trail) Custody(ctx context.Context) Custody {
	if err := t.writing.acquire(ctx); err != nil {
		return Custody{Trouble: say.Explain(t.unwritable(err))}
	}
	defer t.writing.release()
	l, err := t.currentLedger(ctx)
	named := t.custodians()
	custody := Custody{Named: !slices.Contains(named[:], ""), Trouble: say.Explain(t.unwritable(err))}
	for _, c := range l.open {
		mine := c.roleFor(t.options.Account, l.custodians(), t.options.Now()) >= 0
		custody.Changes = append(custody.Changes, Pending{c.ID, c.At, c.author, c.Detail, c.next(), mine})
	}
	return custody
}

func (t *Trail) currentLedger(ctx context.Context) (ledger, error) {
	if err := t.watch(ctx, byHand); err != nil {
		return ledger{}, err
	}
	db, err := t.storage.open(ctx)
	if err != nil {
		return ledger{}, err
	}
	return t.readLedger(ctx, db.Session())
}

func (c change) next() say.Text {
	sentences := []say.Text{say.T("Done outside tsdesk, by someone unknown.")}
	if c.author != "" {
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
		l, err := t.readLedger(ctx, tx)
		if err != nil {
			return nil, err
		}
		e := Event{Kind: Acknowledgement, Detail: say.T("Record %d", id)}
		if refusal = t.mayAcknowledge(l, id); refusal == nil {
			e.note = &note{Acknowledges: id}
		}
		e.Err = refusal
		return []draft{t.message(e)}, nil
	})
	if err != nil {
		return err
	}
	return refusal
}

func (t *Trail) mayAcknowledge(l ledger, id int64) error {
	i := slices.IndexFunc(l.open, func(c change) bool { return c.ID == id })
	if i < 0 {
		return fault.Usage(say.Errorf("No change with number %d waits for an acknowledgement. tsdesk audit custody lists those that do.", id))
	}
	c, account := l.open[i], t.options.Account
	switch {
	case SameAccount(account, c.author):
		return fault.Failed(say.Errorf("You cannot acknowledge your own change. %s", c.next()))
	case c.roleFor(account, l.custodians(), t.options.Now()) < 0:
		return fault.Failed(say.Errorf("This change does not wait for the account %s. %s", account, c.next()))
	}
	return nil
}
