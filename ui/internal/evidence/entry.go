// Package evidence shows what the archive holds: one entry, one bag, and lists of entries.
package evidence

import (
	"context"
	"slices"

	"tsdesk/core/desk"
	"tsdesk/core/entry"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/proof"
	"tsdesk/ui/internal/record"
	"tsdesk/ui/internal/shell"
)

type entryScreen struct {
	host         *shell.Host
	id           int64
	only         *entry.Person // the one patient who may be shown; nil for all
	entry        kit.Load[loadedEntry]
	proof        kit.Load[desk.Proof]
	sheet        record.Sheet
	showSource   bool
	at, sourceAt kit.Place
}

type loadedEntry struct {
	desk.EntryView
	source record.Source
	shared bool // other patients were left out of the Record, and the source is withheld
}

// Entry shows an entry.
func Entry(h *shell.Host, id int64) shell.Screen { return &entryScreen{host: h, id: id} }

// EntryAbout shows what an entry says about one patient, with no way to anything about another.
func EntryAbout(h *shell.Host, id int64, patient entry.Person) shell.Screen {
	return &entryScreen{host: h, id: id, only: &patient}
}

func (s *entryScreen) Refresh() {
	d := s.host.Desk
	s.proof.Reset()
	s.entry.Renew(s.host.Stage, func(ctx context.Context) (loadedEntry, error) {
		view, err := d.Entry(ctx, s.id)
		view.Record = entry.WithText(view.Record)
		if s.only != nil && slices.ContainsFunc(view.Record.Patients, func(p entry.Person) bool { return p != *s.only }) {
			view.Record, view.Content = view.Record.About(*s.only), nil
			return loadedEntry{EntryView: view, shared: true}, err
		}
		return loadedEntry{EntryView: view, source: record.NewSource(view.Content)}, err
	}, func(loadedEntry) {
		s.proof.Renew(s.host.Stage, func(ctx context.Context) (desk.Proof, error) { return d.Prove(ctx, s.id) })
	})
}

func (s *entryScreen) View() kit.Object {
	e, tab := s.entry.Value, 0
	if s.showSource {
		tab = 1
	}
	tabs := kit.Segments(tab, func(i int) { s.showSource = i == 1; s.host.Redraw() }, say.T("Readable"), say.T("Exact source"))
	header := s.host.Header(say.T("Entry %d", s.id), say.Text{}, kit.If(s.entry.Ready && !e.shared, tabs))
	return kit.Page(&s.at, header, s.entry.View(say.T("Reading the entry…"), s.Refresh, func(e loadedEntry) kit.Object {
		if s.showSource && !e.shared {
			return e.source.View(&s.sourceAt)
		}
		withheld := kit.If(e.shared, kit.Notice(kit.Info, say.T("This entry is also about other patients."), say.T("Their parts and the exact source are not shown.")))
		return kit.Row(
			kit.Grow(kit.Column(withheld, s.sheet.View(s.host.Stage, s.id, e.Record, s.host.Config.Zone))),
			kit.Width(340, kit.Column(s.timestamp(e), record.Signature(e.Record.Signature)).Gap(14)),
		).Top().Gap(14)
	}))
}

func (s *entryScreen) timestamp(e loadedEntry) kit.Object {
	status, sentence := kit.Badge(kit.Busy, say.T("Checking…")), say.Text{}
	if p := s.proof.Value; s.proof.Ready {
		status, sentence = kit.Badge(proof.Conclusion(p.Proof), say.T("Not proven")), p.Sentence(s.host.Config.Zone)
		if p.Holds() {
			status = kit.Badge(kit.Good, say.T("Proven"))
		}
	} else if s.proof.Err != nil {
		status, sentence = kit.Badge(kit.Unknown, say.T("Not checked")), say.Explain(s.proof.Err)
	}
	show := kit.Primary(kit.IconVerify, say.T("Show the proof"), func() {
		s.host.Push(proof.New(s.host, s.id, say.Join(" · ", record.Names(e.Record.Patients), What(e.Record)), e.shared))
	})
	return kit.Card(
		kit.Row(kit.Glyph(kit.IconToken, kit.Colours().Muted, 18), kit.Grow(kit.Heading(say.T("Timestamp")))).Gap(8),
		status, kit.Text(sentence).Points(13),
		kit.Flow(show, kit.If(s.only == nil, s.host.EvidenceLink(e.Bag, 0))),
	).Gap(8)
}
