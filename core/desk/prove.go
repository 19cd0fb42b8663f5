package desk

import (
	"cmp"
	"context"
	"errors"

	"tsdesk/core/audit"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/fault"
)

// Proof is an entry with its three steps, computed from the bytes when it was asked for.
type Proof struct {
	verify.Proof
	View EntryView
}

// Prove takes the three steps for an entry. A proof that does not hold is no error.
func (d *Desk) Prove(ctx context.Context, id int64) (Proof, error) {
	return d.prove(ctx, id, audit.Proof)
}

func (d *Desk) prove(ctx context.Context, id int64, why audit.Kind) (Proof, error) {
	checker, err := d.checker()
	if err != nil {
		return Proof{}, err
	}
	view, row, err := d.entryAndBag(ctx, id)
	if errors.Is(err, store.ErrNotFound) && fault.KindOf(err) == fault.KindUsage {
		err = d.explainLoss(ctx, id, err)
	}
	p := Proof{View: view}
	evidence := verify.Evidence{EntryID: id, BagID: view.Bag, Entry: view.Content, Bag: row.Content, Response: row.Response}
	if err == nil {
		err = d.addRenewals(ctx, &evidence, checker)
	}
	if err == nil {
		p.Proof = verify.Prove(evidence, checker)
		p.Remark, err = d.recovered(ctx, view.Entry)
	}
	if err == nil && !p.Holds() {
		p.Accepted, err = d.acceptedFor(ctx, view.Entry)
	}
	seen := access{action: why, entries: []int64{id}, patients: view.Record.Patients, proof: &p.Proof, err: err}
	if err := cmp.Or(err, d.record(ctx, seen)); err != nil {
		return Proof{}, err
	}
	return p, nil
}
