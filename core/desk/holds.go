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
	"tsdesk/core/internal/evidence/held"
	"tsdesk/core/internal/upkeep/disposal"
	"tsdesk/core/store"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

const topicRelease = "release"

// releaseBody is the body of a proposal to release a hold, which every later release has to read.
type releaseBody struct {
	Hold   string `json:"hold"`
	Reason string `json:"reason"`
}

// LegalHold keeps entries from being disposed of.
type LegalHold struct {
	ID, By, Reason string
	When           time.Time
	Period         store.Period // of the stamps; either side may be open
	OnPatient      bool         // who that is, only the audit trail says
	What           say.Text     // what it covers
}

func (d *Desk) legalHold(h disposal.Hold) LegalHold {
	l := LegalHold{ID: h.ID, By: h.By, Reason: h.Reason, When: h.When.In(d.Config.Zone), Period: h.Period(), OnPatient: len(h.Patient) > 0, What: say.T("All entries")}
	if l.OnPatient {
		l.What = say.T("One patient's entries")
	}
	l.What = say.Join(", ", l.What, d.during(l.Period))
	return l
}

// holdsInForce gives the holds that no decision has released. One that still waits for its stamp counts.
func holdsInForce(ctx context.Context, buffer *store.Buffer, archive *store.Archive, decisions []stampedDecision) (holds disposal.Holds, err error) {
	released := map[string]bool{}
	for _, one := range decisions {
		var body releaseBody
		if one.Topic == topicRelease && json.Unmarshal(one.Body, &body) == nil {
			released[body.Hold] = true
		}
	}
	entries, err := held.Anywhere(ctx, buffer, archive, store.TypeHold)
	seen := map[string]bool{}
	for _, e := range entries {
		if h, ok := disposal.ParseHold(e.Content); ok && !released[h.ID] && !seen[string(e.Content)] {
			seen[string(e.Content)], holds = true, append(holds, h)
		}
	}
	return holds, err
}

// Holds gives the legal holds that are in force, oldest first.
func (r Retention) Holds(ctx context.Context) (all []LegalHold, err error) {
	source, err := r.desk.reviewSource(ctx)
	if err != nil {
		return nil, err
	}
	decisions, _, err := r.desk.decisions(ctx, source.Archive)
	if err != nil {
		return nil, unreadable(err)
	}
	holds, err := holdsInForce(ctx, source.Buffer, source.Archive, decisions)
	for _, h := range holds {
		all = append(all, r.desk.legalHold(h))
	}
	return all, unreadable(err)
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
	h := disposal.NewHold(d.account(), d.Now(), reason, p, known...)
	e, err := h.Entry()
	if err != nil {
		return LegalHold{}, err
	}
	placed := d.legalHold(h)
	if err := d.Record(ctx, audit.Event{Kind: audit.Repair, Patients: people, Detail: say.T("Legal hold %s: %s. Reason: “%s”", h.ID, placed.What, reason)}); err != nil {
		return LegalHold{}, err
	}
	_, err = d.Add(ctx, e)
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
	body, err := json.Marshal(releaseBody{h.ID, reason})
	if err != nil {
		return audit.Pending{}, err
	}
	return r.desk.propose(ctx, audit.Proposal{Topic: topicRelease, Body: body},
		say.T("Proposal to release legal hold %s (%s: “%s”). Reason: “%s”", h.ID, h.What, h.Reason, reason))
}

// holdRecord gives a store.TypeHold entry as people read it.
func (d *Desk) holdRecord(content []byte) (entry.Record, bool) {
	h, ok := disposal.ParseHold(content)
	l := d.legalHold(h)
	return entry.Record{Format: "hold", Title: say.T("Legal hold %s", l.ID), Time: l.When, Signature: entry.Signature{Status: entry.None},
		Sections: []entry.Section{{Title: l.What, Text: l.Reason, Fields: []entry.Field{{Label: say.T("Placed by"), Value: say.Verbatim(l.By)}}}}}, ok
}
