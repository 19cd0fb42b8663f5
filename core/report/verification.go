package report

import (
	"io"
	"strconv"

	"tsdesk/core/report/internal/sheet"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

// VerificationPDF writes a verification with its four checks and its findings.
func VerificationPDF(w io.Writer, h Heading, r verify.Report) error {
	p := start(h, say.T("Verification report"))
	t, word := outcome(r)
	p.verdict(t, word, r.Sentence())
	p.Y += 3
	for _, fact := range facts(h, r) {
		p.line(body, 14, fact)
	}

	p.section(say.T("The four checks"))
	p.checks(r.Checks)

	p.findings(h, say.T("Findings"), r.Findings)
	var accepted []verify.Finding
	for _, s := range r.Settled {
		accepted = append(accepted, s.Finding)
	}
	p.findings(h, say.T("Accepted as lost"), accepted)
	return p.finish(w)
}

// checks draws the four checks of a verification.
func (p page) checks(all []verify.Check) {
	for _, c := range all {
		t := toneOf(c.Result)
		p.Beside(
			func() {
				p.put(sheet.Left, labelWidth, strong.In(t.dark), 1, say.Join(" ", say.Verbatim(t.sign), c.Result.Label()))
			},
			func() {
				p.put(sheet.Left+labelWidth, sheet.Width-labelWidth, body, 1, c.Name.Label())
				p.put(sheet.Left+labelWidth, sheet.Width-labelWidth, small, 4, detail(c))
			})
		p.Y++
	}
}

func (p *page) findings(h Heading, title say.Text, all []verify.Finding) {
	if len(all) == 0 {
		return
	}
	p.section(title)
	rows := make([][]say.Text, len(all))
	for i, f := range all {
		rows[i] = []say.Text{id(f.Bag), id(f.Entry), say.Verbatim(h.time(f.At)), f.Message}
	}
	p.table([]column{{say.T("Bag"), 19}, {say.T("Entry"), 29}, {say.T("Stamped on"), 35}, {say.T("What it means"), 91}}, rows)
}

// VerificationCSV writes a verification as rows: its verdict, facts, checks and findings. The column with codes is the
// same in every language.
func VerificationCSV(w io.Writer, h Heading, r verify.Report) error {
	rows := [][]say.Text{{say.T("Row"), say.T("Code"), say.T("Result"), say.T("Bag"), say.T("Entry"), say.T("Stamped on"), say.T("What it means")}}
	add := func(row say.Text, code string, result, text say.Text) {
		rows = append(rows, []say.Text{row, say.Verbatim(code), result, {}, {}, {}, text})
	}
	_, word := outcome(r)
	add(say.T("Verdict"), string(r.Verdict), word, r.Sentence())
	for _, fact := range append([]say.Text{h.warning(), say.T("%.90s, client id %s", h.Hospital, h.ClientID)}, facts(h, r)...) {
		if !fact.IsZero() {
			add(say.T("Note"), "", say.Text{}, fact)
		}
	}
	for _, c := range r.Checks {
		add(say.T("Check"), string(c.Name), c.Result.Label(), say.Join(". ", c.Name.Label(), detail(c)))
	}
	for _, f := range r.Findings {
		rows = append(rows, []say.Text{say.T("Finding"), say.Verbatim(string(f.Kind)), verify.Failed.Label(), id(f.Bag), id(f.Entry), h.cellTime(f.At), f.Message})
	}
	for _, s := range r.Settled {
		f := s.Finding
		rows = append(rows, []say.Text{say.T("Loss accepted"), say.Verbatim(string(f.Kind)), {}, id(f.Bag), id(f.Entry), h.cellTime(f.At), s.Text})
	}
	return writeCSV(w, h.Language, rows)
}

// outcome earns its green only when all four checks passed.
func outcome(r verify.Report) (tone, say.Text) {
	switch {
	case r.Verdict == verify.VerdictFailed:
		return bad, say.T("FAILED")
	case r.Verdict == verify.VerdictOK && r.Consulted && len(r.Settled) > 0:
		return unknown, say.T("ACCEPTED LOSS")
	case r.Verdict == verify.VerdictOK && r.Consulted:
		return good, say.T("PASSED")
	}
	return unknown, say.T("NOT FULLY CHECKED")
}

func facts(h Heading, r verify.Report) []say.Text {
	all := append(r.Losses(h.Zone), h.period(r.Period), say.T("Verified on %s. Bags: %d. Entries: %d.", h.time(r.Finished), r.Bags, r.Entries))
	if n := r.FindingCount(); n > len(r.Findings) {
		all = append(all, say.T("Only the first %d of %d findings are listed. Verify a shorter period to see the rest.", len(r.Findings), n))
	}
	return append(all, r.Notes...)
}

func detail(c verify.Check) say.Text {
	if c.Findings > 0 {
		return say.N(c.Findings, "%d finding", "%d findings")
	}
	return c.Reason
}

func id(n int64) say.Text {
	if n == 0 {
		return say.Text{}
	}
	return say.Verbatim(strconv.FormatInt(n, 10))
}
