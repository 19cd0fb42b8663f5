package evidence

import (
	"context"
	"strconv"
	"strings"

	"tsdesk/core/desk"
	"tsdesk/core/trust"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/record"
	"tsdesk/ui/internal/shell"
)

type bagScreen struct {
	host                 *shell.Host
	id                   int64
	bag                  kit.Load[loadedBag]
	entries              kit.Load[[]desk.EntryView]
	showSource           bool
	at, listAt, sourceAt kit.Place
}

type loadedBag struct {
	desk.BagView
	source record.Source
}

// Bag shows a bag, its token and its entries.
func Bag(h *shell.Host, id int64) shell.Screen { return &bagScreen{host: h, id: id} }

func (s *bagScreen) Refresh() {
	d := s.host.Desk
	s.bag.Renew(s.host.Stage, func(ctx context.Context) (loadedBag, error) {
		view, err := d.Bag(ctx, s.id)
		return loadedBag{view, record.NewSource(view.Content)}, err
	})
	s.entries.Renew(s.host.Stage, func(ctx context.Context) ([]desk.EntryView, error) { return d.BagEntries(ctx, s.id) })
}

func (s *bagScreen) Stop() { s.entries.Cancel() }

func (s *bagScreen) View() kit.Object {
	tab := 0
	if s.showSource {
		tab = 1
	}
	tabs := kit.Segments(tab, func(i int) { s.showSource = i == 1; s.host.Redraw() }, say.T("Entries"), say.T("Exact source"))
	header := s.host.Header(say.T("Bag %d", s.id), say.Text{}, kit.If(s.bag.Ready, tabs))
	return kit.Page(&s.at, header, s.bag.View(say.T("Reading the bag…"), s.Refresh, func(b loadedBag) kit.Object {
		if s.showSource {
			return b.source.View(&s.sourceAt)
		}
		list := s.entries.Inside(say.T("Reading the entries…"), s.Refresh, func(entries []desk.EntryView) kit.Object {
			return Table(s.host, &s.listAt, entries, func(e desk.EntryView) { s.host.OpenEntry(e.ID) })
		})
		return kit.Grow(kit.Column(s.token(b), s.absent(b), kit.Grow(kit.Card(kit.Grow(list)).Pad(10, 6))))
	}))
}

// token is not green, because the entries are not compared with the bag here and the page would seem to vouch for them.
func (s *bagScreen) token(b loadedBag) kit.Object {
	notice := kit.Notice(kit.Info, say.T("The token is genuine and is for this bag."), say.T("Open an entry to see whether that entry is unchanged."))
	if !b.Trouble.IsZero() {
		notice = kit.Notice(kit.Bad, say.T("This bag is not proven."), b.Trouble)
	}
	var stamped, serial, signer say.Text
	if b.Token != nil {
		stamped, serial = s.host.Moment(b.Token.Time), say.Verbatim(b.Token.Serial.String())
	}
	if b.Check.Signer != nil {
		signer = say.Verbatim(trust.Name(b.Check.Signer))
	}
	return kit.Card(notice, kit.Columns(
		kit.Column(kit.Fact(say.T("Stamped"), stamped), kit.Fact(say.T("Packed"), s.host.Moment(b.Created)),
			kit.Fact(say.T("Entries listed"), kit.Number(len(b.Items)))).Gap(3),
		kit.Column(kit.Fact(say.T("Authority"), signer), kit.Fact(say.T("Serial number"), serial)).Gap(3),
	))
}

// absent names the entries that the bag lists and the table below lacks.
func (s *bagScreen) absent(b loadedBag) kit.Object {
	held := map[int64]bool{}
	for _, e := range s.entries.Value {
		held[e.ID] = true
	}
	var ids []string
	for _, item := range b.Items {
		if !held[item.ID] {
			ids = append(ids, strconv.FormatInt(item.ID, 10))
		}
	}
	title := say.N(len(ids), "%d entry that the bag lists is not filed under it.", "%d entries that the bag lists are not filed under it.")
	return kit.If(s.entries.Ready && len(ids) > 0, kit.Notice(kit.Bad, title, say.Verbatim(kit.Printable(strings.Join(ids, ", "), 200))))
}
