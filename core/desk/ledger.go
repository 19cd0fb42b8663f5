package desk

import (
	"context"

	"tsdesk/core/audit"
	"tsdesk/core/internal/base/account"
	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/internal/upkeep/continuity"
	"tsdesk/core/token"
	"tsdesk/internal/ground/say"
)

func (d *Desk) openLedger() *ledger.Ledger {
	options := ledger.Options{
		Owner: d.owner(), Now: d.Now, Identity: d.Identity, Trail: d.trail,
		Person: ledger.Person{Account: d.account(), ByRoot: d.options.Account == "" && account.ByRoot()},
		// Without the revocation lists, some of which are in the ledger.
		Checker: func() (*token.Checker, error) {
			trusted, err := d.Trust()
			if err != nil {
				return nil, err
			}
			return token.NewChecker(trusted), nil
		},
	}
	if !d.options.Trial {
		options.Dir, options.Witness = d.Config.Dir, continuity.FileOf(d.Config)
	}
	return ledger.New(options)
}

// stores opens both.
func (d *Desk) stores(ctx context.Context) (s ledger.Stores, err error) {
	if s.Buffer, err = d.Buffer(ctx); err == nil {
		s.Archive, err = d.Archive(ctx)
	}
	return s, err
}

// state reads the ledger, without the buffer if that cannot be opened.
func (d *Desk) state(ctx context.Context) (*ledger.State, error) {
	archive, err := d.Archive(ctx)
	if err != nil {
		return nil, err
	}
	buffer, _ := d.Buffer(ctx) // the trail has the records that wait in it
	state, err := d.ledger.Read(ctx, ledger.Stores{Buffer: buffer, Archive: archive})
	return state, unreadable(err)
}

// catchUp has the ledger take in what the custodians have agreed to, and gives its state. See ledger.Ledger.CatchUp.
func (d *Desk) catchUp(ctx context.Context, insist bool) (*ledger.State, error) {
	stores, err := d.stores(ctx)
	if err != nil {
		return nil, err
	}
	return d.ledger.CatchUp(ctx, stores, insist)
}

// propose puts a proposal before the other custodian, and gives it as it waits.
func (d *Desk) propose(ctx context.Context, p audit.Proposal, what say.Text) (audit.Pending, error) {
	d.Custody(ctx) // notes a trail that was cut, before anything is built on it
	// The trail refuses while custodians whom the ledger does not name wait to be acknowledged.
	if _, err := d.catchUp(ctx, true); err != nil {
		return audit.Pending{}, unreadable(err)
	}
	id, err := d.trail.Propose(ctx, p, what)
	if err != nil {
		return audit.Pending{}, err
	}
	for _, change := range d.trail.Custody(ctx).Changes {
		if change.ID == id {
			return change, nil
		}
	}
	return audit.Pending{ID: id}, nil
}
