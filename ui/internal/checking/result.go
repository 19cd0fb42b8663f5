package checking

import (
	"context"

	"tsdesk/core/entry"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/proof"
	"tsdesk/ui/internal/record"
	"tsdesk/ui/internal/shell"
)

// mostLines bounds the lists beside the table, which a file from elsewhere can make as long as it likes.
const mostLines = 6

func (s *screen) resultView(r result) kit.Object {
	tone := kit.Good
	if r.Failed() {
		tone = kit.Bad
	} else if r.Withheld > 0 || r.Proven == 0 {
		tone = kit.Warn
	}
	details := some(r.Faults)
	if r.NotProven > 0 && len(r.Faults) == 0 {
		details = r.rows[0].Why
	}
	if r.Sandbox {
		details = say.Join("\n", details, say.T("The token is from the sandbox and has no legal value."))
	}
	return kit.Grow(kit.Column(
		kit.Verdict(tone, r.Sentence(), details).Pad(20, 10),
		kit.Grow(kit.Row(kit.Grow(kit.Card(kit.Grow(s.table(r))).Pad(10, 6)), kit.Width(300, s.about(r))).Gap(12).Stretch()),
	).Gap(12))
}

func some(lines []say.Text) say.Text {
	if len(lines) > mostLines {
		return say.T("%s and %d more", say.Join("\n", lines[:mostLines]...), len(lines)-mostLines)
	}
	return say.Join("\n", lines...)
}

// about shows what the file says beside its evidence. The check proves none of that.
func (s *screen) about(r result) kit.Object {
	parts := []kit.Object{kit.Small(say.T("Open an entry to read it, and to take the steps of its proof one by one."))}
	if c := r.cover; !c.Made.IsZero() {
		parts = append(parts, kit.Rule(), kit.Strong(say.T("The hospital's word, not checked here")).Points(13),
			kit.Small(say.Join(", ", say.Verbatim(c.Hospital), s.host.Moment(c.Made))).Lines(3),
			kit.Text(c.Question).Points(13).Lines(5), kit.Text(some(c.Statements)).Points(13).Lines(14))
	}
	if r.fingerprint != "" && len(r.Faults) == 0 {
		parts = append(parts, kit.Rule(), proof.Fingerprint(r.fingerprint[:32]+"\n"+r.fingerprint[32:], say.T("Compare it with the one that you noted at the hospital.")))
	}
	return kit.Card(append(parts, kit.Small(some(r.Revocation)))...).Gap(7)
}

func (s *screen) table(r result) kit.Object {
	columns := []kit.Col{
		{Title: say.T("Result"), Width: 146}, {Title: say.T("Stamped"), Width: 140}, {Title: say.T("Patient"), Share: 2},
		{Title: say.T("Content"), Share: 3}, {Title: say.T("Entry"), Width: 96},
	}
	rows := kit.Rows{At: &s.listAt, Count: len(r.rows), Open: func(i int) { s.open(r, r.rows[i]) }}
	return kit.Table(columns, rows, func(i int) []kit.Object {
		e := r.rows[i]
		return []kit.Object{
			kit.Status(proof.Tone(e.Result), e.Word()), kit.Cell(s.host.Moment(e.Stamped)), kit.Cell(e.patients).Bold(),
			kit.Cell(e.what), kit.Cell(kit.ID(e.Entry)).Colour(kit.Colours().Muted),
		}
	})
}

func (s *screen) open(r result, e row) {
	if e.File == "" && r.single == nil {
		s.host.OpenDialog(say.T("Entry %d", e.Entry), func() kit.Object {
			return kit.Column(kit.Notice(proof.Tone(e.Result), e.Word(), e.Why), kit.Buttons(kit.Primary("", say.T("Close"), s.host.CloseDialog)))
		})
		return
	}
	s.host.Push(&entryScreen{host: s.host, file: r, row: e})
}

// entryScreen shows one entry of a file: its proof, what it says, and its bytes.
type entryScreen struct {
	host         *shell.Host
	file         result
	row          row
	tab          int
	entry        kit.Load[loadedEntry]
	steps        proof.Steps
	sheet        record.Sheet
	at, sourceAt kit.Place
}

type loadedEntry struct {
	proof  verify.Proof
	record entry.Record
	source record.Source
}

func (s *entryScreen) Refresh() {
	s.entry.Start(s.host.Stage, func(context.Context) (loadedEntry, error) {
		p, err := s.file.prove(s.row.Item)
		return loadedEntry{p, entry.WithText(entry.Read(p.Entry, entry.Options{At: p.Time()})), record.NewSource(p.Entry)}, err
	}, func(e loadedEntry) { s.steps = proof.StepsOf(s.host, e.proof) })
}

// ForInspector makes F1 open the inspector's page.
func (s *entryScreen) ForInspector() {}

func (s *entryScreen) View() kit.Object {
	tabs := kit.Segments(s.tab, func(i int) { s.tab = i; s.host.Redraw() }, say.T("Proof"), say.T("Readable"), say.T("Exact source"))
	header := s.host.Header(say.T("Entry %d", s.row.Entry), say.Join(" · ", s.row.patients, s.row.what), tabs)
	return kit.Page(&s.at, header, s.entry.View(say.T("Taking the three steps…"), s.Refresh, func(e loadedEntry) kit.Object {
		switch s.tab {
		case 1:
			unproven := kit.If(!e.proof.Holds(), kit.Notice(kit.Bad, say.T("What the entry says now (not proven)"), say.Text{}))
			return kit.Column(unproven, s.sheet.View(s.host.Stage, s.row.Entry, e.record, s.host.Zone()))
		case 2:
			return e.source.View(&s.sourceAt)
		}
		return s.steps.View(say.Text{})
	}))
}
