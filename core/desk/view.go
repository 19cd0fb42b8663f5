package desk

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"time"

	"tsdesk/core/audit"
	"tsdesk/core/bag"
	"tsdesk/core/entry"
	"tsdesk/core/internal/base/incident"
	"tsdesk/core/internal/evidence/judge"
	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/internal/upkeep/decided"
	"tsdesk/core/review"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// EntryView is an entry as people read it. In a list it has no Content.
type EntryView struct {
	store.Entry
	Stamped time.Time // what its bag's token claims; only a proof shows whether that holds
	Record  entry.Record
}

// Entry gives one archived entry.
func (d *Desk) Entry(ctx context.Context, id int64) (EntryView, error) {
	view, err := d.entry(ctx, id)
	seen := access{action: audit.View, entries: []int64{id}, patients: view.Record.Patients, err: err}
	if err := cmp.Or(err, d.record(ctx, seen)); err != nil {
		return EntryView{}, err
	}
	return view, nil
}

func (d *Desk) entry(ctx context.Context, id int64) (EntryView, error) {
	view, _, err := d.entryAndBag(ctx, id)
	return view, err
}

// entryAndBag gives an entry and its bag, which is empty when the archive has lost it.
func (d *Desk) entryAndBag(ctx context.Context, id int64) (EntryView, store.Bag, error) {
	archive, err := d.Archive(ctx)
	if err != nil {
		return EntryView{}, store.Bag{}, err
	}
	e, err := archive.Entry(ctx, id)
	if err != nil {
		return EntryView{}, store.Bag{}, d.explainAbsence(ctx, id, err)
	}
	row, err := archive.Bag(ctx, e.Bag)
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return EntryView{}, store.Bag{}, err
	}
	view := d.view(e, verify.ClaimedTime(row), d.recordOptions())
	return view, row, d.addWhoMadeIt(ctx, &view)
}

// addWhoMadeIt says of an entry with one of the ledger's types whether it counts.
func (d *Desk) addWhoMadeIt(ctx context.Context, view *EntryView) error {
	if !store.IsOwn(view.Type) || view.Type == store.TypeIncident {
		return nil
	}
	state, err := d.state(ctx)
	if err != nil {
		return err
	}
	state.AddStanding(&view.Record, view.Entry)
	return nil
}

func (d *Desk) explainAbsence(ctx context.Context, id int64, err error) error {
	if !errors.Is(err, store.ErrNotFound) {
		return err
	}
	if state, stateErr := d.state(ctx); stateErr == nil { // without it, it is only not explained
		for _, gone := range decided.Disposals(state) {
			if gone.Erased(id) {
				return fault.Failed(say.Errorf("Entry %d is %w any more. %s", id, err, gone.Text(d.Config.Zone)))
			}
		}
	}
	if buffer, bufferErr := d.Buffer(ctx); bufferErr == nil {
		if _, stagedErr := buffer.Staged(ctx, id); stagedErr == nil {
			return fault.Usage(say.Errorf("Entry %d is %w yet: it waits in the buffer for the next sign run.", id, err))
		}
	}
	return fault.Usage(say.Errorf("Entry %d is %w. Search by patient or prescriber to find its id.", id, err))
}

func (d *Desk) view(e store.Entry, stamped time.Time, options entry.Options) EntryView {
	view := EntryView{Entry: e, Stamped: stamped}
	if record, ok := d.ownRecord(e); ok {
		view.Record = record
		return view
	}
	options.At = stamped
	view.Record = entry.Read(e.Content, options)
	return view
}

// ownRecord reads the entries that the client program wrote itself.
func (d *Desk) ownRecord(e store.Entry) (entry.Record, bool) {
	if e.Type == store.TypeSignOff {
		return review.SignOffRecord(e.Content, d.Config.Zone)
	}
	if !store.IsOwn(e.Type) {
		return entry.Record{}, false
	}
	if e.Type != store.TypeIncident {
		r, ok := ledger.Decode(e)
		if !ok {
			return entry.Record{}, false
		}
		return d.ledger.Describe(r, d.Config.Zone), true
	}
	i, ok := incident.Parse(e.Content, d.Config.Zone)
	return entry.Record{Format: "incident", Title: say.T("Incident report"), Time: i.At, Signature: entry.Signature{Status: entry.None},
		Sections: []entry.Section{{Title: say.T("What went wrong"), Text: i.Description, Fields: []entry.Field{
			{Label: say.T("Cause"), Value: say.Verbatim(i.Message)},
			{Label: say.T("Code"), Value: say.Verbatim(i.Code + " (" + i.Type + ")")},
		}}}}, ok
}

func (a *access) shows(views ...EntryView) {
	for _, view := range views {
		a.entries, a.patients = append(a.entries, view.ID), append(a.patients, view.Record.Patients...)
	}
}

// BagView is a bag as people read it. It holds no patient data.
type BagView struct {
	store.Bag
	Items   []bag.Item   // empty when the bag cannot be read
	Token   *token.Token // nil when it cannot be read
	Check   token.Result
	Covered bool     // the token is for this bag's bytes
	Trouble say.Text // why the bag is not proven; empty when it is
}

// Bag gives one archived bag, with its token checked.
func (d *Desk) Bag(ctx context.Context, id int64) (view BagView, err error) {
	archive, err := d.Archive(ctx)
	if err != nil {
		return view, err
	}
	if view.Bag, err = archive.Bag(ctx, id); errors.Is(err, store.ErrNotFound) {
		return view, fault.Usage(say.Errorf("Bag %d is %w. The timeline and each search result name the bags that are.", id, err))
	} else if err != nil {
		return view, err
	}
	checker, err := d.checker()
	if err != nil {
		return view, err
	}
	r := judge.Bag(view.Bag, checker)
	view.Items, view.Token, view.Check, view.Covered = r.Bag.Items, r.Token, r.Check, r.Covered
	switch {
	case r.Proven():
	case !r.Genuine():
		view.Trouble = r.Check.Reason
	case !r.Covered:
		view.Trouble = say.T("The two hashes differ: the bag was changed after it was stamped, or this token belongs to another bag.")
	default:
		view.Trouble = say.Explain(r.BagErr)
	}
	return view, nil
}

// BagEntries gives the entries that are filed under a bag, in order of id.
func (d *Desk) BagEntries(ctx context.Context, id int64) ([]EntryView, error) {
	views, err := d.bagEntries(ctx, id)
	seen := access{action: audit.View, err: err}
	seen.shows(views...)
	if err := cmp.Or(err, d.record(ctx, seen)); err != nil {
		return nil, err
	}
	return views, nil
}

func (d *Desk) bagEntries(ctx context.Context, id int64) (views []EntryView, err error) {
	archive, err := d.Archive(ctx)
	if err != nil {
		return nil, err
	}
	row, err := archive.Bag(ctx, id)
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return nil, err
	}
	stamped, options := verify.ClaimedTime(row), d.recordOptions()
	err = archive.EachEntry(ctx, id, id, func(e store.Entry) error {
		e.Content = bytes.Clone(e.Content) // the record may keep parts of it
		view := d.view(e, stamped, options)
		view.Content = nil
		views = append(views, view)
		return nil
	})
	return views, err
}
