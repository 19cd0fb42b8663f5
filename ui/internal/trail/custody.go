package trail

import (
	"context"

	"tsdesk/core/audit"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/shell"
)

func (s *screen) loadCustody() { loadCustody(s.host, &s.custody) }

func loadCustody(h *shell.Host, into *kit.Load[audit.Custody]) {
	d := h.Desk
	into.Renew(h.Stage, func(ctx context.Context) (audit.Custody, error) { return d.Custody(ctx), nil })
}

func (s *screen) custodyNotice() kit.Object {
	n := len(s.custody.Value.Changes)
	if n == 0 {
		return nil
	}
	return kit.Notice(kit.Warn, say.N(n, "%d change waits for an acknowledgement.", "%d changes wait for an acknowledgement."), say.Text{},
		kit.Secondary("", say.T("Review"), func() { s.host.Push(&changes{host: s.host}) }))
}

// changes is the page on which a custodian acknowledges.
type changes struct {
	host    *shell.Host
	custody kit.Load[audit.Custody]
	refusal error
	at      kit.Place
}

func (c *changes) Refresh() { loadCustody(c.host, &c.custody) }

func (c *changes) Stop() { c.custody.Cancel() }

func (c *changes) View() kit.Object {
	header := c.host.Header(say.T("Changes in custody"), say.T("Whoever made a change cannot acknowledge it. A change with no known author needs both custodians."))
	return kit.Page(&c.at, header, kit.Objection(c.refusal), c.custody.View(say.T("Reading the audit trail…"), c.Refresh, func(custody audit.Custody) kit.Object {
		if !custody.Trouble.IsZero() {
			return kit.Notice(kit.Bad, say.T("This could not be shown"), custody.Trouble)
		} else if len(custody.Changes) == 0 {
			return kit.Grow(kit.Card(kit.Grow(kit.Empty(kit.IconShield, say.T("No change waits for an acknowledgement."), say.Text{}))))
		}
		var cards []kit.Object
		for _, change := range custody.Changes {
			cards = append(cards, kit.Card(kit.Row(
				kit.Grow(kit.Column(kit.Small(c.host.Moment(change.At)), kit.Strong(change.What), kit.Text(change.Next)).Gap(4)),
				kit.If(change.MayWithdraw, kit.Secondary("", refusalOf(change), func() { c.withdraw(change) })),
				kit.If(change.Mine, kit.Primary(kit.IconTick, say.T("Acknowledge"), func() { c.acknowledge(change) })),
			)))
		}
		return kit.Column(cards...)
	}))
}

func (c *changes) acknowledge(change audit.Pending) {
	d, question := c.host.Desk, say.T("Do you agree with this change?")
	if change.Proposal {
		question = say.T("Do you agree? This cannot be undone.")
	}
	c.decide(question, change.What, say.T("Acknowledge"), func(ctx context.Context) error { return d.Acknowledge(ctx, change.ID) })
}

// refusalOf names the button that takes a proposal away.
func refusalOf(change audit.Pending) say.Text {
	if change.Mine {
		return say.T("Decline")
	}
	return say.T("Withdraw")
}

func (c *changes) withdraw(change audit.Pending) {
	trail := c.host.Desk.Trail()
	c.decide(say.T("Take this proposal away?"), change.What, refusalOf(change), func(ctx context.Context) error { return trail.Withdraw(ctx, change.ID) })
}

func (c *changes) decide(question, what, yes say.Text, do func(context.Context) error) {
	c.host.Confirm(question, what, yes, func() {
		c.host.Go(do, func(err error) {
			c.refusal = err
			c.Refresh()
		})
	})
}
