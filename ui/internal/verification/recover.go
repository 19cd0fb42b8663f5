package verification

import (
	"context"
	"slices"

	"tsdesk/core/desk"
	"tsdesk/core/recovery"
	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
)

// mostLines bounds what the dialog lists. Whatever is still wrong is also in the report behind the dialog.
const mostLines = 5

// recovering is the state of the dialog that gets back what a report found missing or damaged.
type recovering struct {
	screen *Screen
	period store.Period
	from   desk.RestoreFrom
	result kit.Load[recovery.Result]
	doing  say.Text
	status *kit.Slot
}

func (s *Screen) offerRecovery() {
	r := &recovering{screen: s, period: s.report.Value.Period}
	s.host.OpenDialog(say.T("Recover"), r.view).OnClose(r.result.Cancel)
}

func (r *recovering) start() {
	h := r.screen.host
	if r.result.Busy {
		return
	}
	d, request := h.Desk, recovery.Request{Period: r.period, Identity: typed(r.from).Identity}
	if backup := typed(r.from).Folder; backup != "" {
		request.Backups = []string{backup}
	}
	request.Progress = kit.Throttled(h.Stage, func(doing say.Text) { r.doing = doing; r.status.Redraw() })
	r.doing = say.T("Verifying…")
	r.result.Start(h.Stage, func(ctx context.Context) (recovery.Result, error) { return d.Recover(ctx, request) },
		func(result recovery.Result) { r.screen.show(result.Report) })
}

func (r *recovering) view() kit.Object {
	h := r.screen.host
	if r.result.Ready {
		return r.outcome(r.result.Value)
	}
	r.status = kit.NewSlot(func() kit.Object { return kit.Column(kit.If(r.result.Busy, kit.Remark(kit.Busy, r.doing))) })
	browse := kit.Secondary(kit.IconFolder, say.T("Browse…"), func() { h.PickFolder(func(path string) { r.from.Folder = path }) })
	return kit.Column(
		kit.Text(say.T("Bags and tokens are fetched from the authority. It never saw the entries, so those have to come from a backup, or be handed in again by the hospital system. Everything is checked first, and nothing is overwritten.")),
		kit.Fact(say.T("Period"), r.screen.span(r.period)),
		kit.Field(say.T("Backup (optional)"), kit.Row(kit.Grow(kit.NewInput(&r.from.Folder, say.Text{}).OnEnter(r.start)), browse).Gap(8),
			say.T("A folder that tsdesk backup wrote, or a copy of archive.db.")),
		identityField(h, &r.from.Identity, r.start),
		kit.Objection(r.result.Err),
		kit.Row(kit.Grow(r.status), h.CancelButton(), kit.Primary(kit.IconRetry, say.T("Recover"), r.start).Enabled(!r.result.Busy)).Gap(8),
	)
}

func (r *recovering) outcome(result recovery.Result) kit.Object {
	h := r.screen.host
	lines := slices.Clone(result.Notes)
	for _, one := range result.Recovered {
		lines = append(lines, one.Text(h.Config.Zone))
	}
	if len(lines) > mostLines {
		lines = append(lines[:mostLines], say.Verbatim("…"))
	}
	tone, _ := judge(result.Report)
	again := kit.If(len(result.Report.Findings) > 0, kit.Secondary("", say.T("Try a backup"), func() { r.result.Reset(); h.Redraw() }))
	return kit.Column(kit.Notice(tone, result.Sentence(), say.Text{}), kit.Muted(say.Join("\n", lines...)).Points(13),
		kit.Buttons(again, kit.Primary("", say.T("Close"), h.CloseDialog)))
}
