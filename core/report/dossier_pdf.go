package report

import (
	"io"

	"tsdesk/core/report/internal/sheet"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

// The styles of the table of entries.
var (
	tableText   = sheet.Style{Face: sheet.Regular, Points: 7.5, Colour: ink}
	tableStrong = sheet.Style{Face: sheet.Bold, Points: 7.5, Colour: ink}
)

// mostMedicines is how many of one entry's medicines are printed, so that its row fits on a page.
const mostMedicines = 8

// PDF writes the document to read in a dossier: the question, the answer and its limits, and then the table.
func (l *Listing) PDF(w io.Writer, a Answer) error {
	p := start(l.heading, say.T("Dossier"))
	p.answer(a)
	p.keep(func() { p.question(a) })
	p.periodVerification(a.Verification)
	p.keep(func() { p.line(small, 8, say.Join("\n", a.Revocation...)) })
	p.completeness()
	p.losses(l, a.Verification)
	if len(l.rows) > 0 {
		p.NewPage()
		p.section(say.T("The entries, oldest first"))
		p.line(small, 2, say.T("The table is a summary. Route, timing, remarks and whatever else an entry says are in its file, which tsdesk shows in full."))
		p.Y += 1.5
		p.entries(l.rows)
	}
	return p.finish(w)
}

func (p page) answer(a Answer) {
	t, word := toneOf(a.Result()), say.T("NOT FULLY CHECKED")
	switch {
	case a.NotProven > 0:
		word = say.T("NOT PROVEN")
	case t == bad:
		word = say.T("THE ARCHIVE IS NOT INTACT")
	case len(a.Losses) > 0:
		word = say.T("ACCEPTED LOSS")
	case a.Total() == 0:
		t, word = unknown, say.T("NOTHING WAS FOUND")
	case t == good:
		word = say.T("PROVEN")
	}
	p.verdict(t, word, say.Join(" ", append([]say.Text{a.Sentence()}, a.limits()...)...))
	p.Y += 2
	p.acceptedLosses(a.Losses)
}

func (p page) question(a Answer) {
	p.section(say.T("The question"))
	p.field(say.T("Searched for"), 8, a.Question)
	p.field(say.T("Searched on"), 1, say.Verbatim(p.time(p.Made)))
	p.field(say.T("Found"), 2, say.Join(", ", say.N(a.Total(), "%d entry", "%d entries"), say.N(a.Patients, "concerning %d patient", "concerning %d patients")))
}

func (p page) periodVerification(r verify.Report) {
	r.Settled = nil // the first page opens with those
	for i, fact := range facts(p.Heading, r) {
		p.keep(func() {
			if i == 0 {
				p.section(say.T("The verification of the period"))
			}
			p.line(body, 6, fact)
		})
	}
	p.Y += 1.5
	p.keep(func() { p.checks(r.Checks) })
}

// completeness follows guide §6.4 and §6.5.
func (p page) completeness() {
	p.keep(func() {
		p.section(say.T("What this dossier can and cannot show"))
		for _, part := range [][2]say.Text{
			{say.T("It proves"), say.T("That each entry marked as proven existed, exactly as it is in this dossier, when it was stamped. You can check that yourself, with tsdesk or with OpenSSL alone: see README.txt.")},
			{say.T("It reports"), say.T("Whether anything that was stamped in the period has been changed or left out of the archive. The verification above looked at the entries of all patients, and ran at the hospital. The evidence in this dossier does not let you repeat it.")},
			{say.T("It cannot prove"), say.T("That no other entry answers the question. That takes access to the entries of all other patients, which a trusted third party could be given. A search also misses a record that names a person or a medicine in another way, or that tsdesk cannot read.")},
			{say.T("It cannot know"), say.T("Of a prescription that the hospital system never handed in, or that was removed before it was stamped.")},
		} {
			p.field(part[0], 6, part[1])
			p.Y++
		}
	})
}

// losses lists what is wrong in the period, whether or not it bears on the question: of a lost entry nobody can tell.
func (p page) losses(l *Listing, r verify.Report) {
	var rows [][]say.Text
	named := map[int64]bool{}
	add := func(f verify.Finding, meaning say.Text) {
		named[f.Entry] = true
		rows = append(rows, []say.Text{id(f.Bag), id(f.Entry), say.Verbatim(p.time(f.At)), meaning})
	}
	for _, f := range r.Findings {
		add(f, f.Message)
	}
	for _, s := range r.Settled {
		add(s.Finding, say.Join(": ", say.T("Accepted as lost"), s.Finding.Message))
	}
	for _, row := range l.rows {
		if row.Result == verify.Failed && !named[row.Entry] {
			add(verify.Finding{Bag: row.Bag, Entry: row.Entry, At: row.Stamped}, row.Why)
		}
	}
	p.keep(func() {
		p.section(say.T("Losses and findings"))
		if len(rows) == 0 {
			p.line(body, 2, say.T("The checks that ran found none."))
		} else {
			p.line(body, 3, say.T("These are all those of the period. Whether a lost entry would have answered the question cannot always be told."))
			p.Y += 1.5
		}
	})
	p.table([]column{{say.T("Bag"), 19}, {say.T("Entry"), 29}, {say.T("Stamped on"), 35}, {say.T("What it means"), 91}}, rows)
}

func (p page) entries(rows []listed) {
	columns := []column{{say.T("Stamped on"), 19}, {say.T("Patient"), 33}, {say.T("Prescriber"), 31}, {say.T("Content"), 66}, {say.T("Entry"), 25}}
	p.tableOf(columns, tableStrong, len(rows), func(i, column int, x, width float64) {
		switch row := rows[i]; column {
		case 0:
			p.Text(x, width, tableText, 2, p.time(row.Stamped))
		case 1:
			p.Text(x, width, tableText, 12, row.patients)
		case 2:
			p.Text(x, width, tableText, 12, row.authors)
		case 3:
			p.content(x, width, row)
		default:
			t := toneOf(row.Result)
			p.put(x, width+2, tableText, 2, id(row.Entry))
			p.put(x, width+2, tableStrong.In(t.dark), 2, say.Join(" ", say.Verbatim(t.sign), row.Word()))
		}
	})
}

func (p page) content(x, width float64, row listed) {
	p.Text(x, width, small, 2, row.kind)
	p.Text(x, width, tableText, 4, row.gist)
	for _, m := range row.medicines[:min(len(row.medicines), mostMedicines)] {
		p.Text(x, width, tableStrong, 3, m.name)
		p.Text(x, width, tableText, 4, m.dosage)
	}
	if more := len(row.medicines) - mostMedicines; more > 0 {
		p.put(x, width, small, 2, say.T("And %d more: see entries.csv.", more))
	}
	p.put(x, width, tableText.In(toneOf(row.Result).dark), 7, row.Why)
}
