package desk

import (
	"context"
	"slices"

	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/internal/upkeep/continuity"
	"tsdesk/core/internal/upkeep/decided"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// accepted gives the newest decision that covers a finding for which about is true, in words, or nothing.
func (d *Desk) accepted(settlements []verify.Settlement, about func(verify.Key) bool) say.Text {
	for _, s := range slices.Backward(settlements) {
		if slices.ContainsFunc(s.Covers, about) {
			return s.Text(d.Config.Zone)
		}
	}
	return say.Text{}
}

// acceptedFor says whether the custodians have settled a finding about an entry, or about its whole bag.
func (d *Desk) acceptedFor(ctx context.Context, e store.Entry) (say.Text, error) {
	state, err := d.state(ctx)
	if err != nil {
		return say.Text{}, err
	}
	about := func(k verify.Key) bool { return k.Entry == e.ID || k.Entry == 0 && k.Bag != 0 && k.Bag == e.Bag }
	return d.accepted(decided.Settlements(state), about), nil
}

// explainLoss turns "not in the archive" into a proof that fails, for an entry that is known to have existed.
func (d *Desk) explainLoss(ctx context.Context, id int64, absence error) error {
	source, err := d.reviewSource(ctx)
	if err != nil {
		return absence
	}
	recorded, err := d.state(ctx)
	if err != nil {
		return absence
	}
	settlements := source.Known.Settlements
	about := func(k verify.Key) bool { return k.Entry == id }
	standing, _ := d.history(source.Buffer, source.Archive, nil).Standing(ctx)
	lost := !d.accepted(settlements, about).IsZero()
	for _, f := range standing {
		lost = lost || f.Entry == id
	}
	if state, err := d.site(source.Buffer, source.Archive).Look(ctx); err == nil && !lost {
		losses, _ := state.Losses(ctx, recorded)
		if i := slices.IndexFunc(losses, func(l ledger.Loss) bool { return l.Entries.Has(id) }); i >= 0 {
			lost, about = true, func(k verify.Key) bool { return k == continuity.KeyOf(losses[i]) }
		}
	}
	if !lost {
		return absence
	}
	return fault.Failed(say.Errorf("%s", say.Join(" ", say.T("Entry %d is not proven: it existed, and is lost.", id), d.accepted(settlements, about))))
}
