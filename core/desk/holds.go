package desk

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"tsdesk/core/audit"
	"tsdesk/core/entry"
	"tsdesk/core/internal/base/search"
	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/store"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// LegalHold keeps entries from being disposed of.
type LegalHold struct {
	ID, By, Reason string
	When           time.Time
	Period         store.Period // of the stamps; either side may be open
	OnPatient      bool         // who that is, only the audit trail says
	What           say.Text     // what it covers
}

func (d *Desk) legalHold(h ledger.Hold) LegalHold {
	zone := d.Config.Zone
	return LegalHold{ID: h.ID, By: h.By, Reason: h.Reason, When: h.When.In(zone), Period: h.Period(), OnPatient: len(h.Patient) > 0, What: h.Covering(zone)}
}

// Holds gives the legal holds that are in force, oldest first.
func (r Retention) Holds(ctx context.Context) (all []LegalHold, err error) {
	if _, err := r.desk.reviewSource(ctx); err != nil {
		return nil, err
	}
	state, err := r.desk.state(ctx)
	if err != nil {
		return nil, err
	}
	for _, h := range state.Holds() {
		all = append(all, r.desk.legalHold(h))
	}
	return all, nil
}

// Hold places a legal hold on a period, on the patient whose whole name or number is given, or on both at once. Anyone
// may, since it only keeps things. It counts at once, and the next sign run stamps it.
func (r Retention) Hold(ctx context.Context, patient string, p store.Period, reason string) (LegalHold, error) {
	d := r.desk
	reason, err := CheckReason(reason)
	if err := cmp.Or(err, checkPeriod(p)); err != nil {
		return LegalHold{}, err
	}
	if patient = strings.TrimSpace(patient); patient == "" && p == (store.Period{}) {
		return LegalHold{}, fault.Usage(say.Errorf("Give a patient, a period, or both."))
	}
	people, err := r.patientsNamed(ctx, patient)
	if err != nil {
		return LegalHold{}, err
	}
	var known []string
	for _, one := range people {
		known = append(known, patient, one.Name, one.ID, one.OtherID)
	}
	h := ledger.NewHold(d.account(), d.Now(), reason, p, known...)
	createErr := d.CreateStores(ctx)
	stores, err := d.stores(ctx)
	if err != nil {
		return LegalHold{}, cmp.Or(createErr, err)
	}
	_ = d.mend(ctx, d.site(stores.Buffer, stores.Archive)) // or else the next run does
	placed := d.legalHold(h)
	if err := d.Record(ctx, audit.Event{Kind: audit.Repair, Patients: people, Detail: say.T("Legal hold %s: %s. Reason: “%s”", h.ID, placed.What, reason)}); err != nil {
		return LegalHold{}, err
	}
	_, err = d.ledger.Append(ctx, stores, &h)
	return placed, err
}

// patientsNamed gives the patients in the archive whose whole name or number is text, so that a hold knows them by
// both, and so that a typing error does not make a hold that keeps nothing.
func (r Retention) patientsNamed(ctx context.Context, text string) (people []entry.Person, err error) {
	if text == "" {
		return nil, nil
	}
	found, err := r.desk.find(ctx, Search{Patient: text, Limit: 500})
	for _, view := range found.Entries {
		for _, p := range view.Record.Patients {
			if search.IsExactly(text, p.Name, p.ID, p.OtherID) && !slices.Contains(people, p) {
				people = append(people, p)
			}
		}
	}
	if err == nil && len(people) == 0 {
		err = fault.Usage(say.Errorf("No patient in the archive has that whole name or number. Look the patient up under Prescriptions, or with tsdesk find."))
	}
	return people, err
}

// Release proposes to end a legal hold. That takes both custodians, like a disposal.
func (r Retention) Release(ctx context.Context, id, reason string) (audit.Pending, error) {
	reason, err := CheckReason(reason)
	if err != nil {
		return audit.Pending{}, err
	}
	holds, err := r.Holds(ctx)
	if err != nil {
		return audit.Pending{}, err
	}
	i := slices.IndexFunc(holds, func(h LegalHold) bool { return strings.EqualFold(h.ID, strings.TrimSpace(id)) })
	if i < 0 {
		return audit.Pending{}, fault.Usage(say.Errorf("No legal hold %.40q is in force. tsdesk hold list shows those that are.", id))
	}
	h := holds[i]
	body, err := json.Marshal(ledger.Release{Hold: h.ID, Reason: reason})
	if err != nil {
		return audit.Pending{}, err
	}
	return r.desk.propose(ctx, audit.Proposal{Topic: ledger.TopicRelease, Body: body},
		say.T("Proposal to release legal hold %s (%s: “%s”). Reason: “%s”", h.ID, h.What, h.Reason, reason))
}
