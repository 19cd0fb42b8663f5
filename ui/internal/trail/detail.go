package trail

import (
	"slices"
	"strings"

	"tsdesk/core/audit"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/shell"
)

// detail is one record in full.
type detail struct {
	host       *shell.Host
	record     audit.Record
	source     bool
	at, listAt kit.Place
}

func (d *detail) View() kit.Object {
	r := d.record
	chosen, body := 0, d.facts
	if d.source {
		chosen, body = 1, d.signed
	}
	tabs := kit.Segments(chosen, func(i int) { d.source, d.listAt = i == 1, kit.Place{}; d.host.Redraw() }, say.T("Summary"), say.T("Signed record"))
	return kit.Page(&d.at, d.host.Header(r.Kind.Label(), say.T("Record %d", r.ID), tabs),
		kit.If(!r.Damage.IsZero(), kit.Notice(kit.Bad, r.Damage, say.T("What it says cannot be relied on. Verify the trail."))), body())
}

func (d *detail) facts() kit.Object {
	r := d.record
	card := kit.Card(
		kit.Fact(say.T("When"), d.host.Moment(r.At)),
		kit.Fact(say.T("Account"), r.Who()),
		kit.Fact(say.T("Machine"), say.Verbatim(r.Host)),
		kit.Fact(say.T("Outcome"), say.Join(": ", r.Outcome.Label(), say.Verbatim(r.Reason))),
		kit.Fact(say.T("Searched for"), say.Verbatim(r.Query)),
		kit.Fact(say.T("About"), r.Detail),
	)
	count := len(r.Patients) + len(r.Entries)
	if count == 0 {
		return card
	}
	list := kit.NewList(kit.Rows{At: &d.listAt, Count: count, Height: 32, Row: func(i int) kit.Object {
		if i < len(r.Patients) {
			return line(kit.IconPerson, r.Patients[i].Label())
		}
		return line(kit.IconEntry, say.T("Entry %d", r.Entries[i-len(r.Patients)]))
	}, Open: func(i int) {
		if i >= len(r.Patients) {
			d.host.OpenEntry(r.Entries[i-len(r.Patients)])
		}
	}})
	return kit.Grow(kit.Column(card, kit.Grow(kit.Card(kit.Heading(say.T("Patients and entries")), kit.Grow(list)))).Gap(14))
}

func line(icon kit.Icon, text say.Text) kit.Object {
	return kit.Row(kit.Glyph(icon, kit.Colours().Muted, 16), kit.Grow(kit.Cell(text))).Pad(6, 0)
}

// signed shows the XML with a line for each element; the record itself is one long line.
func (d *detail) signed() kit.Object {
	const width = 120
	var lines []string
	for line := range strings.SplitSeq(strings.ReplaceAll(string(d.record.Content), "><", ">\n<"), "\n") {
		for part := range slices.Chunk([]rune(line), width) {
			lines = append(lines, string(part))
		}
	}
	return kit.Grow(kit.Card(kit.Grow(kit.NewList(kit.Rows{At: &d.listAt, Count: len(lines), Height: 19,
		Row: func(i int) kit.Object { return kit.Mono(lines[i]).OneLine() }}))))
}
