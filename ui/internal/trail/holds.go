package trail

import (
	"context"

	"tsdesk/core/audit"
	"tsdesk/core/desk"
	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
)

func (r *retention) holdsCard() kit.Object {
	h := r.host
	rows := []kit.Object{kit.Row(kit.Grow(kit.Heading(say.T("Legal holds"))), kit.Secondary(kit.IconShield, say.T("Place a hold…"), r.offerHold)), kit.Objection(r.holds.Err)}
	if r.holds.Ready && len(r.holds.Value) == 0 {
		rows = append(rows, kit.Muted(say.T("None is in force. A hold keeps a patient's or a period's entries from being disposed of.")))
	}
	for _, hold := range r.holds.Value {
		rows = append(rows, kit.Rule(), kit.Row(kit.Grow(kit.Column(
			kit.Strong(say.Join(": ", hold.What, say.Verbatim(hold.Reason))),
			kit.Small(say.Join(" · ", say.Verbatim(hold.ID), say.Verbatim(hold.By), h.Moment(hold.When))),
		).Gap(2)), kit.Secondary("", say.T("Release…"), func() { r.offerRelease(hold) })))
	}
	return kit.Card(rows...).Gap(9)
}

func (r *retention) offerHold() {
	h := r.host
	var patient, reason string
	var days kit.Period
	var placed kit.Load[desk.LegalHold]
	place := func() {
		if placed.Busy {
			return
		}
		way, patient, reason, days, zone := h.Desk.Retention(), patient, reason, days, h.Config.Zone
		placed.Start(h.Stage, func(ctx context.Context) (desk.LegalHold, error) {
			start, end, err := days.Range(zone)
			if err != nil {
				return desk.LegalHold{}, err
			}
			return way.Hold(ctx, patient, store.Period{Start: start, End: end}, reason)
		}, func(desk.LegalHold) { h.CloseDialog(); r.forget(); r.Refresh() })
	}
	day := func(value *string) kit.Object { return kit.Width(130, kit.NewInput(value, say.T("dd/mm/yyyy"))) }
	h.OpenDialog(say.T("Place a legal hold"), func() kit.Object {
		return kit.Column(
			kit.Field(say.T("Patient"), kit.NewInput(&patient, say.Text{}), say.T("The whole name or number. Leave it empty to hold everybody's entries of the period.")),
			kit.Field(say.T("Period"), kit.Row(kit.Muted(say.T("from")), day(&days.From), kit.Muted(say.T("to")), day(&days.To)).Gap(8), say.T("Leave it empty to hold all the patient's entries.")),
			kit.Field(say.T("Reason"), kit.NewInput(&reason, say.Text{}).OnEnter(place), say.T("This stays for good, and an inspector will read it. Name no patient in it.")),
			kit.Objection(placed.Err),
			kit.Buttons(h.CancelButton(), kit.Primary(kit.IconShield, say.T("Place the hold"), place).Enabled(!placed.Busy)))
	})
}

func (r *retention) offerRelease(hold desk.LegalHold) {
	h := r.host
	var reason string
	var proposal kit.Load[audit.Pending]
	propose := func() {
		if way, reason := h.Desk.Retention(), reason; !proposal.Busy {
			proposal.Start(h.Stage, func(ctx context.Context) (audit.Pending, error) { return way.Release(ctx, hold.ID, reason) })
		}
	}
	h.OpenDialog(say.T("Release a legal hold"), func() kit.Object {
		if proposal.Ready {
			return kit.Column(kit.Notice(kit.Warn, say.T("Your proposal waits for the other custodian."), proposal.Value.Next),
				kit.Buttons(kit.Primary("", say.T("Close"), h.CloseDialog)))
		}
		return kit.Column(kit.Text(say.Join(": ", hold.What, say.Verbatim(hold.Reason))),
			kit.Field(say.T("Reason"), kit.NewInput(&reason, say.Text{}).OnEnter(propose), say.T("This stays for good, and an inspector will read it. Name no patient in it.")),
			kit.Objection(proposal.Err), kit.Buttons(h.CancelButton(), kit.Primary(kit.IconTick, say.T("Propose"), propose).Enabled(!proposal.Busy)))
	})
}
