package evidence

import (
	"tsdesk/core/desk"
	"tsdesk/core/entry"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/record"
	"tsdesk/ui/internal/shell"
)

// What sums a record up in a line: its medicines, or else its kind.
func What(r entry.Record) say.Text {
	switch len(r.Medicines) {
	case 0:
		return r.Title
	case 1:
		return r.Medicines[0].Label()
	}
	return say.T("%s and %d more", r.Medicines[0].Label(), len(r.Medicines)-1)
}

// Table lists entries.
func Table(h *shell.Host, at *kit.Place, entries []desk.EntryView, open func(desk.EntryView)) kit.Object {
	columns := []kit.Col{
		{Title: say.T("Stamped"), Width: 140}, {Title: say.T("Patient"), Share: 3}, {Title: say.T("Prescriber"), Share: 3},
		{Title: say.T("Content"), Share: 5}, {Title: say.T("Entry"), Width: 96},
	}
	rows := kit.Rows{At: at, Count: len(entries), Open: func(i int) { open(entries[i]) }}
	return kit.Table(columns, rows, func(i int) []kit.Object {
		e := entries[i]
		what := What(e.Record)
		if e.Record.Partial {
			what = say.T("Read in part: %s", what)
		}
		return []kit.Object{
			kit.Cell(h.Moment(e.Stamped)), kit.Cell(record.Names(e.Record.Patients)).Bold(), kit.Cell(record.Names(e.Record.Authors)),
			kit.Cell(what), kit.Cell(kit.ID(e.ID)).Colour(kit.Colours().Muted),
		}
	})
}

// Unindexed warns that a search may have missed entries.
func Unindexed(so bool) kit.Object {
	return kit.If(so, kit.Notice(kit.Warn, say.T("Some older bags cannot be searched yet, so entries may be missing here."),
		say.T("The service makes them searchable in the background.")))
}
