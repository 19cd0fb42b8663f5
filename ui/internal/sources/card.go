// Package sources shows the systems that hand in entries: on Today, on the timeline, and in Set-up.
package sources

import (
	"context"
	"slices"

	"tsdesk/core/review"
	"tsdesk/core/sources"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/shell"
)

// Card is Today's list of sources. The zero Card has not read them yet.
type Card struct{ list kit.Load[[]sources.Status] }

// Refresh reads the sources.
func (c *Card) Refresh(h *shell.Host) { c.list.Renew(h.Stage, h.Desk.Sources().List) }

// View is nothing for a hospital without sources. When they cannot be read, Today lists that as a problem.
func (c *Card) View(h *shell.Host) kit.Object {
	rows := []kit.Object{kit.Heading(say.T("Sources"))}
	for _, s := range c.list.Value {
		if s.Revoked.IsZero() || s.Today > 0 || len(s.Problems()) > 0 {
			rows = append(rows, kit.Rule(), kit.Row(
				kit.Share(2, kit.Column(kit.Strong(say.Verbatim(s.Name)).Points(13.5), kit.Small(activity(h, s))).Gap(0)),
				state(s)))
		}
	}
	return kit.If(len(rows) > 1, kit.Card(rows...).Gap(6))
}

// Remedy gives the link that clears one of Today's problems, or nothing when that is not a source's.
// It calls cleared when the user has done so.
func (c *Card) Remedy(h *shell.Host, p review.Problem, cleared func()) kit.Object {
	for _, s := range c.list.Value {
		if slices.ContainsFunc(s.Problems(), func(own review.Problem) bool { return own.What.String() == p.What.String() }) {
			return clearLink(h, s, cleared)
		}
	}
	return kit.If(p.Kind == sources.KindIntake, kit.Link("", say.T("Set-up"), func() { h.Visit(shell.Setup) }))
}

func activity(h *shell.Host, s sources.Status) say.Text {
	if s.Heard.IsZero() {
		return say.T("nothing has come yet")
	}
	return say.Join(" · ", say.N(s.Today, "%d entry today", "%d entries today"), say.T("the last: %s", h.Recent(s.Heard)))
}

// state is never green: even if the numbers have no gap, entries after the last number may not have arrived.
func state(s sources.Status) kit.Object {
	switch {
	case s.Missing.Count > 0:
		return kit.Status(kit.Warn, say.N(s.Missing.Count, "%d number missing", "%d numbers missing"))
	case s.Lost > 0:
		return kit.Status(kit.Warn, say.N(s.Lost, "%d message not taken", "%d messages not taken"))
	case s.Doubled.Count > 0:
		return kit.Status(kit.Warn, say.N(s.Doubled.Count, "%d number came twice", "%d numbers came twice"))
	case s.Silent:
		return kit.Status(kit.Warn, say.T("Silent for too long"))
	case !s.Revoked.IsZero():
		return kit.Status(kit.Unknown, say.T("Source revoked"))
	case s.Refused > 0:
		return kit.Status(kit.Info, say.N(s.Refused, "%d entry refused", "%d entries refused"))
	case s.Highest >= 0:
		return kit.Status(kit.Unknown, say.T("No open gap up to number %d", s.Highest))
	}
	return kit.Status(kit.Unknown, say.T("No sequence numbers"))
}

func clearLink(h *shell.Host, s sources.Status, cleared func()) kit.Object {
	return kit.If(len(s.Problems()) > 0, kit.Link("", say.T("Clear…"), func() {
		d := &clearing{host: h, seen: s, cleared: cleared}
		h.OpenDialog(say.T("Clear the alerts of %s", s.Name), d.view)
	}))
}

// clearing is the dialog in which a person says why a source's problems need no more attention.
type clearing struct {
	host      *shell.Host
	seen      sources.Status
	cleared   func()
	reason    string
	restarted bool
	saved     kit.Load[struct{}]
}

func (c *clearing) view() kit.Object {
	var rows []kit.Object
	for _, p := range c.seen.Problems() {
		rows = append(rows, kit.Remark(kit.Warn, p.What))
	}
	return kit.Column(append(rows,
		kit.If(c.seen.Missing.Count > 0, kit.Text(say.T("What has not arrived has no timestamp. Clear this only when it will never come; a late arrival clears it by itself.")).Points(13)),
		kit.If(c.seen.Lost > 0, kit.Text(say.T("A message that was not taken has no timestamp until it is sent again.")).Points(13)),
		kit.Field(say.T("What was found"), kit.NewInput(&c.reason, say.Text{}).OnEnter(c.save), say.T("This goes in the audit trail, under your name. Name no patient.")),
		kit.If(c.seen.Doubled.Count > 0, kit.Check(say.T("The sender's counter started again"), c.restarted, func(on bool) { c.restarted = on; c.host.Redraw() })),
		kit.Objection(c.saved.Err),
		kit.Buttons(c.host.CancelButton(), kit.Primary("", say.T("Clear the alerts"), c.save).Enabled(!c.saved.Busy)),
	)...)
}

func (c *clearing) save() {
	registry, seen, reason, restarted := c.host.Desk.Sources(), c.seen, c.reason, c.restarted
	c.saved.Start(c.host.Stage, func(ctx context.Context) (struct{}, error) {
		return struct{}{}, registry.Clear(ctx, seen, reason, restarted)
	}, func(struct{}) {
		c.host.CloseDialog()
		c.cleared()
	})
}
