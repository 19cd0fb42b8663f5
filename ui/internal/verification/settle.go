package verification

import (
	"context"

	"tsdesk/core/audit"
	"tsdesk/core/desk"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
)

// settling is the state of the dialog in which a custodian proposes to accept findings as lost.
type settling struct {
	screen   *Screen
	findings kit.Load[[]verify.Finding]
	reason   string
	proposal kit.Load[audit.Pending]
}

func (s *Screen) offerSettling(only desk.Selection) {
	d := &settling{screen: s}
	s.host.OpenDialog(say.T("Accept as lost"), d.view).OnClose(d.findings.Cancel)
	settle := s.host.Desk.Settling()
	d.findings.Start(s.host.Stage, func(ctx context.Context) ([]verify.Finding, error) { return settle.Candidates(ctx, only) },
		func([]verify.Finding) { s.host.Redraw(); kit.FocusInput() })
}

func (d *settling) propose() {
	if d.proposal.Busy || !d.findings.Ready {
		return
	}
	settle, findings, reason := d.screen.host.Desk.Settling(), d.findings.Value, d.reason
	d.proposal.Start(d.screen.host.Stage, func(ctx context.Context) (audit.Pending, error) { return settle.Propose(ctx, findings, reason) })
}

func (d *settling) view() kit.Object {
	h := d.screen.host
	closing := kit.Buttons(kit.Primary("", say.T("Close"), h.CloseDialog))
	switch {
	case d.findings.Err != nil:
		return kit.Column(kit.Objection(d.findings.Err), closing)
	case !d.findings.Ready:
		return kit.Column(kit.Remark(kit.Busy, say.T("Verifying once more what is in doubt…")), kit.Buttons(h.CancelButton()))
	case d.proposal.Ready:
		return kit.Column(kit.Notice(kit.Warn, say.T("Your proposal waits for the other custodian."), d.proposal.Value.Next),
			kit.Text(d.proposal.Value.What),
			kit.Text(say.T("They find it on Today and under Audit. The findings stand until they have agreed, and the next sign run has stamped that.")), closing)
	}
	n := len(d.findings.Value)
	return kit.Column(
		kit.Notice(kit.Bad, say.N(n, "This covers %d finding.", "This covers %d findings."), verify.Summary(d.findings.Value)),
		kit.Text(say.T("Try to recover first. A loss that both custodians accept stays in every report of its period, and what is lost stays unproven.")),
		kit.Field(say.T("Reason"), kit.NewInput(&d.reason, say.Text{}).OnEnter(d.propose), say.T("This stays for good, and an inspector will read it. Name no patient in it.")),
		kit.Objection(d.proposal.Err),
		kit.Buttons(h.CancelButton(), kit.Primary(kit.IconTick, say.T("Propose"), d.propose).Enabled(!d.proposal.Busy)),
	)
}

// selectionOf gives the narrowest selection that holds a finding. It may also hold others with the same ids.
func selectionOf(f verify.Finding) (only desk.Selection) {
	if f.Entry != 0 {
		only.Entries = []int64{f.Entry}
	} else if f.Bag != 0 {
		only.Bags = []int64{f.Bag}
	}
	return only
}
