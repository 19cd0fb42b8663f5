package trail

import (
	"context"
	"strconv"
	"strings"
	"unicode"

	"tsdesk/core/audit"
	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/shell"
)

// retention is the page on which a custodian proposes to dispose of entries, and on which legal holds are kept.
type retention struct {
	host *shell.Host
	at   kit.Place

	byID                bool
	before, ids, reason string
	problem             error // with what was typed
	preview             kit.Load[desk.Preview]
	proposal            kit.Load[audit.Pending]

	holds kit.Load[[]desk.LegalHold]
}

func (r *retention) Refresh() { r.holds.Renew(r.host.Stage, r.host.Desk.Retention().Holds) }

func (r *retention) Focus() { kit.FocusInput() }

func (r *retention) Stop() { r.preview.Cancel() }

func (r *retention) View() kit.Object {
	header := r.host.Header(say.T("Retention"), say.T("tsdesk removes nothing by itself. Disposing of entries takes both custodians, and cannot be undone."))
	return kit.Page(&r.at, header, r.custodiansNotice(), r.disposalCard(), r.holdsCard())
}

// custodiansNotice says that no proposal can be made, before the user has gone to the trouble of one.
func (r *retention) custodiansNotice() kit.Object {
	h := r.host
	return kit.If(h.Config.Custody.Pharmacist == "" || h.Config.Custody.Steward == "",
		kit.Notice(kit.Warn, say.T("The two custodians have not been named, so nothing can be disposed of."), say.Text{},
			kit.Link(kit.IconSettings, say.T("Open the setting"), func() { h.OpenSetting(config.KeyPharmacist) })))
}

// forget drops a preview that no longer fits what is typed.
func (r *retention) forget() {
	if r.problem != nil || r.preview.Ready || r.preview.Busy || r.preview.Err != nil {
		r.problem = nil
		r.preview.Reset()
		r.proposal.Reset()
		r.host.Redraw()
	}
}

func (r *retention) which() (which desk.Disposable, err error) {
	if !r.byID {
		which.Before, _, err = kit.Period{From: r.before}.Range(r.host.Config.Zone)
		return which, err
	}
	for word := range strings.FieldsFuncSeq(r.ids, func(c rune) bool { return unicode.IsSpace(c) || c == ',' || c == ';' }) {
		id, err := strconv.ParseInt(word, 10, 64)
		if err != nil {
			return which, say.Errorf("“%s” is not the id of an entry. Write numbers, with commas between.", word)
		}
		which.Entries = append(which.Entries, id)
	}
	return which, nil
}

func (r *retention) look() {
	r.forget()
	which, err := r.which()
	if r.problem = err; err != nil {
		r.host.Redraw()
		return
	}
	way := r.host.Desk.Retention()
	r.preview.Start(r.host.Stage, func(ctx context.Context) (desk.Preview, error) { return way.Preview(ctx, which) })
}

func (r *retention) propose() {
	if way, preview, reason := r.host.Desk.Retention(), r.preview.Value, r.reason; !r.proposal.Busy {
		r.proposal.Start(r.host.Stage, func(ctx context.Context) (audit.Pending, error) { return way.Propose(ctx, preview, reason) })
	}
}

func (r *retention) disposalCard() kit.Object {
	h, mode := r.host, 0
	input := func(value *string, hint say.Text) kit.Object {
		return kit.Row(kit.Width(260, kit.NewInput(value, hint).OnChange(r.forget).OnEnter(r.look)),
			kit.Secondary(kit.IconSearch, say.T("Preview"), r.look).Enabled(!r.preview.Busy)).Gap(8)
	}
	field := kit.Field(say.T("Stamped before"), input(&r.before, say.T("dd/mm/yyyy")),
		say.T("Entries are kept for %d years, so this can be %s at the latest.", h.Config.Retention.Years, h.Desk.Retention().Horizon().Format(say.Date)))
	if r.byID {
		mode, field = 1, kit.Field(say.T("Entry ids"), input(&r.ids, say.Text{}), say.T("For something that was handed in by mistake, whatever its age."))
	}
	choose := func(i int) { r.byID = i == 1; r.forget(); h.Redraw(); r.Focus() }
	return kit.Card(kit.Heading(say.T("Dispose of entries")), kit.Row(kit.Segments(mode, choose, say.T("By age"), say.T("By id"))), field,
		kit.Objection(r.problem), kit.Objection(r.preview.Err), r.previewed())
}

// mostLinks bounds the entries that a preview offers to open.
const mostLinks = 20

// namedEntries leads to the entries whose ids were typed, because one wrong digit names another patient's prescription.
func (r *retention) namedEntries() kit.Object {
	which, _ := r.which() // the preview has accepted what is typed
	if len(which.Entries) == 0 {
		return nil
	}
	links := []kit.Object{kit.Text(say.T("Check first that these are the right ones:")).Points(13)}
	for _, id := range which.Entries[:min(len(which.Entries), mostLinks)] {
		links = append(links, r.host.EvidenceLink(0, id))
	}
	return kit.Flow(links...)
}

func (r *retention) previewed() kit.Object {
	p := r.preview.Value
	switch {
	case r.preview.Busy:
		return kit.Remark(kit.Busy, say.T("Reading the entries…"))
	case !r.preview.Ready:
		return nil
	case r.proposal.Ready:
		return kit.Notice(kit.Warn, say.T("Your proposal waits for the other custodian."), r.proposal.Value.Next)
	case p.Entries == 0:
		return kit.Notice(kit.Info, p.What, say.Join(" ", p.Notes...))
	}
	notes := append([]say.Text{say.T("Their bags and tokens stay, so every other proof holds.")}, p.Notes...)
	return kit.Column(
		kit.Notice(kit.Warn, say.T("This would go: %s", p.What), say.Join(" ", notes...)),
		r.namedEntries(),
		kit.Field(say.T("Reason"), kit.Row(kit.Grow(kit.NewInput(&r.reason, say.Text{}).OnEnter(r.propose)),
			kit.Primary(kit.IconTick, say.T("Propose"), r.propose).Enabled(!r.proposal.Busy)).Gap(8), say.T("This stays for good, and an inspector will read it. Name no patient in it.")),
		kit.Objection(r.proposal.Err))
}
